#include "client/cli/status_view.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "client/cli/table.h"
#include "server/base/dates.h"
#include "server/pages/key_tables.h"
#include "server/pages/replica_table.h"
#include "server/status/verdict.h"

namespace bursar::cli {
namespace {

using v1::ConstraintStatus;

constexpr size_t kArmsShown = 10;

std::string HorizonOf(const v1::GetStatusResponse& status) {
  if (!status.has_start()) return Count(status.decisions_left()) + " decisions left";
  const absl::TimeZone zone = FindTimeZone(status.time_zone()).value_or(absl::UTCTimeZone());
  return absl::StrCat(
      "from ", FormatDate(ToTime(status.start()), zone),
      status.has_end() ? " to " + FormatDate(ToTime(status.end()), zone) : ", for good");
}

void PrintArms(const v1::GetStatusResponse& status, bool all_arms, std::ostream& out) {
  std::vector<v1::ArmStatus> arms(status.arms().begin(), status.arms().end());
  if (!all_arms && arms.size() > kArmsShown) {
    std::ranges::sort(arms, std::greater(), &v1::ArmStatus::decisions);
    arms.resize(kArmsShown);
  }
  const double all = DecisionsOfArms(status);
  Table table = {{"ARM", "DECISIONS", "SHARE", "EVENTS", "REWARD"}};
  for (const v1::ArmStatus& arm : arms) {
    table.push_back({arm.name() + (arm.retired() ? " (retired)" : ""), Count(arm.decisions()),
                     Share(static_cast<double>(arm.decisions()), all), Count(arm.events()),
                     Figure(arm.reward())});
  }
  Print(table, out << "\n");
  if (const size_t hidden = status.arms().size() - arms.size(); hidden > 0) {
    out << "and " << hidden << " more; `bursar status --all-arms` lists them\n";
  }
}

void PrintReplicas(const v1::GetStatusResponse& status, std::ostream& out) {
  PrintInCapitals(ReplicaTable(status), out << "\n");
  for (const std::string& trouble : ReplicaTroubles(status)) out << trouble << "\n";
}

void PrintKeys(const v1::GetStatusResponse& status, std::ostream& out) {
  if (const std::string items = DescribeItemCounts(status); !items.empty())
    out << "\n" << items << "\n";
  for (const v1::KeyedConstraintStatus& keyed : status.keyed_constraints()) {
    out << "\n" << keyed.constraint().name() << ". " << DescribeKeys(keyed) << "\n";
    if (!keyed.furthest_off_plan().empty()) PrintInCapitals(OffPlanTable(keyed), out);
  }
}

}  // namespace

void PrintInCapitals(Table table, std::ostream& out) {
  for (std::string& heading : table.front()) absl::AsciiStrToUpper(&heading);
  Print(table, out);
}

void PrintResources(const v1::GetStatusResponse& status, std::ostream& out) {
  Table resources = {{"RESOURCE", "USED", "OF IT ASSUMED", "HELD"}};
  for (const v1::ResourceStatus& resource : status.resources()) {
    resources.push_back({resource.name(), Figure(resource.used()), Figure(resource.assumed()),
                         Figure(resource.held())});
  }
  if (resources.size() > 1) Print(resources, out << "\n");
}

void PrintConstraints(const v1::GetStatusResponse& status, std::ostream& out) {
  if (status.constraints().empty()) return;
  Table table = {
      {"CONSTRAINT", "TARGET", "SO FAR", "PLAN", "FORECAST", "SHADOW PRICE", "MARGIN", "VERDICT"}};
  for (const ConstraintStatus& constraint : status.constraints()) {
    table.push_back({constraint.name(), DescribeTarget(constraint),
                     constraint.has_progress() ? Figure(constraint.progress()) : "-",
                     constraint.has_planned() ? Rounded(constraint.planned()) : "-",
                     constraint.has_forecast() ? Rounded(constraint.forecast()) : "-",
                     absl::StrFormat("%.3g", constraint.shadow_price()),
                     Rounded(constraint.margin()), Judge(constraint, status).headline});
  }
  Print(table, out << "\n");
  for (const ConstraintStatus& constraint : status.constraints()) {
    const Verdict verdict = Judge(constraint, status);
    if (verdict.tone != Verdict::Tone::kGood && !verdict.reason.empty())
      out << constraint.name() << ": " << absl::StripAsciiWhitespace(verdict.reason) << "\n";
  }
}

void PrintStatus(const v1::GetStatusResponse& status, bool all_arms, std::ostream& out) {
  const v1::ReportCounts& reports = status.reports();
  Facts facts = {
      {"Instance", absl::StrCat(status.name(), ", ", DescribePhase(status.phase()),
                                ", config version ", status.config_version())},
      {"Horizon", HorizonOf(status)},
      {"Decisions", absl::StrFormat("%s made, %s open, %s expired", Count(status.decisions()),
                                    Count(status.open_decisions()), Count(reports.expired()))},
      {"Reports",
       absl::StrFormat(
           "%s booked (%s late, %s over max, %s after their hold, %s cancelled), %s duplicate",
           Count(reports.booked()), Count(reports.late()), Count(reports.over_max()),
           Count(reports.after_hold()), Count(reports.cancelled()), Count(reports.duplicate()))},
      {"Reward", Figure(status.reward())},
      {"Learning",
       absl::StrFormat("from %s rewards; outliers left out: %s; fresh starts: %s",
                       Figure(status.learning().rewards()), Count(status.learning().outliers()),
                       Count(status.learning().fresh_starts()))}};
  if (!status.storage_failure().empty())
    facts.emplace_back("NOT SERVING", status.storage_failure());
  Print(facts, out);
  for (const std::string& trouble : LearningTroubles(status)) out << trouble << "\n";

  PrintResources(status, out);
  PrintConstraints(status, out);
  PrintKeys(status, out);
  if (status.has_fleet()) PrintReplicas(status, out);
  PrintArms(status, all_arms, out);
}

bool HasBrokenConstraint(const v1::GetStatusResponse& status) {
  return std::ranges::count(status.constraints(), ConstraintStatus::OUTLOOK_BROKEN,
                            &ConstraintStatus::outlook) > 0;
}

}  // namespace bursar::cli
