// The commands of `bursar`, each with its flags as they were typed.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/console.h"
#include "client/library/client.h"
#include "client/load/load_plan.h"
#include "client/replay/item_sheet.h"
#include "client/replay/log_survey.h"
#include "client/replay/table_layout.h"
#include "client/simulation/campaign.h"
#include "client/simulation/item_world.h"
#include "server/base/exit_code.h"

namespace bursar::cli {

// An error is printed and turned into an exit code by the caller.
using Result = absl::StatusOr<ExitCode>;

struct InitFlags {
  std::string kind;
  std::string path;  // Empty for standard output.
};
Result Init(const InitFlags& flags, const Console& console);
Result Check(const std::string& path, const std::string& data_dir, const Console& console);

struct DecideFlags {
  std::vector<std::string> features;    // NAME=VALUE
  std::vector<std::string> candidates;  // ARM or ARM:ATTRIBUTE=VALUE,...
  std::vector<std::string> items;       // The same, with an item's name.
  std::string subject;
  std::optional<double> min_offer;
  std::optional<double> max_offer;
  std::string request_id;
  bool explain = false;
  bool dry_run = false;
};
Result Decide(const DecideFlags& flags, Client& client, const Console& console);

struct ReportFlags {
  std::string decision_id;
  std::vector<std::string> consumption;  // RESOURCE=AMOUNT
  std::optional<double> reward;
  bool event = false;
  bool partial = false;
  bool cancel = false;
  std::string report_id;
};
Result Report(const ReportFlags& flags, Client& client, const Console& console);

struct StatusFlags {
  bool all_arms = false;
  std::string html_path;
};
Result Status(const StatusFlags& flags, Client& client, const Console& console);

struct ApplyFlags {
  std::string path;
  bool dry_run = false;
  std::optional<uint64_t> expected_version;
};
Result Apply(const ApplyFlags& flags, Client& client, const Console& console);
Result SetPaused(bool paused, Client& client, const Console& console);
Result ShowConfig(Client& client, const Console& console);

struct PutItemsFlags {
  std::string path;
  TableHints hints;
  ItemColumns columns;
  bool dry_run = false;
};
Result PutItems(const PutItemsFlags& flags, Client& client, const Console& console);
// Page by page.
absl::StatusOr<v1::GetItemsResponse> GetAllItems(Client& client);
Result ListItems(Client& client, const Console& console);
Result ShowItem(const std::string& name, Client& client, const Console& console);
Result RemoveItems(const std::vector<std::string>& names, Client& client, const Console& console);

struct ReleaseFlags {
  std::string replica;
  bool accept_risk = false;
  bool free_holds = false;
};
Result Release(const ReleaseFlags& flags, Client& client, const Console& console);

struct ExportFlags {
  enum class Format : uint8_t { kCsv, kDsjson };

  std::string path;
  Format format = Format::kCsv;
};
Result Export(const ExportFlags& flags, const Console& console);

struct PlayFlags {
  std::optional<ClientOptions> server;  // Absent to play in this process.
  uint64_t seed = 1;
  int batch = 32;
  uint64_t delay = 0;
  bool print_config = false;
  std::string config_path;
  bool baselines = false;
  std::string html_path;
};

struct SimulateFlags {
  std::string scenario;
  std::optional<uint64_t> rounds;
  std::optional<CampaignOptions::Shape> shape;
  uint32_t switches = 0;
  bool silent_losses = false;
  std::optional<uint64_t> stop_at;
  PlayFlags play;
};
Result Simulate(const SimulateFlags& flags, const Console& console);
Result SimulateCampaign(const SimulateFlags& flags, const Console& console);
Result SimulateItems(const ItemScenario& scenario, const SimulateFlags& flags,
                     const Console& console);

struct ReplayFlags {
  std::string path;
  TableHints hints;
  LogColumns columns;
  Budget budget;
  std::string resource;
  PlayFlags play;
};
Result Replay(const ReplayFlags& flags, const Console& console);

struct LoadFlags {
  LoadPlan plan;
  std::string requests_path;  // Empty to invent them.
  std::string html_path;
};
Result Load(const LoadFlags& flags, const ClientOptions& server, const Console& console);

Result Backup(const std::string& path, Client& client, const Console& console);
Result Inspect(const std::string& path, const Console& console);
Result Restore(const std::string& backup, const std::string& to, const Console& console);
Result Salvage(const std::string& directory, const std::string& to, const Console& console);

}  // namespace bursar::cli
