#include "client/load/request_pool.h"

#include <sstream>

#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kInstance = R"(
features: [{name: value}, {name: device, values: [phone]}, {name: site, buckets: 100}]
attributes: [{name: score}]
arms: [{name: low, level: 1}, {name: high, level: 30, attributes: {score: 2}}]
offer: level / value
reward: {on_event: score * value}
resources: [{name: spend, max: offer * score, on_event: learned}, {name: refund, max: -1}]
constraints: [{resource: spend, at_most: 1e9}])";

absl::StatusOr<RequestPool> Read(const Problem& problem, const std::string& text) {
  std::istringstream input(text);
  return RequestPool::Read(problem, input, "requests.jsonl");
}

TEST(RequestPool, InventsRequestsAndOutcomesThatTheInstanceTakes) {
  Harness harness(kInstance);
  const Problem problem = ProblemFrom(kInstance);
  const RequestPool pool = Must(RequestPool::Invent(problem, 1));
  Random random(1);
  for (size_t i = 0; i < 200; ++i) {
    const v1::DecideResponse decision = Must(harness.Decide(pool[i]));
    v1::ReportRequest report;
    report.set_decision_id(decision.decision_id());
    pool.Resolve(i, decision.arm() == "low" ? 0 : 1, random, *report.mutable_outcome());
    ASSERT_FALSE(Must(harness.Report(report)).over_max());
  }
  EXPECT_GT(harness.used(), 0);
}

TEST(RequestPool, ReadsLinesOfJsonWithoutTheirRequestIds) {
  const Problem problem = ProblemFrom("features: [{name: value}]\narms: [{name: a}]");
  const RequestPool pool = Must(Read(problem,
                                     "\xEF\xBB\xBF{\"request_id\": \"x\"}\r\n \r\n"
                                     R"({"context": {"numeric": {"value": 2}}, "minOffer": 1})"));
  ASSERT_EQ(pool.size(), 2);
  EXPECT_EQ(pool[0].request_id(), "");
  EXPECT_EQ(pool[1].context().numeric().at("value"), 2);
}

TEST(RequestPool, NamesTheLineOfABadRequest) {
  const Problem problem = ProblemFrom("features: [{name: value}]\narms: [{name: a}]");
  EXPECT_THAT(Read(problem, "{}\n\nvalue=2"),
              Fails(kInvalid, "requests.jsonl:3: expected a request"));
  EXPECT_THAT(Read(problem, R"({"context": {"numeric": {"vaule": 2}}})"),
              Fails(kInvalid, "requests.jsonl:1: unknown numeric feature 'vaule'"));
  EXPECT_THAT(Read(problem, "\n"), Fails(kInvalid, "holds no request"));
}

}  // namespace
}  // namespace bursar
