#include "client/replay/replay.h"

#include <algorithm>
#include <deque>
#include <limits>

#include "server/base/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"

namespace bursar {
namespace {

class LogTraffic final : public Traffic {
 public:
  LogTraffic(MarketLog& log, Market market, Hindsight* hindsight, ReplayResult& result)
      : log_(log), market_(market), hindsight_(hindsight), result_(result) {}

  absl::Status Ask(v1::DecideRequest& request) override {
    BURSAR_ASSIGN_OR_RETURN(const bool more,
                            log_.Next(undecided_.emplace_back(), *request.mutable_context()));
    return more ? absl::OkStatus() : Invalid("the log became shorter while it was being read");
  }

  void Resolve(const v1::DecideResponse& decision, v1::Outcome& outcome) override {
    const Opportunity opportunity = undecided_.front();
    undecided_.pop_front();
    if (hindsight_ != nullptr) hindsight_->Add(opportunity);
    if (decision.skip() || !opportunity.IsTakenBy(decision.offer(), market_)) return;
    result_.score.Add(opportunity, decision.offer(), market_);
    outcome.set_event(true);
    outcome.set_reward(opportunity.Reward(decision.offer()));
    if (result_.resource.empty()) return;
    (*outcome.mutable_consumption())[result_.resource] =
        opportunity.Cost(decision.offer(), market_);
  }

 private:
  MarketLog& log_;
  Market market_;
  Hindsight* hindsight_;  // May be null.
  ReplayResult& result_;
  std::deque<Opportunity> undecided_;
};

absl::StatusOr<double> CheckRowsAndAverageValue(MarketLog& log) {
  Opportunity opportunity;
  v1::Context context;
  double total = 0;
  for (double rows = 0;; ++rows) {
    BURSAR_ASSIGN_OR_RETURN(const bool more, log.Next(opportunity, context));
    if (!more) return total / rows;
    total += opportunity.base_reward;
  }
}

// Sets the result's resource and budget.
absl::Status FindBudget(const Problem& problem, const std::string& name,
                        const v1::GetStatusResponse& status, ReplayResult& result) {
  const auto resources = std::span(problem.outcomes).subspan(1);
  size_t outcome = 1 + (std::ranges::find(resources, true, &Outcome::capped) - resources.begin());
  if (outcome == problem.outcomes.size()) outcome = resources.empty() ? kReward : 1;
  if (!name.empty()) {
    BURSAR_ASSIGN_OR_RETURN(outcome, problem.outcome_names.Require("resource", name));
  }
  if (outcome != kReward) result.resource = problem.outcome_names[outcome];
  result.budget = std::numeric_limits<double>::infinity();
  for (const Constraint& constraint : problem.constraints) {
    if (outcome != kReward && constraint.outcome == outcome && constraint.is_cap()) {
      const v1::ResourceStatus& books = status.resources(static_cast<int>(outcome - 1));
      result.budget = std::min(result.budget, constraint.bound - books.used() - books.held());
    } else {
      result.warnings.push_back(
          absl::StrCat("the benchmark need not keep ", Quote(constraint.name)));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ReplayResult> Replay(TableReader& table, const LogSurvey& survey, Endpoint& endpoint,
                                    const ReplayOptions& options) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, endpoint.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse before, endpoint.GetStatus());
  if (problem.uses_clock()) {
    return absl::FailedPreconditionError(
        "a replay does not follow the clock; give the instance a horizon in `decisions`, and no "
        "constraint with `every`");
  }
  if (before.decisions_left() == 0) {
    return absl::FailedPreconditionError(
        "the instance's horizon is over; start one on a new data directory");
  }
  BURSAR_ASSIGN_OR_RETURN(MarketLog log, MarketLog::Open(table, options.columns, problem));
  BURSAR_ASSIGN_OR_RETURN(const double mean_value, CheckRowsAndAverageValue(log));
  BURSAR_RETURN_IF_ERROR(table.Rewind());

  ReplayResult result;
  result.rows = std::min(survey.rows, before.decisions_left());
  BURSAR_RETURN_IF_ERROR(FindBudget(problem, options.resource, before, result));
  if (survey.rows != before.decisions_left()) {
    result.warnings.push_back(absl::StrCat("the log has ", survey.rows,
                                           " rows, but the budget was paced over ",
                                           before.decisions_left(), " decisions"));
  }
  for (const std::string& name : log.UnmappedFeatures()) {
    result.warnings.push_back(
        absl::StrCat("feature ", Quote(name), " has no column, and was left unknown"));
  }

  Hindsight hindsight(options.columns.market, survey, mean_value, result.budget);
  LogTraffic traffic(log, options.columns.market, options.with_benchmark ? &hindsight : nullptr,
                     result);
  PlayOptions play = options.play;
  play.silent_losses = problem.reports.silent_losses;
  BURSAR_RETURN_IF_ERROR(Play(endpoint, traffic, result.rows, play));
  result.benchmark = hindsight.Best();
  BURSAR_ASSIGN_OR_RETURN(result.status, endpoint.GetStatus());
  return result;
}

}  // namespace bursar
