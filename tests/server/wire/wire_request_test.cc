#include "server/wire/wire_request.h"

#include <absl/strings/escaping.h>
#include <google/protobuf/stubs/logging.h>

#include <random>

#include "server/config/limits.h"
#include "server/request/outcome_reader.h"
#include "server/request/request_reader.h"
#include "tests/support/testing.h"
#include "tests/support/views.h"

namespace bursar {
namespace {

constexpr const char* kWholeDecideRequest = R"(
context {
  numeric {key: "value" value: 2.5} numeric {key: "age" value: 0}
  categorical {key: "city" value: "München"} categorical {key: "site" value: ""}
  dense: [1, -0.0, 1e300]
}
candidates {arm: "low" attributes {key: "fee" value: -1}} candidates {arm: "high"}
request_id: "a request of some length" min_offer: 0 max_offer: 7 explain: true dry_run: true
items {name: "mug" attributes {key: "score" value: 0.5}} items {name: "cup"} subject: "someone")";

constexpr const char* kWholeReportRequest = R"(
decision_id: "d0123456789abcdefghijklmnopqrstuv" partial: true report_id: "click" cancel: true
outcome {
  reward: 0 event: true
  consumption {key: "a" value: 1} consumption {key: "b" value: 2} consumption {key: "c" value: 3}
  consumption {key: "d" value: 4} consumption {key: "größe" value: -5}
})";

template <typename View>
typename View::Message Reread(const std::string& bytes) {
  WireRequest<View> request;
  EXPECT_TRUE(request.Parse(bytes));
  return MessageOf(request);
}

template <typename View>
bool Parses(const std::string& hex) {
  const google::protobuf::LogSilencer silencer;
  return WireRequest<View>().Parse(absl::HexStringToBytes(hex));
}

template <typename View>
class EachRequest : public testing::Test {
 protected:
  const typename View::Message whole_ = Proto<typename View::Message>(
      std::is_same_v<View, DecideView> ? kWholeDecideRequest : kWholeReportRequest);
};
using Views = testing::Types<DecideView, ReportView>;
TYPED_TEST_SUITE(EachRequest, Views, );

TYPED_TEST(EachRequest, HasEveryFieldInItsView) {
  ASSERT_THAT(UnsetFields(this->whole_), testing::IsEmpty());
  const std::string bytes = SortedBytes(this->whole_);
  EXPECT_EQ(SortedBytes(MessageOf(TypeParam(this->whole_))), bytes);
  EXPECT_EQ(SortedBytes(Reread<TypeParam>(bytes)), bytes);

  WireRequest<TypeParam> request;
  ASSERT_TRUE(request.Parse(bytes));
  EXPECT_EQ(SortedBytes(request.ToMessage()), bytes);
}

TYPED_TEST(EachRequest, KeepsItsFieldsApart) {
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  this->whole_.GetReflection()->ListFields(this->whole_, &fields);
  for (const google::protobuf::FieldDescriptor* field : fields) {
    if (field->message_type() != nullptr) continue;
    auto message = this->whole_;
    message.GetReflection()->ClearField(&message, field);
    const std::string bytes = SortedBytes(message);
    EXPECT_EQ(SortedBytes(MessageOf(TypeParam(message))), bytes) << field->name();
    EXPECT_EQ(SortedBytes(Reread<TypeParam>(bytes)), bytes) << field->name();
  }
}

TYPED_TEST(EachRequest, PassesOverTheFieldsOfANewerCaller) {
  const std::string bytes = SortedBytes(this->whole_);
  // Field 15 as a varint, 32 bits and a group, and field 100 as bytes.
  for (const char* unknown : {"78ffffffffffffffffff01", "7d01020304", "7b08017c", "a2060161"}) {
    EXPECT_EQ(SortedBytes(Reread<TypeParam>(absl::HexStringToBytes(unknown) + bytes)), bytes);
  }
}

TYPED_TEST(EachRequest, KeepsNothingOfOneThatWasRefused) {
  WireRequest<TypeParam> request;
  ASSERT_FALSE(request.Parse(SortedBytes(this->whole_) + "\xFF"));
  ASSERT_TRUE(request.Parse(""));
  EXPECT_EQ(SortedBytes(MessageOf(request)), SortedBytes(MessageOf(TypeParam())));
}

