#include "client/cli/command_table.h"

#include "common/status.h"

namespace bursar::cli {

CommandTable::CommandTable(Console console)
    : console_(console),
      root_("Bursar learns which action pays, and keeps the budget while it learns.", "bursar") {}

CLI::App& CommandTable::Add(CLI::App& parent, const std::string& name, const std::string& summary,
                            std::function<Result()> run, bool has_json) {
  CLI::App& command = *parent.add_subcommand(name, summary);
  command.callback([this, run = std::move(run)] { chosen_ = run; });
  if (has_json) command.add_flag("--json", console_.json, "Print JSON, for scripts");
  return command;
}

CLI::App& CommandTable::AddCall(CLI::App& parent, const std::string& name,
                                const std::string& summary, std::function<Result(Client&)> call) {
  CLI::App& command = Add(parent, name, summary, [this, call = std::move(call)] {
    return WithServer([&](const ClientOptions& server) {
      Client client(server);
      return call(client);
    });
  });
  AddServerFlags(command, "The server to call")->envname("BURSAR_SERVER")->capture_default_str();
  return command;
}

// Each command has its own, since CLI11 also applies the variables of those that were not chosen.
CLI::Option* CommandTable::AddServerFlags(CLI::App& command, const std::string& help) {
  auto& flags = Keep<ServerFlags>();
  command.preparse_callback([this, &flags](size_t /*arguments*/) { server_ = &flags; });
  return flags.AddTo(command, help);
}

Result CommandTable::WithServer(const std::function<Result(const ClientOptions&)>& run) const {
  BURSAR_ASSIGN_OR_RETURN(const ClientOptions server, server_->Resolve(console_.environment.files));
  return run(server);
}

}  // namespace bursar::cli
