// No input within the limits may leave a NaN or an infinity in the learner.
#include <array>
#include <cmath>
#include <random>

#include "server/instance/instance.h"
#include "server/instance/snapshot.h"
#include "server/status/instance_status.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr std::array kConfigs = {
    R"(features: [{name: x}, {name: y}, {name: c, buckets: 64}]
arms: [{name: none, skip: true}, {name: a}, {name: b}]
resources: [{name: p}, {name: q}]
constraints:
  - {resource: p, at_most: 1e-300, hard: false}
  - {resource: q, at_least: 1e15}
  - {resource: p, per: q, at_least: -1e15}
  - {resource: reward, per: p, at_most: 1e-300})",
    R"(features: [{name: x}, {name: y}, {name: c, values: [a]}]
attributes: [{name: z}]
arms: [{name: a, level: 1e-300}, {name: b, level: 1}, {name: c, level: 0.5}]
offer: level * x
reward: {on_event: y}
resources: [{name: p, max: offer, on_event: learned}, {name: q, max: y}]
constraints: [{resource: p, at_most: 0, hard: false}, {resource: reward, per: q, at_least: 1e15}])",
    R"(horizon: {decisions: 1e15}
features: [{name: x}, {name: y}, {name: c, buckets: 2}]
arms: [{name: none, skip: true}, {name: a, level: -1e15}, {name: b, level: 1e15}]
reward: {on_event: learned}
resources: [{name: p, max: 1e-300}, {name: q, on_event: level}]
constraints: [{resource: p, at_most: 1e15}, {resource: q, at_least: -1e15}])",
};

constexpr std::array kLearners = {"", "expected_switches: 2000", "oracle: vaw",
                                  "primal: square_cb_remainder"};

// Keeps to one size for a while and then jumps, since a settled scale is what a jump can break.
class WildNumbers {
 public:
  explicit WildNumbers(uint64_t seed) : random_(seed), steadiness_(1 + (random_() % 400)) {}

  double Next() {
    constexpr std::array kSizes = {0.0, 5e-324, 1e-300, 1e-160, 1e-29, 1e-9, 1.0, 1e9, 1e15};
    if (random_() % steadiness_ == 0) {
      size_ = kSizes[random_() % kSizes.size()] * (random_() % 4 == 0 ? -1 : 1);
      noisy_ = random_() % 2 == 0;
    }
    return noisy_ ? size_ * std::uniform_real_distribution<>(-1, 1)(random_) : size_;
  }

 private:
  std::mt19937_64 random_;
  uint64_t steadiness_;
  double size_ = 0;
  bool noisy_ = false;
};

void PlayWildRound(Instance& instance, std::vector<WildNumbers>& wild) {
  v1::DecideRequest request;
  request.mutable_context()->add_dense(wild[0].Next());
  request.mutable_context()->add_dense(wild[1].Next());
  (*request.mutable_context()->mutable_categorical())["c"].push_back(wild[2].Next() > 0 ? 'a'
                                                                                        : 'b');
  for (const char* arm : {"a", "b"}) {
    v1::Candidate& candidate = *request.add_candidates();
    candidate.set_arm(arm);
    if (instance.state().problem.attribute_names.size() > 0)
      (*candidate.mutable_attributes())["z"] = wild[3].Next();
  }
  v1::DecideResponse decision;
  ASSERT_OK(instance.Decide(request, decision));
  ASSERT_GT(decision.probability(), 0);
  ASSERT_LE(decision.probability(), 1);

  v1::ReportRequest report;
  report.set_decision_id(decision.decision_id());
  report.mutable_outcome()->set_event(wild[4].Next() > 0);
  report.mutable_outcome()->set_reward(wild[5].Next());
  (*report.mutable_outcome()->mutable_consumption())["p"] = wild[6].Next();
  (*report.mutable_outcome()->mutable_consumption())["q"] = wild[7].Next();
  v1::ReportResponse receipt;
  ASSERT_OK(instance.Report(report, receipt));
}

TEST(ExtremeInput, LeavesEveryModelFiniteAndEveryProbabilityValid) {
  for (uint64_t seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    SeededEntropy entropy;
    const auto instance = Must(Instance::Create(
        ConfigFrom(absl::StrCat(kConfigs[seed % kConfigs.size()], "\nlearner: {seed: 1, ",
                                kLearners[seed % kLearners.size()], "}")),
        entropy));
    instance->Advance(absl::UnixEpoch(), absl::ZeroDuration());
    std::vector<WildNumbers> wild;
    wild.reserve(8);
    for (uint64_t i = 0; i < 8; ++i) wild.emplace_back((8 * seed) + i);
    for (int round = 0; round < 2000; ++round)
      ASSERT_NO_FATAL_FAILURE(PlayWildRound(*instance, wild));
    std::string state = DescribeInstance(*instance).DebugString();
    ASSERT_OK(
        instance->TakeSnapshot(false)->ForEachPart([&](const storage::v1::CheckpointPart& part) {
          state += part.learner().DebugString();
          return absl::OkStatus();
        }));
    ASSERT_THAT(state, testing::HasSubstr("inverse_gram"));
    for (const char* bad : {"nan\n", "inf\n"})
      ASSERT_THAT(state, testing::Not(testing::HasSubstr(bad)));
  }
}

}  // namespace
}  // namespace bursar
