#include "client/replay/replay.h"

#include <algorithm>
#include <deque>

#include "client/replay/replay_budget.h"
#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/status/verdict.h"

namespace bursar {
namespace {

constexpr double kUnevenUse = 1.02;

class LogTraffic final : public Traffic {
 public:
  LogTraffic(MarketLog& log, const ReplayOptions& options, Hindsight& hindsight,
             ReplayResult& result)
      : log_(log),
        market_(options.columns.market),
        clock_(options.clock),
        hindsight_(options.with_benchmark ? &hindsight : nullptr),
        result_(result) {}

  absl::Status Ask(v1::DecideRequest& request) override {
    BURSAR_ASSIGN_OR_RETURN(const bool more,
                            log_.Next(undecided_.emplace_back(), *request.mutable_context()));
    if (clock_ != nullptr) clock_->GoToRow(log_.time());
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
  LogClock* clock_;       // May be null.
  Hindsight* hindsight_;  // May be null.
  ReplayResult& result_;
  std::deque<Opportunity> undecided_;
};

absl::Status CheckPlayable(const Problem& problem, const v1::GetStatusResponse& status,
                           const ReplayOptions& options) {
  if (problem.uses_clock() && options.clock == nullptr) {
    return absl::FailedPreconditionError(
        "the instance goes by the clock; name the log's column for the time with --time, and give "
        "the instance with --config");
  }
  if (problem.horizon.timed() || status.decisions_left() > 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the instance's horizon is over; start one on a new data directory");
}

std::string DescribeTimes(const Window& times, const LogClock& clock, const absl::TimeZone& zone) {
  const std::string span = absl::StrCat("the log runs from ", FormatDate(times.start, zone), " to ",
                                        FormatDate(times.end, zone));
  if (clock.days_moved() == 0) return span;
  return absl::StrCat(span, ", outside the horizon, and was moved by ", clock.days_moved(),
                      " days");
}

}  // namespace

absl::StatusOr<LogSurvey> SurveyGoodRows(TableReader& table, const LogColumns& columns,
                                         const v1::InstanceConfig& config) {
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(MarketLog log, MarketLog::Open(table, columns, problem));
  BURSAR_RETURN_IF_ERROR(log.Check().status());
  return SurveyLog(table, columns);
}

absl::StatusOr<ReplayResult> Replay(TableReader& table, const LogSurvey& survey, Endpoint& endpoint,
                                    const ReplayOptions& options) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, endpoint.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(MarketLog log, MarketLog::Open(table, options.columns, problem));
  BURSAR_ASSIGN_OR_RETURN(const MarketLog::Overview overview, log.Check());
  Window times = overview.times;
  if (LogClock* clock = options.clock) {
    BURSAR_RETURN_IF_ERROR(clock->Start(times, problem));
    times = {clock->Moved(times.start), clock->Moved(times.end)};
  }
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse before, endpoint.GetStatus());
  BURSAR_RETURN_IF_ERROR(CheckPlayable(problem, before, options));
  BURSAR_ASSIGN_OR_RETURN(const ReplayBudget budget,
                          FindBudget(problem, options.resource, before, times));

  const uint64_t horizon = problem.horizon.timed() ? survey.rows : before.decisions_left();
  ReplayResult result{
      std::min(survey.rows, horizon), budget.resource, budget.amount, {}, {}, {}, budget.warnings};
  if (survey.rows != horizon) {
    result.warnings.push_back(absl::StrCat("the log has ", survey.rows,
                                           " rows, but the budget was paced over ", horizon,
                                           " decisions"));
  }
  if (options.clock != nullptr)
    result.warnings.push_back(DescribeTimes(overview.times, *options.clock, problem.zone));
  for (const std::string& name : log.UnmappedFeatures()) {
    result.warnings.push_back(
        absl::StrCat("feature ", Quote(name), " has no column, and was left unknown"));
  }

  Hindsight hindsight(options.columns.market, survey, overview.mean_value, result.budget);
  LogTraffic traffic(log, options, hindsight, result);
  PlayOptions play = options.play;
  play.silent_losses = problem.reports.silent_losses;
  if (options.clock != nullptr) play.batch = 1;  // Each row has a time of its own.
  BURSAR_RETURN_IF_ERROR(Play(endpoint, traffic, result.rows, play));
  result.benchmark = hindsight.Best();
  BURSAR_ASSIGN_OR_RETURN(result.status, endpoint.GetStatus());
  if (problem.uses_clock() && result.score.cost > kUnevenUse * result.budget) {
    result.warnings.push_back(
        "Bursar used more than the benchmark could, as its caps allow, so its share of the "
        "benchmark is too high; "
        "a longer log gives a fairer one");
  }
  for (const v1::UnlistedValues& values : result.status.unlisted_values()) {
    result.warnings.push_back(
        absl::StrCat("feature ", Quote(values.feature()), " does not list ", ListExamples(values)));
  }
  return result;
}

}  // namespace bursar
