#include "server/wire/wire_entries.h"

#include "bursar/storage/v1/books.pb.h"

namespace bursar {
namespace {

constexpr int kEntries = storage::v1::JournalBatch::kEntriesFieldNumber;

template <typename Write>
void WriteChange(int64_t running_time_ns, int field, wire::Writer& batch, const Write& write) {
  batch.Nested(kEntries, [&] {
    batch.Varint(storage::v1::Entry::kRunningTimeNsFieldNumber, running_time_ns);
    batch.Nested(field, write);
  });
}

void WriteKeys(int field, const Keys& keys, wire::Writer& batch) {
  using Message = storage::v1::Keys;
  if (keys.empty()) return;
  batch.Nested(field, [&] {
    batch.Fixed64(Message::kItemFieldNumber, keys.item);
    batch.Fixed64(Message::kSubjectFieldNumber, keys.subject);
    batch.Fixed64(Message::kSegmentFieldNumber, keys.segment);
  });
}

}  // namespace

void WriteEntry(int64_t running_time_ns, const Decided& decided, wire::Writer& batch) {
  using Message = storage::v1::Decided;
  WriteChange(running_time_ns, storage::v1::Entry::kDecidedFieldNumber, batch, [&] {
    batch.Varint(Message::kSequenceFieldNumber, decided.sequence);
    batch.Varint(Message::kArmFieldNumber, decided.arm);
    batch.Bool(Message::kUncountedFieldNumber, decided.uncounted);
    batch.Doubles(Message::kMaxFieldNumber, decided.max);
    batch.Doubles(Message::kExpectedFieldNumber, decided.expected);
    batch.Bytes(Message::kTicketFieldNumber, decided.ticket);
    WriteKeys(Message::kKeysFieldNumber, decided.keys, batch);
  });
}

void WriteEntry(int64_t running_time_ns, const Booked& booked, wire::Writer& batch) {
  using Message = storage::v1::Booked;
  WriteChange(running_time_ns, storage::v1::Entry::kBookedFieldNumber, batch, [&] {
    batch.Varint(Message::kSequenceFieldNumber, booked.sequence);
    batch.Varint(Message::kArmFieldNumber, booked.arm);
    batch.Varint(Message::kDecidedUnixMsFieldNumber, booked.decided_unix_ms);
    batch.Fixed64(Message::kReportHashFieldNumber, booked.report_hash);
    batch.Doubles(Message::kAmountsFieldNumber, booked.amounts);
    batch.Bool(Message::kEventFieldNumber, booked.event);
    batch.Bool(Message::kPartialFieldNumber, booked.partial);
    batch.Bool(Message::kCancelFieldNumber, booked.cancel);
    WriteKeys(Message::kKeysFieldNumber, booked.keys, batch);
  });
}

void WriteEntry(int64_t running_time_ns, storage::v1::Entry entry, wire::Writer& batch) {
  entry.set_running_time_ns(running_time_ns);
  batch.Nested(kEntries, [&] { batch.Fields(entry.SerializeAsString()); });
}

}  // namespace bursar
