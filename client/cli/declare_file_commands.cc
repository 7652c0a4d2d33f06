// The commands that work on instance files and stored data, and their flags.
#include "client/cli/command_table.h"
#include "client/cli/examples.h"
#include "server/config/flags.h"

namespace bursar::cli {
namespace {

void AddExport(CommandTable& table) {
  auto& flags = table.Keep<ExportFlags>();
  CLI::App& command = table.Add(
      table.root(), "export", "Turn a decision log into CSV or DSJSON, on standard output",
      [&] { return Export(flags, table.console()); }, false);
  command.add_option("LOG", flags.path, "The log's directory, or one of its files")
      ->type_name("")
      ->required();
  using Format = ExportFlags::Format;
  flags::AddChoice<Format, Format>(command, "--format", flags.format,
                                   {{"csv", Format::kCsv}, {"dsjson", Format::kDsjson}},
                                   "By default, csv; dsjson is for Vowpal Wabbit");
}

}  // namespace

void DeclareFileCommands(CommandTable& table) {
  auto& flags = table.Keep<InitFlags>();
  auto& path = table.Keep<std::string>();
  auto& directory = table.Keep<std::string>();
  CLI::App& init = table.Add(
      table.root(), "init", "Write a commented instance file",
      [&] { return Init(flags, table.console()); }, false);
  init.add_option("KIND", flags.kind, "What the instance decides")
      ->check(CLI::IsMember(Examples()))
      ->type_name("")
      ->required();
  init.add_option("FILE", flags.path, "Where to write it; by default, standard output")
      ->type_name("");

  CLI::App& check = table.Add(table.root(), "check", "Validate an instance file",
                              [&] { return Check(path, directory, table.console()); });
  check.add_option("FILE", path, "The instance file")->type_name("")->required();
  check.add_option("--data-dir", directory, "Also check that a start on this data would accept it")
      ->type_name("DIR");
}

void DeclareDataCommands(CommandTable& table) {
  AddExport(table);
  auto& path = table.Keep<std::string>();
  auto& directory = table.Keep<std::string>();
  CLI::App& data = *table.root()
                        .add_subcommand("data", "Back up, inspect, restore or salvage stored state")
                        ->require_subcommand(1);
  table
      .AddCall(data, "backup", "Copy a running server's whole state to a file",
               [&](Client& client) { return Backup(path, client, table.console()); })
      .add_option("FILE", path, "A new file")
      ->type_name("")
      ->required();
  table
      .Add(data, "inspect", "Check a data directory or a backup, and show its books",
           [&] { return Inspect(path, table.console()); })
      .add_option("PATH", path, "It is only read, so a server may be using it")
      ->type_name("")
      ->required();

  CLI::App& restore = table.Add(data, "restore", "Make a data directory from a backup",
                                [&] { return Restore(path, directory, table.console()); });
  restore.add_option("FILE", path, "The backup")->type_name("")->required();
  CLI::App& salvage =
      table.Add(data, "salvage", "Make a data directory from what is whole in a damaged one",
                [&] { return Salvage(path, directory, table.console()); });
  salvage.add_option("DIR", path, "The damaged directory, which is left as it is")
      ->type_name("")
      ->required();
  for (CLI::App* command : {&restore, &salvage}) {
    command->add_option("--to", directory, "A new directory")->type_name("DIR")->required();
  }
}

}  // namespace bursar::cli
