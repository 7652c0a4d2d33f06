#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/server_flags.h"

namespace bursar::cli {

// The commands and their flags, and after parsing the command that was chosen.
class CommandTable {
 public:
  explicit CommandTable(Console console);

  CLI::App& root() { return root_; }
  const Console& console() const { return console_; }
  // Empty if there is none.
  const std::function<Result()>& chosen() const { return chosen_; }

  // A place for flags, which lasts as long as the table.
  template <typename Flags>
  Flags& Keep() {
    return *static_cast<Flags*>(kept_.emplace_back(std::make_shared<Flags>()).get());
  }

  CLI::App& Add(CLI::App& parent, const std::string& name, const std::string& summary,
                std::function<Result()> run, bool has_json = true);
  // For a command that calls a server.
  CLI::App& AddCall(CLI::App& parent, const std::string& name, const std::string& summary,
                    std::function<Result(Client&)> call);

  // Returns --server.
  CLI::Option* AddServerFlags(CLI::App& command, const std::string& help);
  // With what those flags of the chosen command say.
  Result WithServer(const std::function<Result(const ClientOptions&)>& run) const;

 private:
  Console console_;
  std::vector<std::shared_ptr<void>> kept_;
  CLI::App root_;
  std::function<Result()> chosen_;
  const ServerFlags* server_ = nullptr;
};

// The flags of a command that reads a table.
void AddTableFlags(CLI::App& command, TableHints& hints);

// The groups of commands, in the order of the help.
void DeclareFileCommands(CommandTable& table);
void DeclareCallCommands(CommandTable& table);
void DeclareItemCommands(CommandTable& table);
void DeclarePlayCommands(CommandTable& table);
void DeclareDataCommands(CommandTable& table);

}  // namespace bursar::cli
