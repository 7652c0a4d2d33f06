#include "client/simulation/campaign.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <array>
#include <cmath>
#include <deque>
#include <numbers>

#include "client/simulation/scenario.h"
#include "common/status.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"
#include "server/durable/config_update.h"
#include "server/status/instance_status.h"

namespace bursar {
namespace {

// For each auction of an undisturbed week.
constexpr double kBudgetPerAuction = 0.3;
constexpr double kImpressionsPerAuction = 0.19;

constexpr double kSwing = 8;
constexpr double kPeakHour = 15;
constexpr double kSpike = 10;
constexpr double kCut = 0.3;
constexpr absl::Duration kReportDelay = absl::Seconds(20);

// By the wall clock, counted from the first midnight.
struct Episode {
  double day;
  double from_hour;
  double to_hour;

  bool Covers(double hour) const {
    return hour >= (24 * day) + from_hour && hour < (24 * day) + to_hour;
  }
};
constexpr Episode kSpikeAt = {1, 14, 14.5};
constexpr Episode kOutageAt = {2, 10, 13};
constexpr Episode kCutAt = {5, 12, 48};

constexpr std::array kEvents = {
    "", "a tenfold spike", "an outage of 3 hours", "the clocks change", "", "a cut of 30% at noon",
    ""};
constexpr int kDays = kEvents.size();

// The traffic at an hour of the day, with a mean of 1.
double UsualTraffic(double hour) {
  const double reach = std::log(kSwing) / 2;
  return std::exp(reach * std::cos(2 * std::numbers::pi * (hour - kPeakHour) / 24)) /
         std::cyl_bessel_i(0, reach);
}

class Campaign {
 public:
  Campaign(const CampaignOptions& options, Scenario auctions, Problem problem,
           std::unique_ptr<Instance> instance)
      : options_(options),
        auctions_(auctions),
        problem_(std::move(problem)),
        instance_(std::move(instance)),
        first_day_(absl::ToCivilDay(problem_.horizon.start, problem_.zone)),
        now_(problem_.horizon.start) {
    result_.floor = problem_.constraints[1].bound;
  }

  absl::StatusOr<CampaignResult> Run() && {
    for (int day = 0; day < kDays && played_ < options_.stop_at; ++day)
      BURSAR_RETURN_IF_ERROR(PlayDay(day));
    if (played_ < options_.stop_at) BURSAR_RETURN_IF_ERROR(Pass(kReportDelay));
    result_.status = DescribeInstance(*instance_, /*with_history=*/true);
    return std::move(result_);
  }

 private:
  double WallHour(absl::Time time) const {
    return static_cast<double>(absl::ToCivilSecond(time, problem_.zone) -
                               absl::CivilSecond(first_day_)) /
           3600;
  }

  // The share of the day's budget that is due by each minute.
  std::vector<double> PlanFor(int day, absl::Time start, absl::Time end) const {
    using Shape = CampaignOptions::Shape;
    const bool even =
        options_.shape == Shape::kEven || (options_.shape == Shape::kLearned && day == 0);
    std::vector<double> plan = {0};
    for (absl::Time time = start; time < end; time += absl::Minutes(1)) {
      plan.push_back(plan.back() + (even ? 1 : UsualTraffic(WallHour(time))));
    }
    const double whole = plan.back();
    for (double& share : plan) share /= whole;
    return plan;
  }

  absl::Status PlayDay(int index) {
    const absl::Time end = absl::FromCivil(first_day_ + index + 1, problem_.zone);
    CampaignDay& day = result_.days.emplace_back();
    day.date = absl::FormatTime("%a %e %b", now_, problem_.zone);
    day.event = kEvents[index];
    day.disturbed = index == kSpikeAt.day || index == kOutageAt.day || index == kCutAt.day;
    day.hours = absl::ToDoubleHours(end - now_);
    const std::vector<double> plan = PlanFor(index, now_, end);
    for (size_t minute = 1; minute < plan.size() && played_ < options_.stop_at; ++minute) {
      BURSAR_RETURN_IF_ERROR(PlayMinute(day));
      day.cap = instance_->state().problem.constraints[0].bound;
      day.drift = std::max(day.drift, std::abs((day.spent / day.cap) - plan[minute]));
    }
    if (options_.progress) options_.progress(index + 1, kDays);
    return absl::OkStatus();
  }

  absl::Status PlayMinute(CampaignDay& day) {
    const double hour = WallHour(now_);
    const absl::Time end = now_ + absl::Minutes(1);
    if (kOutageAt.Covers(hour)) {
      now_ = end;
      return absl::OkStatus();
    }
    if (kCutAt.Covers(hour) && instance_->state().lineage.version() == 1)
      BURSAR_RETURN_IF_ERROR(CutBudget());
    const double per_hour = static_cast<double>(options_.rounds) / (24 * kDays) *
                            UsualTraffic(hour) * (kSpikeAt.Covers(hour) ? kSpike : 1);
    while (true) {
      const absl::Duration gap = absl::Hours(-std::log1p(-arrivals_.Next()) / per_hour);
      if (now_ + gap >= end) return Pass(end - now_);
      BURSAR_RETURN_IF_ERROR(Pass(gap));
      BURSAR_RETURN_IF_ERROR(Bid(day));
    }
  }

