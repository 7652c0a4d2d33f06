// The commands that work on a server's items, and their flags.
#include "client/cli/command_table.h"

namespace bursar::cli {
namespace {

constexpr const char* kPutFooter =
    R"(The header says what each column is: `name`, an attribute, a constraint that is for each item, a
categorical feature, `start`, `end` or `paused`. An empty cell gives nothing. Where a header could
mean two of them, write attribute.NAME, bound.NAME or label.NAME.

Each row replaces the whole item of its name, and keeps its books and what was learned of it.

Example:
  name,listed,stock,end
  red-mug,12.50,40,2027-03-31

  bursar items put products.csv
  bursar items put export.csv --column name=SKU --column listed="List price" --ignore Notes)";

}  // namespace

void DeclareItemCommands(CommandTable& table) {
  CLI::App& items =
      *table.root()
           .add_subcommand("items", "Put, list, show or remove a server's campaigns or products")
           ->require_subcommand(1);
  auto& flags = table.Keep<PutItemsFlags>();
  CLI::App& put =
      table.AddCall(items, "put", "Add or replace the items in a spreadsheet's file",
                    [&](Client& client) { return PutItems(flags, client, table.console()); });
  put.footer(kPutFooter);
  put.add_option("FILE", flags.path, "A table with one item a row; - for standard input")
      ->type_name("")
      ->required();
  put.add_option("--column", flags.columns.renamed, "What a column with another header is")
      ->type_name("NAME=COLUMN")
      ->allow_extra_args(false);
  put.add_option("--ignore", flags.columns.ignored, "A column to pass over")
      ->type_name("COLUMN")
      ->allow_extra_args(false);
  put.add_flag("--dry-run", flags.dry_run, "Check the file, without changing any item");
  AddTableFlags(put, flags.hints);

  table.AddCall(items, "list", "List all items, with how their budgets stand",
                [&](Client& client) { return ListItems(client, table.console()); });

  auto& name = table.Keep<std::string>();
  table
      .AddCall(items, "show", "Show one item, with its books and constraints",
               [&](Client& client) { return ShowItem(name, client, table.console()); })
      .add_option("ITEM", name, "Its name")
      ->type_name("")
      ->required();

  auto& names = table.Keep<std::vector<std::string>>();
  table
      .AddCall(items, "remove", "Remove items; their late reports are still booked",
               [&](Client& client) { return RemoveItems(names, client, table.console()); })
      .add_option("ITEM", names, "Their names")
      ->type_name("")
      ->required();
}

}  // namespace bursar::cli
