// The commands that read and change a server's config.
#include <algorithm>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "common/status.h"
#include "server/config/yaml_writer.h"
#include "server/durable/load_config.h"

namespace bursar::cli {
namespace {

Result Update(const v1::UpdateConfigRequest& request, Client& client, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const v1::UpdateConfigResponse response, client.UpdateConfig(request));
  std::ranges::for_each(response.warnings(), console.Warner());
  if (console.json) {
    PrintJson(ToJson(response), console.out);
    return kExitSuccess;
  }
  for (const v1::ConfigChange& change : response.changes()) {
    if (change.before().empty()) {
      console.out << "+ " << change.key() << ": " << change.after() << "\n";
    } else if (change.after().empty()) {
      console.out << "- " << change.key() << ": " << change.before() << "\n";
    } else {
      console.out << "~ " << change.key() << ": " << change.before() << " -> " << change.after()
                  << "\n";
    }
  }
  if (response.changes().empty()) {
    console.out << "Nothing differs from version " << response.version() << ".\n";
  } else if (request.dry_run()) {
    console.out << "Nothing was changed. To make just these changes, apply with --expect-version "
                << response.version() << ".\n";
  } else {
    console.out << "Applied, as version " << response.version() << ".\n";
  }
  return kExitSuccess;
}

}  // namespace

Result Apply(const ApplyFlags& flags, Client& client, const Console& console) {
  v1::UpdateConfigRequest request;
  v1::InstanceConfig& config = *request.mutable_config();
  BURSAR_ASSIGN_OR_RETURN(config,
                          LoadConfig(console.environment.files, flags.path, console.Warner()));
  BURSAR_ASSIGN_OR_RETURN(const v1::GetConfigResponse live, client.GetConfig({}));
  // An edit of the budget must not end a pause in passing.
  if (!config.has_paused() && live.config().paused()) {
    config.set_paused(true);
    console.err << "bursar: note: the instance stays paused until `bursar resume`\n";
  }
  request.set_expected_version(flags.expected_version.value_or(live.version()));
  request.set_dry_run(flags.dry_run);
  return Update(request, client, console);
}

Result SetPaused(bool paused, Client& client, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const v1::GetConfigResponse live, client.GetConfig({}));
  v1::UpdateConfigRequest request;
  request.set_expected_version(live.version());
  v1::InstanceConfig& config = *request.mutable_config() = live.config();
  if (paused) {
    config.set_paused(true);
  } else if (config.paused()) {
    config.clear_paused();
  }
  return Update(request, client, console);
}

Result ShowConfig(Client& client, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(v1::GetConfigResponse live, client.GetConfig({}));
  const bool paused = live.config().paused();
  live.mutable_config()->clear_paused();  // Or applying the file later would pause again.
  const std::string yaml = YamlFile(live.config());
  if (console.json) {
    PrintJson({{"version", live.version()}, {"paused", paused}, {"instance_file", yaml}},
              console.out);
  } else {
    console.out << "# Version " << live.version() << (paused ? ", paused" : "") << "\n" << yaml;
  }
  return kExitSuccess;
}

}  // namespace bursar::cli
