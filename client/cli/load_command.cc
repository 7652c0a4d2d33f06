// `bursar load`.
#include <fstream>
#include <sstream>

#include "client/cli/commands.h"
#include "client/cli/interrupt_watch.h"
#include "client/cli/load_view.h"
#include "client/cli/output_file.h"
#include "client/cli/progress_bar.h"
#include "client/load/load_run.h"
#include "common/status.h"
#include "server/base/input_file.h"
#include "server/base/text.h"
#include "server/config/compile.h"

namespace bursar::cli {
namespace {

absl::StatusOr<RequestPool> MakePool(const Problem& problem, const LoadFlags& flags,
                                     Client& client) {
  // An older server has no such call, and no items.
  const absl::StatusOr<v1::GetItemsResponse> all = GetAllItems(client);
  if (!absl::IsUnimplemented(all.status())) BURSAR_RETURN_IF_ERROR(all.status());
  std::vector<v1::Item> items;
  for (int i = 0; all.ok() && i < all->items().size(); ++i) items.push_back(all->items(i).item());
  if (flags.requests_path.empty()) return RequestPool::Invent(problem, flags.plan.seed, items);
  BURSAR_ASSIGN_OR_RETURN(std::ifstream input, OpenInput(flags.requests_path));
  return RequestPool::Read(problem, input, flags.requests_path, items);
}

absl::StatusOr<LoadResult> RunWithProgress(const LoadPlan& plan, const RequestPool& pool,
                                           const LoadTarget& target, InterruptWatch& interrupt,
                                           const Console& console) {
  ProgressBar bar(console);
  bar.Draw(0, "warming up");
  double decisions = 0;
  absl::Duration last;
  const auto show = [&](const LoadSample& sample) {
    decisions += (sample.decide.per_second + sample.failures_per_second) *
                 absl::ToDoubleSeconds(sample.at - std::exchange(last, sample.at));
    const double by_count = plan.decisions ? decisions / static_cast<double>(*plan.decisions) : 0;
    bar.Draw(std::max(absl::FDivDuration(sample.at, plan.duration), by_count), Describe(sample));
  };
  return RunLoad(plan, pool, target, console.environment.clock,
                 {show, [&] { return interrupt.Happened(); }});
}

}  // namespace

Result Load(const LoadFlags& flags, const ClientOptions& server, const Console& console) {
  InterruptWatch interrupt;
  Client client(server);
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, client.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(const RequestPool pool, MakePool(problem, flags, client));
  // Tried first, so that a wrong path does not waste a run.
  if (!flags.html_path.empty() && !std::ofstream(flags.html_path, std::ios::app)) {
    return absl::UnavailableError("cannot write " + flags.html_path);
  }

  console.err << "bursar: warning: this spends the budget of " << Quote(problem.name)
              << ", and teaches it made-up outcomes\n";
  const auto open_line = [&] { return OpenGrpcLine(server, /*unary=*/flags.plan.batch == 1); };
  BURSAR_ASSIGN_OR_RETURN(
      const LoadResult result,
      RunWithProgress(flags.plan, pool, {client, open_line}, interrupt, console));

  std::ostringstream text;
  PrintLoad(flags.plan, result, text);
  if (console.json) {
    PrintJson(LoadToJson(flags.plan, result), console.out);
  } else {
    console.out << text.str();
  }
  for (const std::string& note : NotesOn(result)) console.err << "bursar: note: " << note << "\n";
  if (!flags.html_path.empty()) {
    const absl::Status written = WriteOutput(
        flags.html_path, ChartPage("Load on " + problem.name, text.str(), ChartsOf(result)));
    // Told here and not returned, which would add a second object to the JSON.
    if (!written.ok()) {
      console.err << "bursar: " << written.message() << "\n";
      return ExitCodeOf(written);
    }
  }
  if (!result.books.ok()) return ExitCodeOf(result.books.status());
  return result.BooksMatch() ? kExitSuccess : kExitBooksDiffer;
}

}  // namespace bursar::cli
