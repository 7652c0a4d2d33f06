#include "server/instance/wire_results.h"

#include "server/instance/batch.h"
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
  for (const Response& response : responses) {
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
      probability: 0.25 skip: true skip_reason: SKIP_REASON_PAUSED)");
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

}  // namespace
}  // namespace bursar
