// The commands that look after stored state.
#include <filesystem>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/status_view.h"
#include "client/cli/table.h"
#include "common/status.h"
#include "server/durable/data_tools.h"
#include "server/fleet/share/fleet_share.h"

namespace bursar::cli {
namespace {

void PrintData(const DataReport& report, const Console& console) {
  Json files = Json::array();
  Table table = {{"FILE", "BYTES", "FRAMES", "ENTRIES", "TORN BYTES"}};
  for (const FileSummary& file : report.recovery.files) {
    files.push_back({{"path", file.path},
                     {"bytes", file.bytes},
                     {"frames", file.frames},
                     {"entries", file.entries},
                     {"torn_bytes", file.torn_bytes}});
    table.push_back({file.path, Count(file.bytes), Count(file.frames), Count(file.entries),
                     Count(file.torn_bytes)});
  }
  if (console.json) {
    PrintJson({{"files", files},
               {"damage", report.recovery.damage},
               {"clean", report.clean},
               {"status", ToJson(report.status)}},
              console.out);
    return;
  }
  Print(table, console.out);
  for (const std::string& damage : report.recovery.damage)
    console.out << "DAMAGE: " << damage << "\n";
  if (!report.clean) {
    console.out << "The server is running, or did not stop cleanly. HELD includes what it may have "
                   "handed out.\n";
  }
  PrintStatus(report.status, /*all_arms=*/false, console.out << "\n");
}

Result Transplanted(const absl::StatusOr<DataReport>& report, const std::string& to,
                    const Console& console) {
  BURSAR_RETURN_IF_ERROR(report.status());
  PrintData(*report, console);
  console.err << "\nMade " << to
              << ". It knows only of the spending shown above. Before serving from it, "
              << "lower each cap by\nwhat is missing, or send the missing reports again.\n";
  return kExitSuccess;
}

absl::Status Download(Client& client, FileSystem& files, const std::string& path) {
  BURSAR_ASSIGN_OR_RETURN(const std::unique_ptr<WritableFile> file, files.Create(path));
  BURSAR_RETURN_IF_ERROR(
      client.Backup([&](absl::string_view bytes) { return file->Append(bytes); }));
  return file->Sync();
}

}  // namespace

Result Backup(const std::string& path, Client& client, const Console& console) {
  const Environment& environment = console.environment;
  if (environment.files.Read(path, 1).ok()) {
    return absl::FailedPreconditionError(path +
                                         " exists already; remove it, or choose another name");
  }
  // It gets its name only once it has been read back whole.
  const std::string draft = path + ".tmp";
  const absl::Status downloaded = Download(client, environment.files, draft);
  FleetShare fleet;
  absl::StatusOr<DataReport> report =
      downloaded.ok() ? InspectBackup(draft, environment, &fleet) : downloaded;
  if (!report.ok()) {
    environment.files.Remove(draft).IgnoreError();
    return report.status();
  }
  BURSAR_RETURN_IF_ERROR(environment.files.Rename(draft, path));
  BURSAR_RETURN_IF_ERROR(
      environment.files.SyncDirectory(std::filesystem::path(path).parent_path() / "."));
  report->recovery.files.front().path = path;
  PrintData(*report, console);
  return kExitSuccess;
}

Result Inspect(const std::string& path, const Console& console) {
  const Environment& environment = console.environment;
  const bool is_file = environment.files.Read(path, 1).ok();
  FleetShare fleet;
  BURSAR_ASSIGN_OR_RETURN(const DataReport report, is_file
                                                       ? InspectBackup(path, environment, &fleet)
                                                       : InspectData(path, environment, &fleet));
  PrintData(report, console);
  return report.recovery.damage.empty() ? kExitSuccess : kExitDamaged;
}

Result Restore(const std::string& backup, const std::string& to, const Console& console) {
  return Transplanted(RestoreBackup(backup, to, console.environment), to, console);
}

Result Salvage(const std::string& directory, const std::string& to, const Console& console) {
  return Transplanted(SalvageData(directory, to, console.environment), to, console);
}

}  // namespace bursar::cli
