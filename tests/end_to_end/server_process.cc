#include "tests/end_to_end/server_process.h"

#include <absl/strings/str_split.h>

#include <nlohmann/json.hpp>

namespace bursar {
namespace {

std::vector<std::string> WithDefaults(const ScratchDirectory& home,
                                      std::vector<std::string> settings) {
  settings.insert(settings.end(), {"BURSAR_CONFIG=" + home.Path("instance.yaml"),
                                   "BURSAR_DATA_DIR=" + home.Path("data"),
                                   "BURSAR_LISTEN=127.0.0.1:0", "BURSAR_ADMIN_LISTEN=127.0.0.1:0"});
  return settings;
}

}  // namespace

ServerProcess::ServerProcess(const ScratchDirectory& home, const std::vector<std::string>& settings)
    : ChildProcess({BuiltProgram("bursar-server")}, WithDefaults(home, settings)) {
  if (!AwaitLog(R"("message":"serving")")) return;
  const std::string text = log();
  for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
    const nlohmann::json entry = nlohmann::json::parse(line);
    address_ = entry.value("listen", address_);
    admin_address_ = entry.value("admin_listen", admin_address_);
  }
}

}  // namespace bursar
