#include "server/rpc/grpc_log.h"

#include <absl/strings/match.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <unistd.h>

#include "server/base/log.h"

namespace bursar {

void RouteLibraryLogs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log().Warning(entry->message, {{"from", "grpc"}});
    if (absl::StartsWith(entry->message, "Failed accept4")) kill(getpid(), kDeafSignal);
  });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel /*level*/, const char* /*file*/, int /*line*/,
         const std::string& message) { Log().Warning(message, {{"from", "protobuf"}}); });
}

}  // namespace bursar
