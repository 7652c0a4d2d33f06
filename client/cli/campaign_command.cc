// `bursar simulate campaign`.
#include <algorithm>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/output_file.h"
#include "client/cli/progress_bar.h"
#include "client/cli/status_view.h"
#include "client/cli/table.h"
#include "common/status.h"
#include "server/pages/status_page.h"

namespace bursar::cli {
namespace {

void PrintCampaign(const CampaignResult& result, std::ostream& out) {
  Print(Facts{{"Scenario", absl::StrCat(kCampaignName, ": ", kCampaignSummary)},
              {"Reward", Figure(result.status.reward())},
              {"Impressions",
               absl::StrCat(Figure(result.impressions), ", ",
                            Share(result.impressions, result.floor), " of the floor")}},
        out);
  Table table = {{"DAY", "HOURS", "AUCTIONS", "CAP", "SPENT", "MOST OFF PLAN", ""}};
  for (const CampaignDay& day : result.days) {
    table.push_back({day.date, Figure(day.hours), Count(day.auctions), Figure(day.cap),
                     Share(day.spent, day.cap), Share(day.drift, 1), day.event});
  }
  Print(table, out << "\n");
  PrintConstraints(result.status, out);
}

Json CampaignToJson(const CampaignResult& result) {
  Json days = Json::array();
  for (const CampaignDay& day : result.days) {
    days.push_back({{"date", day.date},
                    {"event", day.event},
                    {"disturbed", day.disturbed},
                    {"hours", day.hours},
                    {"auctions", day.auctions},
                    {"cap", day.cap},
                    {"spent", day.spent},
                    {"drift", day.drift}});
  }
  return {{"scenario", kCampaignName},
          {"reward", result.status.reward()},
          {"impressions", result.impressions},
          {"floor", result.floor},
          {"days", days},
          {"status", ToJson(result.status)}};
}

}  // namespace

Result SimulateCampaign(const SimulateFlags& flags, const Console& console) {
  CampaignOptions options;
  options.rounds = flags.rounds.value_or(options.rounds);
  options.seed = flags.play.seed;
  options.shape = flags.shape.value_or(options.shape);
  options.stop_at = flags.stop_at.value_or(options.stop_at);
  if (flags.play.print_config) {
    console.out << CampaignInstanceFile(options);
    return kExitSuccess;
  }
  absl::StatusOr<CampaignResult> result;
  {
    ProgressBar bar(console);
    options.progress = [&](uint64_t gone, uint64_t days) {
      bar.Draw(static_cast<double>(gone) / static_cast<double>(days),
               absl::StrCat(gone, " of ", days, " days"));
    };
    result = RunCampaign(options, console.environment.entropy);
  }
  BURSAR_RETURN_IF_ERROR(result.status());
  if (!flags.play.html_path.empty()) {
    BURSAR_RETURN_IF_ERROR(
        WriteOutput(flags.play.html_path, StatusPage(result->status, /*live=*/false)));
  }
  if (console.json) {
    PrintJson(CampaignToJson(*result), console.out);
  } else {
    PrintCampaign(*result, console.out);
  }
  const bool overspent = std::ranges::any_of(
      result->days, [](const CampaignDay& day) { return day.spent > day.cap * (1 + 1e-12); });
  return overspent || HasBrokenConstraint(result->status) ? kExitConstraintBroken : kExitSuccess;
}

}  // namespace bursar::cli
