// `bursar export`.
#include "client/cli/commands.h"
#include "client/export/export.h"
#include "common/status.h"
#include "server/base/figures.h"
#include "server/decision_log/log_files.h"

namespace bursar::cli {

Result Export(const ExportFlags& flags, const Console& console) {
  const std::vector<std::string> paths =
      ListLogFiles(console.environment.files, flags.path).value_or(std::vector{flags.path});
  if (paths.empty()) {
    return Invalid(
        flags.path,
        " holds no decision log; expected the directory that `bursar-server --decision-log` names");
  }
  BURSAR_ASSIGN_OR_RETURN(LogReader log, LogReader::Open(paths));
  const auto write = flags.format == ExportFlags::Format::kCsv ? ExportCsv : ExportDsjson;
  BURSAR_ASSIGN_OR_RETURN(const Exported exported, write(log, console.out));
  for (const std::string& note : log.notes()) console.err << "bursar: note: " << note << "\n";
  console.err << "Exported " << Count(exported.written) << " decisions";
  if (exported.left_out > 0)
    console.err << ", and left out " << Count(exported.left_out) << " that are open or cancelled";
  console.err << ".\n";
  return kExitSuccess;
}

}  // namespace bursar::cli
