#include "client/simulation/simulation.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "client/simulation/optimum.h"
#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"

namespace bursar {
namespace {

// The optimal shadow prices are solved for on a sample of at most so many arms in all rounds
// together.
constexpr uint64_t kMostProspectsSolved = 1'000'000;

class ScenarioTraffic final : public Traffic {
 public:
  ScenarioTraffic(const Scenario& scenario, const Problem& problem, const ScenarioSetup& setup,
                  uint64_t first)
      : scenario_(scenario), problem_(problem), setup_(setup), next_(first) {}

  absl::Status Ask(v1::DecideRequest& request) override {
    Round& round = undecided_.emplace_back();
    scenario_.Draw(problem_, setup_, next_++, round);
    request.mutable_context()->Swap(&round.context);
    return absl::OkStatus();
  }

  void Resolve(const v1::DecideResponse& decision, v1::Outcome& outcome) override {
    const Round& round = undecided_.front();
    const Prospect& prospect = round.prospects[problem_.arm_names.Find(decision.arm()).value_or(0)];
    expected_reward_ += prospect.Mean(kReward);
    outcome.set_event(round.luck < prospect.chance);
    const auto amount = [&](size_t i) {
      return prospect.always[i] + prospect.noise[i] + (outcome.event() ? prospect.on_event[i] : 0);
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
  ScenarioSetup setup_;
  uint64_t next_;
  std::deque<Round> undecided_;
  double expected_reward_ = 0;
};

absl::StatusOr<v1::InstanceConfig> ConfigOf(const Scenario& scenario, const ScenarioSetup& setup) {
  return ParseInstanceFile(scenario.InstanceFile(setup), scenario.name);
}

absl::Status CheckIsScenario(const Scenario& scenario, const ScenarioSetup& setup,
                             v1::InstanceConfig config) {
  BURSAR_ASSIGN_OR_RETURN(v1::InstanceConfig own, ConfigOf(scenario, setup));
  for (v1::InstanceConfig* either : {&config, &own}) {
    either->clear_learner();
    either->clear_reports();
  }
  if (google::protobuf::util::MessageDifferencer::Equals(config, own)) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "the instance, ", Quote(config.name()), ", is not this scenario; start from the ",
      "file that `bursar simulate ", scenario.name, " --print-config` writes"));
}

// Passes each arm's expected reward, and its excesses over one round's share of each budget.
template <typename Visit>
void ForEachProspect(const Problem& problem, const Round& round, const Visit& visit) {
  Amounts means(problem.outcomes.size());
  Amounts excesses(problem.constraints.size());
  for (const Prospect& prospect : round.prospects) {
    for (size_t i = 0; i < means.size(); ++i) means[i] = prospect.Mean(i);
    for (size_t i = 0; i < excesses.size(); ++i) {
      const Constraint& limit = problem.constraints[i];
      excesses[i] =
          limit.sign() * (limit.Consumption(means) -
                          limit.budget() / static_cast<double>(problem.horizon.decisions));
    }
    visit(means[kReward], excesses);
  }
}

// For the phase that starts at round `first`.
std::vector<double> OptimalPrices(const Scenario& scenario, const Problem& problem,
                                  const ScenarioSetup& setup, uint64_t first) {
  BestPolicy policy(problem.arms.size(), problem.constraints.size());
  const uint64_t end = std::min(setup.rounds, first + (kMostProspectsSolved / problem.arms.size()));
  Round round;
  for (uint64_t index = first; index < end && setup.PhaseOf(index) == setup.PhaseOf(first);
       ++index) {
    scenario.Draw(problem, setup, index, round);
    ForEachProspect(problem, round,
                    [&](double reward, const Amounts& excesses) { policy.Add(reward, excesses); });
  }
  return policy.Solve().prices;
}

}  // namespace

absl::StatusOr<SimulationResult> Simulate(const Scenario& scenario, Endpoint& endpoint,
                                          SimulationOptions options) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, endpoint.GetConfig());
  if (config.horizon().decisions() > 0) options.setup.rounds = config.horizon().decisions();
  BURSAR_RETURN_IF_ERROR(CheckIsScenario(scenario, options.setup, config));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse before, endpoint.GetStatus());

  const uint64_t first = before.decisions();
  const uint64_t last = std::max(first, std::min(problem.horizon.decisions, options.stop_at));
  ScenarioTraffic traffic(scenario, problem, options.setup, first);
  options.play.silent_losses = problem.reports.silent_losses;
  BURSAR_RETURN_IF_ERROR(Play(endpoint, traffic, last - first, options.play));

  SimulationResult result;
  BURSAR_ASSIGN_OR_RETURN(result.status, endpoint.GetStatus());
  if (first == 0) result.expected_reward = traffic.expected_reward();
  return result;
}

// The dual function (2.7) over all the rounds. At shadow prices that are nearly optimal it is an
// upper bound whose error is of second order.
absl::StatusOr<double> Optimum(const Scenario& scenario, const ScenarioSetup& setup,
                               uint64_t played) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, ConfigOf(scenario, setup));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  std::vector<double> prices;
  Round round;
  double total = 0;
  for (uint64_t index = 0; index < played && index < setup.rounds; ++index) {
    if (index == 0 || setup.PhaseOf(index) != setup.PhaseOf(index - 1))
      prices = OptimalPrices(scenario, problem, setup, index);
    scenario.Draw(problem, setup, index, round);
    double best = -std::numeric_limits<double>::infinity();
    ForEachProspect(problem, round, [&](double reward, const Amounts& excesses) {
      best = std::max(
          best, reward - std::inner_product(prices.begin(), prices.end(), excesses.begin(), 0.0));
    });
    total += best;
  }
  return total;
}

}  // namespace bursar
