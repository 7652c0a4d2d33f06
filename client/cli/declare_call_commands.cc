// The commands that ask something of a running server, and their flags.
#include "client/cli/command_table.h"
#include "server/config/flags.h"

namespace bursar::cli {
namespace {

void AddDecide(CommandTable& table) {
  auto& flags = table.Keep<DecideFlags>();
  CLI::App& command =
      table.AddCall(table.root(), "decide", "Ask a server for an arm",
                    [&](Client& client) { return Decide(flags, client, table.console()); });
  command.add_option("FEATURE", flags.features, "The context")->type_name("NAME=VALUE");
  command.add_option("--candidate", flags.candidates, "An arm to choose from; by default, all")
      ->type_name("ARM[:ATTRIBUTE=VALUE,...]")
      ->allow_extra_args(false);
  command.add_option("--item", flags.items, "An item to choose from; by default, none")
      ->type_name("ITEM[:ATTRIBUTE=VALUE,...]")
      ->allow_extra_args(false);
  command.add_option("--subject", flags.subject, "The person, for a cap that is for each subject")
      ->type_name("TEXT");
  command.add_option("--min-offer", flags.min_offer, "Rule out lower offers")
      ->transform(flags::Amount())
      ->type_name("AMOUNT");
  command.add_option("--max-offer", flags.max_offer, "Rule out higher offers")
      ->transform(flags::Amount())
      ->type_name("AMOUNT");
  command
      .add_option("--request-id", flags.request_id, "A repeat with this id gets the same answer")
      ->type_name("ID");
  command.add_flag("--explain", flags.explain, "Show each arm's predictions and probability");
  command.add_flag("--dry-run", flags.dry_run, "The same, without holding or counting anything");
  command.footer("Example:\n  bursar decide value=2.5 device=phone");
}

void AddReport(CommandTable& table) {
  auto& flags = table.Keep<ReportFlags>();
  CLI::App& command =
      table.AddCall(table.root(), "report", "Tell a server what came of a decision",
                    [&](Client& client) { return Report(flags, client, table.console()); });
  command.add_option("DECISION_ID", flags.decision_id, "From `bursar decide`")
      ->type_name("")
      ->required();
  command.add_option("CONSUMPTION", flags.consumption, "What it consumed")
      ->type_name("RESOURCE=AMOUNT");
  command.add_option("--reward", flags.reward, "What it earned")
      ->transform(flags::Amount())
      ->type_name("AMOUNT");
  command.add_flag("--event", flags.event, "It won or sold; amounts left out come from `on_event`");
  command.add_flag("--partial", flags.partial, "More reports will follow");
  command.add_flag("--cancel", flags.cancel, "It was never acted on");
  command.add_option("--report-id", flags.report_id, "Tells the reports of one decision apart")
      ->type_name("ID");
  command.footer(
      "Examples:\n  bursar report DECISION_ID --event\n  bursar report DECISION_ID --reward 3 "
      "spend=1.2");
}

void AddStatus(CommandTable& table) {
  auto& flags = table.Keep<StatusFlags>();
  CLI::App& command =
      table.AddCall(table.root(), "status", "Show a server's books, constraints and arms",
                    [&](Client& client) { return Status(flags, client, table.console()); });
  command.add_flag("--all-arms", flags.all_arms, "List every arm, and not just the most chosen");
  command.add_option("--html", flags.html_path, "Also write the status page")->type_name("FILE");
}

void AddConfigCommands(CommandTable& table) {
  auto& flags = table.Keep<ApplyFlags>();
  table.AddCall(table.root(), "config",
                "Print the config that a server runs on, as an instance file",
                [&](Client& client) { return ShowConfig(client, table.console()); });
  CLI::App& apply =
      table.AddCall(table.root(), "apply", "Give a running server a changed instance file",
                    [&](Client& client) { return Apply(flags, client, table.console()); });
  apply.add_option("FILE", flags.path, "The whole new instance file")->type_name("")->required();
  apply.add_flag("--dry-run", flags.dry_run,
                 "Check it and show the difference, without applying it");
  flags::AddWhole(apply, "--expect-version", flags.expected_version,
                  "Refuse unless the server's config has this version", 1);
  table.AddCall(table.root(), "pause", "Stop a server's decisions; reports are still booked",
                [&](Client& client) { return SetPaused(true, client, table.console()); });
  table.AddCall(table.root(), "resume", "End a pause",
                [&](Client& client) { return SetPaused(false, client, table.console()); });
}

void AddRelease(CommandTable& table) {
  auto& flags = table.Keep<ReleaseFlags>();
  CLI::App& command = table.AddCall(
      table.root(), "release", "In a fleet, free the grants of a replica that is dead",
      [&](Client& client) { return Release(flags, client, table.console()); });
  command.add_option("REPLICA", flags.replica, "Its name")->type_name("")->required();
  command.add_flag("--accept-risk", flags.accept_risk,
                   "Do it, though a cap may be exceeded; otherwise, show by how much");
  command.add_flag("--free-holds", flags.free_holds,
                   "Count its open decisions with what they were expected to use, not their max");
}

}  // namespace

void DeclareCallCommands(CommandTable& table) {
  AddDecide(table);
  AddReport(table);
  AddStatus(table);
  AddConfigCommands(table);
  AddRelease(table);
}

}  // namespace bursar::cli
