#include <cstdlib>
#include <sstream>

#include "client/export/export.h"
#include "tests/support/scratch_directory.h"

// A log that is accepted can be exported, in both formats.
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  const bursar::ScratchDirectory home;
  auto log = bursar::LogReader::Open({home.Write("log", {data, size})});
  if (!log.ok()) return 0;
  std::ostringstream out;
  if (!bursar::ExportCsv(*log, out).ok() || !bursar::ExportDsjson(*log, out).ok()) std::abort();
  return 0;
}
