// The commands that work on a server's items.
#include <absl/strings/str_join.h>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/status_view.h"
#include "client/replay/log_input.h"
#include "common/status.h"
#include "server/base/figures.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/pages/key_tables.h"

namespace bursar::cli {
namespace {

// The server decides nothing while it takes them in.
constexpr size_t kItemsInCall = 1000;

absl::StatusOr<v1::PutItemsResponse> PutInPieces(std::span<const v1::Item> items, bool dry_run,
                                                 Client& client) {
  v1::PutItemsResponse total;
  for (size_t first = 0; first < items.size(); first += kItemsInCall) {
    const auto piece = items.subspan(first, std::min(kItemsInCall, items.size() - first));
    v1::PutItemsRequest request;
    request.mutable_items()->Assign(piece.begin(), piece.end());
    request.set_dry_run(dry_run);
    const absl::StatusOr<v1::PutItemsResponse> response = client.PutItems(request);
    if (!response.ok()) {
      return first == 0 || dry_run ? response.status()
                                   : Prefixed(response.status(), "after the first ", Count(first),
                                              " items were put: ");
    }
    total.set_added(total.added() + response->added());
    total.set_replaced(total.replaced() + response->replaced());
  }
  return total;
}

// The server checks each piece alone.
absl::Status CheckRoomFor(std::span<const v1::Item> items, const Problem& problem, Client& client) {
  if (items.size() <= kItemsInCall) return absl::OkStatus();
  BURSAR_ASSIGN_OR_RETURN(const v1::PutItemsResponse tried, PutInPieces(items, true, client));
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse status, client.GetStatus());
  const uint64_t total = status.items().items() + tried.added();
  if (tried.added() == 0 || total <= problem.limits.items) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat(Count(total), " items would be above the limit of ", Count(problem.limits.items),
                   "; raise limits.items"));
}

absl::Status NoSuchItems(const google::protobuf::RepeatedPtrField<std::string>& names) {
  const auto quote = [](std::string* out, const std::string& name) { *out += Quote(name); };
  return absl::NotFoundError(
      absl::StrCat("no item is called ", absl::StrJoin(names, " or ", quote)));
}

}  // namespace

Result PutItems(const PutItemsFlags& flags, Client& client, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(std::ifstream input, OpenLog(flags.path));
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, client.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  TableHints hints = flags.hints;
  hints.column = flags.columns.NameHeader();
  BURSAR_ASSIGN_OR_RETURN(
      TableReader table,
      TableReader::Open(input, flags.path == "-" ? "standard input" : flags.path, hints));
  BURSAR_ASSIGN_OR_RETURN(const std::vector<v1::Item> items,
                          ReadItems(table, flags.columns, problem));
  for (const std::string& note : table.Omissions()) console.err << "bursar: note: " << note << "\n";

  BURSAR_RETURN_IF_ERROR(CheckRoomFor(items, problem, client));
  BURSAR_ASSIGN_OR_RETURN(const v1::PutItemsResponse put,
                          PutInPieces(items, flags.dry_run, client));
  if (console.json) {
    PrintJson(ToJson(put), console.out);
  } else {
    console.out << (flags.dry_run ? "Would add " : "Added ") << Count(put.added())
                << (flags.dry_run ? " and replace " : " and replaced ") << Count(put.replaced())
                << ".\n";
  }
  return kExitSuccess;
}

absl::StatusOr<v1::GetItemsResponse> GetAllItems(Client& client) {
  v1::GetItemsResponse all;
  v1::GetItemsRequest request;
  do {
    BURSAR_ASSIGN_OR_RETURN(const v1::GetItemsResponse page, client.GetItems(request));
    all.mutable_items()->MergeFrom(page.items());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return all;
}

Result ListItems(Client& client, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const v1::GetItemsResponse all, GetAllItems(client));
  if (console.json) {
    PrintJson(ToJson(all)["items"], console.out);
  } else if (all.items().empty()) {
    console.out << "There are no items. `bursar items put FILE` adds some.\n";
  } else {
    PrintInCapitals(ItemListTable(all.items()), console.out);
  }
  return kExitSuccess;
}

Result ShowItem(const std::string& name, Client& client, const Console& console) {
  v1::GetItemsRequest request;
  request.add_names(name);
  BURSAR_ASSIGN_OR_RETURN(const v1::GetItemsResponse found, client.GetItems(request));
  if (found.items().empty()) return NoSuchItems(found.unknown());
  const v1::ItemStatus& item = found.items(0);
  if (console.json) {
    PrintJson(ToJson(item), console.out);
    return kExitSuccess;
  }
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse instance, client.GetStatus());
  Print(FactsOf(item), console.out << "Item " << item.name() << "\n\n");
  const v1::GetStatusResponse status = AsInstance(item, instance);
  PrintResources(status, console.out);
  PrintConstraints(status, console.out);
  return kExitSuccess;
}

Result RemoveItems(const std::vector<std::string>& names, Client& client, const Console& console) {
  v1::RemoveItemsRequest request;
  request.mutable_names()->Assign(names.begin(), names.end());
  BURSAR_ASSIGN_OR_RETURN(const v1::RemoveItemsResponse removal, client.RemoveItems(request));
  if (removal.removed() == 0) return NoSuchItems(removal.unknown());
  if (!removal.unknown().empty())
    console.Warner()(std::string(NoSuchItems(removal.unknown()).message()));
  if (console.json) {
    PrintJson(ToJson(removal), console.out);
  } else {
    console.out << "Removed " << Count(removal.removed()) << ".\n";
  }
  return kExitSuccess;
}

}  // namespace bursar::cli
