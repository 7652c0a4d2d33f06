#include "server/store/frame.h"

#include "server/base/hash.h"
#include "server/base/little_endian.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;

std::string FileOf(const std::vector<std::string>& payloads, uint64_t generation = 3) {
  FrameEncoder encoder({FileKind::kJournal, generation, 99});
  std::string file = encoder.header();
  for (const std::string& payload : payloads) absl::StrAppend(&file, encoder.Frame(payload));
  return file;
}

std::vector<std::string> Payloads(const std::string& file) {
  std::vector<std::string> payloads;
  absl::StatusOr<FrameDecoder> decoder = FrameDecoder::Open(FileKind::kJournal, file);
  if (!decoder.ok()) return payloads;
  do {
    while (const std::optional<absl::string_view> payload = decoder->Next())
      payloads.emplace_back(*payload);
  } while (decoder->SkipDamage());
  return payloads;
}

TEST(Frames, RoundTrip) {
  const std::string file = FileOf({"one", "", "three"});
  EXPECT_EQ(file.size(), 36 + (3 * 16) + 8);
  EXPECT_EQ(Must(FrameDecoder::Open(FileKind::kJournal, file)).header().generation, 3);
  EXPECT_THAT(Payloads(file), ElementsAre("one", "", "three"));
  EXPECT_THAT(FrameDecoder::Open(FileKind::kCheckpoint, file), Fails(kDataLoss, "checkpoint"));
}

TEST(Frames, AnyFlippedBitCostsItsFrameAndNoOther) {
  const std::string file = FileOf({"one", "two", "six"});
  for (size_t bit = 0; bit < 8 * file.size(); ++bit) {
    std::string damaged = file;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    std::vector<std::string> expected;
    if (bit / 8 >= kFileHeaderBytes) {
      expected = {"one", "two", "six"};
      expected.erase(expected.begin() + static_cast<ptrdiff_t>((bit / 8 - kFileHeaderBytes) / 19));
    }
    ASSERT_EQ(Payloads(damaged), expected) << bit;
  }
}

TEST(Frames, AFrameIsValidOnlyInItsOwnPlace) {
  const std::string frame = FileOf({"one"}).substr(kFileHeaderBytes);
  EXPECT_THAT(Payloads(FileOf({"one"}) + frame), ElementsAre("one"));
  EXPECT_THAT(Payloads(FileOf({}, 4) + frame), ElementsAre());
}

TEST(Frames, ANewerFormatIsNotCalledDamage) {
  std::string header = FileOf({}).substr(0, 28);
  header[8] = kFormatVersion + 1;
  AppendLittleEndian(StableHash(header), header);
  EXPECT_THAT(FrameDecoder::Open(FileKind::kJournal, header),
              Fails(absl::StatusCode::kUnimplemented, "run the newer Bursar"));
}

}  // namespace
}  // namespace bursar
