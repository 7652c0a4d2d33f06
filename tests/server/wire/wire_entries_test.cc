#include "server/wire/wire_entries.h"

#include "bursar/storage/v1/books.pb.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using storage::v1::Entry;

void ExpectProtobufsBytes(const Entry& entry) {
  wire::Writer batch;
  if (entry.has_decided()) WriteEntry(entry.running_time_ns(), ViewOf(entry.decided()), batch);
  if (entry.has_booked()) WriteEntry(entry.running_time_ns(), ViewOf(entry.booked()), batch);
  WriteEntry(entry.running_time_ns(), entry, batch);
  storage::v1::JournalBatch expected;
  *expected.add_entries() = *expected.add_entries() = entry;
  EXPECT_EQ(batch.bytes(), expected.SerializeAsString()) << entry.ShortDebugString();
}

// As it is, and with each field of `change` left out in turn.
template <typename Change>
void ExpectEachFieldIsWritten(Entry& entry, Change& change) {
  ASSERT_THAT(UnsetFields(change), testing::IsEmpty());
  ExpectProtobufsBytes(entry);
  const Change whole = change;
  for (int i = 0; i < Change::descriptor()->field_count(); ++i) {
    change = whole;
    Change::GetReflection()->ClearField(&change, Change::descriptor()->field(i));
    ExpectProtobufsBytes(entry);
  }
}

TEST(WriteEntry, GivesTheBytesOfProtobufForADecision) {
  auto entry = Proto<Entry>(R"(running_time_ns: 9000000000000000000 decided {
    sequence: 18446744073709551615 arm: 300 uncounted: true max: [nan, 1] expected: [0, 2] ticket: "t"
    keys {item: 1 subject: 2 segment: 3}})");
  ExpectEachFieldIsWritten(entry, *entry.mutable_decided());
}

TEST(WriteEntry, GivesTheBytesOfProtobufForAReport) {
  auto entry = Proto<Entry>(R"(booked {sequence: 128 arm: 1 decided_unix_ms: -1 report_hash: 7
    amounts: [1, -2] event: true partial: true cancel: true keys {item: 1 subject: 2 segment: 3}})");
  ExpectEachFieldIsWritten(entry, *entry.mutable_booked());
}

// A length takes a second byte from 128 on, and a third from 16,384.
TEST(WriteEntry, GivesTheBytesOfProtobufAtEveryWidthOfALength) {
  Entry entry;
  for (const size_t first : {0, 16'350}) {
    for (size_t size = first; size < first + 300; ++size) {
      entry.mutable_decided()->set_ticket(std::string(size, static_cast<char>(size)));
      ExpectProtobufsBytes(entry);
    }
  }
}

TEST(WriteEntry, KeepsAnEntryWithNothingInIt) {
  wire::Writer batch;
  WriteEntry(0, Entry(), batch);
  EXPECT_EQ(batch.bytes(), Proto<storage::v1::JournalBatch>("entries {}").SerializeAsString());
}

}  // namespace
}  // namespace bursar
