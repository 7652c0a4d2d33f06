#include "server/wire/wire_results.h"

#include "server/wire/batch.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

// Adds `whole`, then copies of it with one field less each, then an error.
template <typename Batch, typename Response>
void ExpectProtobufsBytes(const Response& whole) {
  std::vector<Response> responses = {whole, Response()};
  for (int i = 0; i < Response::descriptor()->field_count(); ++i) {
    Response& less = responses.emplace_back(whole);
    Response::GetReflection()->ClearField(&less, Response::descriptor()->field(i));
  }
  Batch expected;
  WireResults results;
  for (Response& response : responses) {
    *expected.add_results()->mutable_response() = response;
    results.Add(response);
  }
  const absl::Status error = absl::NotFoundError(std::string(200, 'x'));
  SetError(error, *expected.add_results()->mutable_error());
  results.Add(error);
  EXPECT_EQ(results.bytes(), expected.SerializeAsString());
  EXPECT_THAT(results.error_codes(), testing::ElementsAre(error.raw_code()));
}

TEST(WireResults, OfDecisionsAreTheBytesOfProtobuf) {
  auto decision = Proto<v1::DecideResponse>(R"(decision_id: "d1" arm: "low" offer: -0.0
      probability: 0.25 skip: true skip_reason: SKIP_REASON_PAUSED repeated: true
      valid_for_seconds: 2.5 item: "mug")");
  ASSERT_THAT(UnsetFields(decision), testing::ElementsAre("explanation"));
  ExpectProtobufsBytes<v1::BatchDecideResponse>(decision);
  decision.mutable_explanation()->add_arms()->set_arm("high");
  ExpectProtobufsBytes<v1::BatchDecideResponse>(decision);
}

TEST(WireResults, OfReportsAreTheBytesOfProtobuf) {
  const auto receipt =
      Proto<v1::ReportResponse>("duplicate: true late: true over_max: true after_hold: true");
  ASSERT_THAT(UnsetFields(receipt), testing::IsEmpty());
  ExpectProtobufsBytes<v1::BatchReportResponse>(receipt);
}

TEST(WireResults, StayWithinTheirLimitWhateverTheyHold) {
  WireResults results;
  results.Limit(kUsualResponseBytes, kMaxBatchSize);
  for (int i = 0; i < kMaxBatchSize; i += 2) {
    auto decision = Proto<v1::DecideResponse>(
        "offer: 1 probability: 1 skip: true skip_reason: 8 repeated: true valid_for_seconds: 1");
    decision.set_decision_id(std::string(41, 'd'));
    decision.set_arm(std::string(kMaxNameBytes, 'a'));
    decision.mutable_explanation()->add_arms()->set_arm(std::string(1000, 'a'));
    results.Add(decision);
    results.Add(absl::NotFoundError(Replaced(std::string(500, 'e'), "e", "é")));
  }
  EXPECT_LE(results.bytes().size(), kUsualResponseBytes);
  v1::BatchDecideResponse batch;
  ASSERT_TRUE(batch.ParseFromString(std::string(results.bytes())));
  EXPECT_EQ(batch.results(0).response().explanation().arms().size(), 1);
  EXPECT_TRUE(batch.results(kMaxBatchSize - 2).response().explanation().omitted());
}

}  // namespace
}  // namespace bursar
