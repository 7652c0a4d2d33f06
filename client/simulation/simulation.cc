#include "client/simulation/simulation.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <deque>

#include "client/simulation/optimum.h"
#include "server/base/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"

namespace bursar {
namespace {

// The optimum of a longer run is worked out on this many of its rounds.
constexpr uint64_t kMostRoundsSolved = 200'000;

class ScenarioTraffic final : public Traffic {
 public:
  ScenarioTraffic(const Scenario& scenario, const Problem& problem, uint64_t seed, uint64_t first)
      : scenario_(scenario), problem_(problem), seed_(seed), next_(first) {}

  absl::Status Ask(v1::DecideRequest& request) override {
    Round& round = undecided_.emplace_back();
    scenario_.Draw(problem_, seed_, next_++, round);
    request.mutable_context()->Swap(&round.context);
    return absl::OkStatus();
  }

  void Resolve(const v1::DecideResponse& decision, v1::Outcome& outcome) override {
    const Round& round = undecided_.front();
    const Prospect& prospect = round.prospects[problem_.arm_names.Find(decision.arm()).value_or(0)];
    expected_reward_ += prospect.Mean(kReward);
    outcome.set_event(round.luck < prospect.chance);
    const auto amount = [&](size_t i) {
      return prospect.always[i] + (outcome.event() ? prospect.on_event[i] : 0);
    };
    outcome.set_reward(amount(kReward));
    for (size_t i = kReward + 1; i < problem_.outcomes.size(); ++i) {
      (*outcome.mutable_consumption())[problem_.outcome_names[i]] = amount(i);
    }
    undecided_.pop_front();
  }

  double expected_reward() const { return expected_reward_; }

 private:
  const Scenario& scenario_;
  const Problem& problem_;
  uint64_t seed_;
  uint64_t next_;
  std::deque<Round> undecided_;
  double expected_reward_ = 0;
};

absl::Status CheckIsScenario(const Scenario& scenario, v1::InstanceConfig config) {
  BURSAR_ASSIGN_OR_RETURN(
      v1::InstanceConfig own,
      ParseInstanceFile(scenario.InstanceFile(config.horizon().decisions(), 0), scenario.name));
  for (v1::InstanceConfig* either : {&config, &own}) {
    either->clear_learner();
    either->clear_reports();
  }
  if (google::protobuf::util::MessageDifferencer::Equals(config, own)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("the server runs instance ", Quote(config.name()),
                   ", which is not this scenario; start one on the ", "file that `bursar simulate ",
                   scenario.name, " --print-config` writes"));
}

double OptimumPerRound(const Scenario& scenario, const Problem& problem, uint64_t seed) {
  BestPolicy policy(problem.arms.size(), problem.constraints.size());
  Round round;
  Amounts means(problem.outcomes.size());
  std::vector<double> excesses;
  for (uint64_t index = 0; index < std::min(problem.horizon, kMostRoundsSolved); ++index) {
    scenario.Draw(problem, seed, index, round);
    for (const Prospect& prospect : round.prospects) {
      for (size_t i = 0; i < means.size(); ++i) means[i] = prospect.Mean(i);
      excesses.clear();
      for (const Constraint& constraint : problem.constraints) {
        const double rate = constraint.budget() / static_cast<double>(problem.horizon);
        excesses.push_back(constraint.sign * (constraint.Consumption(means) - rate));
      }
      policy.Add(means[kReward], excesses);
    }
  }
  return policy.RewardPerRound();
}

}  // namespace

absl::StatusOr<SimulationResult> Simulate(const Scenario& scenario, Endpoint& endpoint,
                                          const SimulationOptions& options) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, endpoint.GetConfig());
  BURSAR_RETURN_IF_ERROR(CheckIsScenario(scenario, config));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse before, endpoint.GetStatus());

  const uint64_t first = before.decisions();
  const uint64_t last = std::max(first, std::min(problem.horizon, options.stop_at));
  ScenarioTraffic traffic(scenario, problem, options.seed, first);
  BURSAR_RETURN_IF_ERROR(Play(endpoint, traffic, last - first, options.play));

  SimulationResult result;
  BURSAR_ASSIGN_OR_RETURN(result.status, endpoint.GetStatus());
  result.optimum = OptimumPerRound(scenario, problem, options.seed) * static_cast<double>(last);
  if (first == 0) result.expected_reward = traffic.expected_reward();
  return result;
}

}  // namespace bursar