  // Lets time pass, and sends the reports that are due.
  absl::Status Pass(absl::Duration time) {
    now_ += time;
    instance_->Advance(now_, time);
    for (; !reports_.empty() && reports_.front().first <= now_; reports_.pop_front()) {
      v1::ReportResponse receipt;
      BURSAR_RETURN_IF_ERROR(instance_->Report(reports_.front().second, receipt));
    }
    return absl::OkStatus();
  }

  absl::Status Bid(CampaignDay& day) {
    auctions_.Draw(problem_, {options_.rounds, options_.seed, 0, std::nullopt}, played_++, round_);
    v1::DecideRequest request;
    request.mutable_context()->Swap(&round_.context);
    v1::DecideResponse decision;
    BURSAR_RETURN_IF_ERROR(instance_->Decide(request, decision));
    ++day.auctions;
    if (decision.skip()) return absl::OkStatus();
    const bool won =
        round_.luck < round_.prospects[problem_.arm_names.Find(decision.arm()).value_or(0)].chance;
    v1::ReportRequest& report =
        reports_.emplace_back(now_ + kReportDelay, v1::ReportRequest()).second;
    report.set_decision_id(decision.decision_id());
    report.mutable_outcome()->set_event(won);
    day.spent += won ? decision.offer() : 0;
    result_.impressions += won ? 1 : 0;
    return absl::OkStatus();
  }

  absl::Status CutBudget() {
    v1::UpdateConfigRequest request;
    *request.mutable_config() = instance_->state().config;
    request.set_expected_version(instance_->state().lineage.version());
    v1::Constraint& cap = *request.mutable_config()->mutable_constraints(0);
    cap.set_at_most(std::round((1 - kCut) * cap.at_most()));
    v1::UpdateConfigResponse response;
    BURSAR_ASSIGN_OR_RETURN(auto changed, ProposeUpdate(*instance_, request, response));
    if (changed != nullptr) instance_->Adopt(std::move(changed));
    return absl::OkStatus();
  }

  const CampaignOptions& options_;
  Scenario auctions_;
  Problem problem_;  // As at the start.
  std::unique_ptr<Instance> instance_;
  absl::CivilDay first_day_;
  absl::Time now_;
  Random arrivals_{~options_.seed};
  Round round_;
  uint64_t played_ = 0;
  std::deque<std::pair<absl::Time, v1::ReportRequest>> reports_;  // With when each is due.
  CampaignResult result_;
};

std::string ShapeLine(CampaignOptions::Shape shape) {
  if (shape == CampaignOptions::Shape::kEven) return "";
  if (shape == CampaignOptions::Shape::kLearned) return "  learn_shape: day\n";
  std::vector<std::string> weights(kHoursOfDay);
  for (size_t hour = 0; hour < weights.size(); ++hour) {
    weights[hour] = absl::StrFormat("%.2f", UsualTraffic(static_cast<double>(hour) + 0.5));
  }
  return absl::StrCat("  shape: [", absl::StrJoin(weights, ", "), "]\n");
}

}  // namespace

std::string CampaignInstanceFile(const CampaignOptions& options) {
  const auto rounds = static_cast<double>(options.rounds);
  return absl::StrFormat(R"(# For `bursar simulate %s`: %s.
name: simulated-campaign
time_zone: Europe/Berlin
horizon:
  start: 2027-03-25
  end: 2027-03-31
%s%s  - {name: impressions, on_event: 1}
constraints:
  - {resource: spend, at_most: %.0f, every: day}
  - {resource: impressions, at_least: %.0f}
learner: {seed: %d}
)",
                         kCampaignName, kCampaignSummary, ShapeLine(options.shape),
                         DescribeAuction("level"), kBudgetPerAuction * rounds / kDays,
                         kImpressionsPerAuction * rounds, options.seed);
}

absl::StatusOr<CampaignResult> RunCampaign(const CampaignOptions& options, Entropy& entropy) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          ParseInstanceFile(CampaignInstanceFile(options), kCampaignName));
  BURSAR_ASSIGN_OR_RETURN(Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(const Scenario auctions, FindScenario("bidding"));
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> instance, Instance::Create(config, entropy));
  instance->Advance(problem.horizon.start, absl::ZeroDuration());
  return Campaign(options, auctions, std::move(problem), std::move(instance)).Run();
}

}  // namespace bursar
