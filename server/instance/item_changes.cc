#include "server/instance/item_changes.h"

#include <absl/container/flat_hash_set.h>

#include "common/limits.h"
#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/text.h"
#include "server/config/limits.h"
#include "server/instance/instance_state.h"

namespace bursar {
namespace {

absl::Status CheckTakesItems(const InstanceState& state) {
  if (state.replica) return absl::FailedPreconditionError(kFleetHasNoKeys);
  const LearnerSettings& learner = state.problem.learner;
  if (!learner.paper && !learner.ignores_context()) return absl::OkStatus();
  return absl::FailedPreconditionError("EXP3 and the paper's profile do not work with items");
}

}  // namespace

absl::StatusOr<storage::v1::ItemChanges> PlanPut(const InstanceState& state,
                                                 const v1::PutItemsRequest& request,
                                                 v1::PutItemsResponse& response) {
  BURSAR_RETURN_IF_ERROR(CheckTakesItems(state));
  BURSAR_RETURN_IF_ERROR(CheckCount(KeyPath("items"), request.items().size(), kMaxBatchSize));
  const ItemTable& table = state.books.items();
  storage::v1::ItemChanges changes;
  changes.set_unix_ns(absl::ToUnixNanos(state.round_clock.now()));
  *changes.mutable_put() = request.items();
  response.Clear();
  size_t rows = table.rows().size();
  absl::flat_hash_set<uint64_t> named;
  for (v1::Item& item : *changes.mutable_put()) {
    const KeyPath path(absl::StrCat(
        "items[", item.name().empty() ? absl::StrCat(named.size()) : Quote(item.name()), "]"));
    if (!item.GetReflection()->GetUnknownFields(item).empty())
      return path.Error("has a field that this server does not know; upgrade it");
    BURSAR_RETURN_IF_ERROR(CheckItem(path, state.problem, item));
    if (!named.insert(StableHash(item.name())).second) return path.Error("is given twice");
    if (table.Collides(item.name())) return path.Error("has the hash of another item; rename it");
    const ItemRow* old = table.Find(item.name());
    if (old == nullptr) ++rows;
    if (old != nullptr && !old->removed_ns) response.set_replaced(response.replaced() + 1);
  }
  response.set_added(request.items().size() - response.replaced());
  if (rows > table.rows().size() && rows > state.problem.limits.items) {
    return absl::ResourceExhaustedError(
        absl::StrCat("items: ", rows, " would be above the limit of ", state.problem.limits.items,
                     ", which counts removed ones for one late window; raise limits.items"));
  }
  return changes;
}

absl::StatusOr<storage::v1::ItemChanges> PlanRemoval(const InstanceState& state,
                                                     const v1::RemoveItemsRequest& request,
                                                     v1::RemoveItemsResponse& response) {
  BURSAR_RETURN_IF_ERROR(CheckCount(KeyPath("names"), request.names().size(), kMaxBatchSize));
  storage::v1::ItemChanges changes;
  response.Clear();
  absl::flat_hash_set<absl::string_view> named;
  for (const std::string& name : request.names()) {
    if (!named.insert(name).second) continue;
    if (state.books.items().names().contains(name)) {
      changes.add_removed(name);
    } else {
      response.add_unknown(std::string(Shortened(name, kMaxNameBytes)));
    }
  }
  response.set_removed(changes.removed().size());
  return changes;
}

}  // namespace bursar
