#include "client/cli/command_line.h"

#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "client/cli/command_table.h"
#include "client/cli/json.h"
#include "server/base/text.h"
#include "server/base/version.h"
#include "server/config/name_index.h"

namespace bursar::cli {
namespace {

constexpr const char* kFooter =
    R"(Start with `bursar simulate bidding`. `bursar COMMAND --help` tells more about each command.

Exit codes:
  0  success                             4  the server or the disk is not available
  1  any other failure                   5  a simulation or replay broke a constraint
  2  wrong use of the command            6  stored data is damaged
  3  a bad file, or a refused request    7  after a load, the server's books differ from the tool's
                                         8  the token is missing or wrong, or may not do this)";

void Declare(CommandTable& table) {
  table.root().set_version_flag("--version", "bursar " + Version());
  table.root().require_subcommand(0, 1);
  DeclareFileCommands(table);
  DeclareCallCommands(table);
  DeclareItemCommands(table);
  DeclarePlayCommands(table);
  DeclareDataCommands(table);
  table.root().footer(kFooter);  // Last, since the commands would inherit it.
}

// For the flags that take a budget or a count.
void WarnOfGroupedNumbers(const std::vector<std::string>& arguments, const CLI::App& command,
                          const Console& console) {
  for (size_t i = 0; i < arguments.size(); ++i) {
    std::pair<std::string, std::string> given = absl::StrSplit(arguments[i], '=');
    auto& [flag, value] = given;
    const CLI::Option* option = command.get_option_no_throw(flag);
    if (option == nullptr || (flag != "--budget" && option->get_type_name() != "N")) continue;
    if (value.empty() && i + 1 < arguments.size()) value = arguments[i + 1];
    if (const std::optional<std::string> warning = WarnOfGrouping(value))
      console.Warner()(absl::StrCat(flag, ": ", *warning));
  }
}

}  // namespace

int Run(std::vector<std::string> arguments, Console console) {
  CommandTable table(console);
  Declare(table);
  CLI::App& app = table.root();
  if (!arguments.empty() && !absl::StartsWith(arguments[0], "-")) {
    NameIndex commands;
    for (const CLI::App* command : app.get_subcommands({})) commands.Add(command->get_name());
    if (const auto known = commands.Require("command", arguments[0]); !known.ok()) {
      console.err << "bursar: " << known.status().message() << "\n";
      return kExitUsage;
    }
  }
  try {
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));  // As CLI11 takes them.
  } catch (const CLI::ParseError& error) {
    return app.exit(error, console.out, console.err) == 0 ? kExitSuccess : kExitUsage;
  }
  if (!table.chosen()) {
    console.err << app.help();
    return kExitUsage;
  }
  WarnOfGroupedNumbers(arguments, *app.get_subcommands().front(), console);
  Result result = table.chosen()();
  if (result.ok() && !console.out.flush()) result = absl::UnknownError("cannot write the output");
  if (result.ok()) return *result;
  const std::string message(result.status().message());
  console.err << "bursar: " << message << "\n";
  if (table.console().json) {
    PrintJson(
        {{"error",
          {{"code", absl::StatusCodeToString(result.status().code())}, {"message", message}}}},
        console.out);
  }
  return ExitCodeOf(result.status());
}

}  // namespace bursar::cli
