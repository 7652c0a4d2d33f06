#include <absl/strings/escaping.h>
#include <google/protobuf/unknown_field_set.h>

#include "server/base/wire_reader.h"
#include "server/base/wire_writer.h"
#include "tests/support/testing.h"

namespace bursar::wire {
namespace {

// Their keys take one, two, three and four bytes.
class FieldNumber : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Wire, FieldNumber, testing::Values(1, 15, 16, 31, 2047, 2048, 1 << 24));

TEST_P(FieldNumber, IsWrittenAsByProtobuf) {
  const int number = GetParam();
  const std::string long_text(300, 'x');
  Writer writer;
  writer.Varint(number, 300);
  writer.Fixed64(number, 7);
  writer.Nested(number, [&] { writer.Bytes(number, long_text); });
  writer.Nested(number, [] {});

  google::protobuf::UnknownFieldSet inner;
  inner.AddLengthDelimited(number, long_text);
  google::protobuf::UnknownFieldSet fields;
  fields.AddVarint(number, 300);
  fields.AddFixed64(number, 7);
  ASSERT_TRUE(inner.SerializeToString(fields.AddLengthDelimited(number)));
  fields.AddLengthDelimited(number, "");
  std::string expected;
  ASSERT_TRUE(fields.SerializeToString(&expected));
  EXPECT_EQ(writer.bytes(), expected);
}

TEST_P(FieldNumber, IsReadAsProtobufWroteIt) {
  google::protobuf::UnknownFieldSet fields;
  fields.AddVarint(GetParam(), uint64_t{1} << 63U);
  std::string bytes;
  ASSERT_TRUE(fields.SerializeToString(&bytes));
  uint64_t value = 0;
  EXPECT_TRUE(ForEachField(
      bytes, [&](const Field& field) { return field.number() == GetParam() && field.Get(value); }));
  EXPECT_EQ(value, uint64_t{1} << 63U);
}

TEST(Wire, GivesUpOnAKeyOrALengthThatWouldBeCutTo32Bits) {
  const auto reads = [](const char* hex) {
    absl::string_view text;
    return ForEachField(absl::HexStringToBytes(hex),
                        [&](const Field& field) { return field.Get(text); });
  };
  EXPECT_TRUE(reads("0a0161"));
  EXPECT_FALSE(reads("8a80808080010161"));
  EXPECT_FALSE(reads("0a818080801061"));
}

}  // namespace
}  // namespace bursar::wire