TYPED_TEST(EachRequest, IsReadAsByProtobufHoweverItIsCutOrChanged) {
  const google::protobuf::LogSilencer silencer;
  typename TypeParam::Batch batch;
  *batch.add_requests() = *batch.add_requests() = this->whole_;
  const std::string whole = SortedBytes(batch);
  for (size_t size = 0; size <= whole.size(); ++size)
    ASSERT_TRUE(IsReadAsByProtobuf<TypeParam>(whole.substr(0, size))) << size;

  std::mt19937 random(1);
  int valid = 0;
  for (int i = 0; i < 20'000; ++i) {
    std::string bytes = whole;
    for (int changes = 0; changes <= i % 3; ++changes)
      bytes[random() % bytes.size()] = static_cast<char>(random() % (i % 2 == 0 ? 256 : 64));
    ASSERT_TRUE(IsReadAsByProtobuf<TypeParam>(bytes)) << absl::BytesToHexString(bytes);
    valid += batch.ParseFromString(bytes) ? 1 : 0;
  }
  EXPECT_GT(valid, 2000);
  EXPECT_LT(valid, 18'000);
}

TYPED_TEST(EachRequest, InAnOversizedBatchIsOnlyCounted) {
  typename TypeParam::Batch message;
  while (message.requests().size() < kMaxBatchSize) message.add_requests();
  WireRequest<BatchView<TypeParam>> full;
  ASSERT_TRUE(full.Parse(message.SerializeAsString()));
  EXPECT_EQ(full.requests.size(), kMaxBatchSize);

  message.add_requests();
  WireRequest<BatchView<TypeParam>> oversized;
  ASSERT_TRUE(oversized.Parse(message.SerializeAsString()));
  EXPECT_EQ(oversized.size, kMaxBatchSize + 1);
  EXPECT_THAT(oversized.requests, testing::IsEmpty());
}

TEST(WireRequest, MergesMessagesThatWereJoined) {
  const auto bytes = [](const char* text) { return SortedBytes(Proto<v1::DecideRequest>(text)); };
  EXPECT_EQ(SortedBytes(Reread<DecideView>(
                bytes(R"(context {dense: 1 numeric {key: "a" value: 1}} request_id: "x")") +
                bytes(R"(context {dense: 2 numeric {key: "a" value: 3}} request_id: "y")"))),
            bytes(R"(context {dense: [1, 2] numeric {key: "a" value: 3}} request_id: "y")"));
}

TEST(RequestViews, OnlyTheLastEntryOfANameIsCheckedAndUsed) {
  const Problem problem = ProblemFrom(R"(features: [{name: value}, {name: site, values: [a, b]}]
arms: [{name: low, attributes: {fee: 0}}]
resources: [{name: spend}])");
  const std::string too_long(kMaxCategoryBytes + 1, 'x');
  DecideView request;
  request.numeric = {{"value", kUnknown}, {"value", 1}, {"value", 2}};
  request.categorical = {{"site", too_long}, {"site", "a"}, {"site", "b"}};
  request.candidates.emplace_back().arm = "low";
  request.candidates[0].attributes = {{"fee", kUnknown}, {"fee", 1}, {"fee", 3}};
  RequestReader reader(problem);
  ASSERT_OK(reader.Read(request));
  EXPECT_THAT(reader.context().numeric, testing::ElementsAre(2));
  EXPECT_THAT(reader.context().categories, testing::ElementsAre(1));
  EXPECT_THAT(reader.actions()[0].attributes, testing::ElementsAre(3));

  ReportView report;
  report.consumption = {{"spend", kUnknown}, {"spend", 1}, {"spend", 4}};
  EXPECT_EQ(Must(ReadOutcome(problem, report))[1], 4);
  report.consumption.push_back({"spend", kUnknown});
  EXPECT_THAT(ReadOutcome(problem, report), Fails(kInvalid, "spend"));
}

TEST(WireRequest, TakesAListThatIsNotPacked) {
  const v1::DecideRequest read =
      Reread<DecideView>(absl::HexStringToBytes("0a12"
                                                "19000000000000f03f"
                                                "190000000000000040"));
  EXPECT_THAT(read.context().dense(), testing::ElementsAre(1, 2));
}

TEST(WireRequest, RefusesTextThatIsNotUtf8WhereverTheFaultIs) {
  for (size_t at = 0; at < 20; ++at) {
    std::string id(20, 'x');
    ASSERT_TRUE(Parses<ReportView>("0a14" + absl::BytesToHexString(id)));
    id[at] = '\xE9';
    EXPECT_FALSE(Parses<ReportView>("0a14" + absl::BytesToHexString(id))) << at;
  }
}

}  // namespace
}  // namespace bursar
