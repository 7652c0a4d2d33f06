#include "server/status/verdict.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <cmath>
#include <optional>

#include "server/base/figures.h"
#include "server/base/text.h"

namespace bursar {
namespace {

using v1::ConstraintStatus;
using Tone = Verdict::Tone;

// As shares of the target. Forecasts wander by about this much.
constexpr double kPaceTolerance = 0.05;
constexpr double kNearlyAll = 0.995;
// As shares of the recent requests.
constexpr double kAllButStopped = 0.95;
constexpr double kOftenStopped = 0.5;
constexpr uint64_t kManyReports = 100;

bool IsUpperBound(const ConstraintStatus& constraint) {
  return constraint.kind() == ConstraintStatus::KIND_CAP ||
         constraint.kind() == ConstraintStatus::KIND_RATIO_CAP;
}

std::string AtThisPace(const ConstraintStatus& constraint) {
  if (!constraint.has_forecast()) return "";
  const std::string end = constraint.target() > 0
                              ? Share(constraint.forecast(), constraint.target()) + " of the target"
                              : Figure(constraint.forecast());
  return absl::StrCat("At this pace it ends at ", end, ".");
}

bool FallsShort(const ConstraintStatus& constraint) {
  return constraint.has_forecast() && constraint.target() - constraint.forecast() >
                                          kPaceTolerance * std::abs(constraint.target());
}

std::string StoppedRequests(const ConstraintStatus& constraint) {
  return Share(constraint.stopped_share(), 1) + " of the recent requests";
}

// Whether holds, and not spending, are what leaves no room.
bool IsTiedUp(const ConstraintStatus& cap) {
  const double left = cap.target() - cap.progress();
  const double share = cap.stopped_share() > kOftenStopped ? 0.5 : 1 - (2 * kPaceTolerance);
  return cap.hard() && left > kPaceTolerance * cap.target() &&
         (cap.has_counted() ? cap.counted() : cap.held()) > share * left;
}

// Early on, a small share of the cap can be many times the plan. But so can one decision.
bool IsFarAhead(const ConstraintStatus& cap, const v1::ReportCounts& reports) {
  constexpr uint64_t kReportsToTell = 30;
  const bool is_telling =
      cap.progress() > 0.01 * cap.target() ||
      (reports.booked() >= kReportsToTell && cap.stopped_share() < kOftenStopped);
  const double ahead = cap.progress() - cap.planned();
  return cap.has_planned() && cap.target() > 0 &&
         (ahead > 2 * kPaceTolerance * cap.target() || (is_telling && ahead > 10 * cap.planned()));
}

// What keeps a cap from being on pace, whatever its forecast.
std::optional<Verdict> TroubleOfCap(const ConstraintStatus& cap, const v1::ReportCounts& reports) {
  if (IsTiedUp(cap)) {
    return Verdict{
        Tone::kWarning, "Tied up",
        absl::StrCat("Decisions that await a report hold ", Share(cap.held(), cap.target()),
                     " of the cap, which leaves little room for new ones. Report sooner, "
                     "shorten reports.hold, lower the resource's max, or give the cap a `risk`.")};
  }
  if (IsFarAhead(cap, reports)) {
    return Verdict{Tone::kWarning, "Ahead of plan",
                   "If this goes on, it is used up early. Make sure that the instance has a skip "
                   "arm, and that the horizon and its shape are right."};
  }
  if (cap.stopped_share() < kAllButStopped) return std::nullopt;
  // It is what a small cap must do, and so a surprise only while nearly all of it is left.
  const bool surprising = cap.progress() < 2 * kPaceTolerance * cap.target();
  if (!surprising && FallsShort(cap)) return std::nullopt;
  return Verdict{surprising ? Tone::kWarning : Tone::kGood, "Holding back",
                 absl::StrCat("To make it last, Bursar passes up ", StoppedRequests(cap),
                              ". If that is too many, raise the cap, shorten the horizon, or add "
                              "arms that earn more for what they use. Also check that the "
                              "resource's max fits under the cap.")};
}

Verdict JudgeCap(const ConstraintStatus& cap, const v1::GetStatusResponse& status) {
  if (cap.hard() && cap.progress() >= kNearlyAll * cap.target()) {
    const bool early = cap.has_planned() && cap.planned() < (1 - kPaceTolerance) * cap.target();
    return {early ? Tone::kWarning : Tone::kGood, early ? "Used up early" : "Used up",
            "Little or nothing is left."};
  }
  if (std::optional<Verdict> trouble = TroubleOfCap(cap, status.reports()))
    return *std::move(trouble);
  if (!cap.has_forecast()) return {Tone::kGood, "Within the cap", ""};
  if (!FallsShort(cap)) return {Tone::kGood, "On pace", AtThisPace(cap)};
  for (const ConstraintStatus& other : status.constraints()) {
    if (other.kind() == ConstraintStatus::KIND_CAP && other.has_forecast() && !FallsShort(other)) {
      return {Tone::kGood, "Within the cap",
              absl::StrCat(AtThisPace(cap), " The tighter limit is ", Quote(other.name()), ".")};
    }
  }
  return {Tone::kWarning, "Under plan", AtThisPace(cap)};
}

Verdict JudgeFloor(const ConstraintStatus& floor) {
  if (floor.progress() >= floor.target()) return {Tone::kGood, "Reached", ""};
  if (FallsShort(floor))
    return {Tone::kWarning, "Behind", AtThisPace(floor) + " Bursar is catching up."};
  return {Tone::kGood, "On track", AtThisPace(floor)};
}

Verdict JudgeRatio(const ConstraintStatus& ratio, const v1::ReportCounts& reports) {
  if (!ratio.has_progress() && IsUpperBound(ratio) && reports.booked() >= kManyReports) {
    return {Tone::kWarning, "Nothing yet",
            "What it is measured per is still 0, so all that is spent is beyond the bound. Bursar "
            "goes on for a while to find out. Check that the callers report it."};
  }
  const double excess = (IsUpperBound(ratio) ? 1 : -1) * (ratio.progress() - ratio.target());
  if (!ratio.has_progress() || excess <= 0) return {Tone::kGood, "On track", ""};
  return {Tone::kWarning, "Behind",
          "It is outside its bound for now, and Bursar is steering it back."};
}

}  // namespace

Verdict Judge(const ConstraintStatus& constraint, const v1::GetStatusResponse& status) {
  const bool is_cap = constraint.kind() == ConstraintStatus::KIND_CAP;
  switch (constraint.outlook()) {
    case ConstraintStatus::OUTLOOK_MET:
      return {Tone::kGood, is_cap ? "Kept" : "Met", ""};
    case ConstraintStatus::OUTLOOK_BROKEN:
      if (!constraint.hard()) return {Tone::kBad, "Missed", ""};
      return {Tone::kBad, "Over the cap",
              "Spending has stopped. The cap was cut below what was spent, or reports came late or "
              "above their max."};
    default:
      break;
  }
  if (status.phase() == v1::PHASE_PAUSED)
    return {Tone::kWarning, "Paused", "Every decision is a skip for now."};
  const bool at_risk = constraint.outlook() == ConstraintStatus::OUTLOOK_AT_RISK;
  if (status.phase() == v1::PHASE_ENDED) {
    return {at_risk ? Tone::kWarning : Tone::kGood, "Settling",
            "The horizon is over, and reports are still to come."};
  }
  if (!is_cap && constraint.stopped_share() >= kAllButStopped) {
    return {at_risk ? Tone::kBad : Tone::kWarning, "Stopping play",
            absl::StrCat("For its sake Bursar passes up ", StoppedRequests(constraint),
                         ". Check that rewards are reported, and in the bound's unit. If so, it "
                         "needs an easier target or better features.")};
  }
  if (at_risk) {
    return {Tone::kBad, "At risk",
            absl::StrCat(AtThisPace(constraint),
                         " It needs more traffic, more budget or an easier target.")};
  }
  if (IsRatio(constraint)) return JudgeRatio(constraint, status.reports());
  return is_cap ? JudgeCap(constraint, status) : JudgeFloor(constraint);
}

std::vector<std::string> LearningTroubles(const v1::GetStatusResponse& status) {
  std::vector<std::string> troubles;
  if (status.learning().starved()) {
    troubles.push_back(absl::StrCat(
        "Learning is starved: the models rest on ", Figure(status.learning().rewards()),
        " rewards, after ", Count(status.decisions()),
        " decisions. Check that rewards are reported. If they are just rare, reward a "
        "commoner step, such as a click, or allow more budget."));
  }
  for (const v1::UnlistedValues& values : status.unlisted_values()) {
    if (values.examples().empty()) continue;
    troubles.push_back(absl::StrCat(
        "Feature ", Quote(values.feature()), " had a value that is not listed in ",
        Count(values.requests()), " of the requests: ", ListExamples(values),
        ". The models take all such values for one. To tell them apart, add them to `values`."));
  }
  return troubles;
}

std::string ListExamples(const v1::UnlistedValues& values) {
  return absl::StrJoin(values.examples(), ", ", [](std::string* out, const auto& example) {
    absl::StrAppend(out, Quote(example.value()));
    if (!example.near_miss().empty())
      absl::StrAppend(out, " (did you mean ", Quote(example.near_miss()), "?)");
  });
}

double DecisionsOfArms(const v1::GetStatusResponse& status) {
  double decisions = 0;
  for (const v1::ArmStatus& arm : status.arms()) decisions += static_cast<double>(arm.decisions());
  return decisions;
}

bool IsRatio(const ConstraintStatus& constraint) {
  return constraint.kind() == ConstraintStatus::KIND_RATIO_CAP ||
         constraint.kind() == ConstraintStatus::KIND_RATIO_FLOOR;
}

std::string DescribeTarget(const ConstraintStatus& constraint) {
  std::string text =
      (IsUpperBound(constraint) ? "at most " : "at least ") + Figure(constraint.target());
  switch (constraint.every()) {
    case v1::PERIOD_HOUR:
      return text + " an hour";
    case v1::PERIOD_DAY:
      return text + " a day";
    case v1::PERIOD_WEEK:
      return text + " a week";
    case v1::PERIOD_MONTH:
      return text + " a month";
    default:
      return text;
  }
}

const char* DescribePhase(v1::Phase phase) {
  switch (phase) {
    case v1::PHASE_NOT_STARTED:
      return "not started";
    case v1::PHASE_PAUSED:
      return "paused";
    case v1::PHASE_ENDED:
      return "ended";
    default:
      return "running";
  }
}

}  // namespace bursar
