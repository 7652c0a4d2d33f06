#pragma once

#include <absl/container/flat_hash_set.h>
#include <absl/status/status.h>

#include <string>
#include <vector>

#include "server/ledger/item_table.h"
#include "server/request/request_reader.h"

namespace bursar {

// An item that a request names and cannot be given, or a request without items that gets nothing.
struct PassedOver {
  absl::string_view item;
  v1::Explanation::Exclusion::Reason reason;
  std::string detail = {};  // As in v1::Explanation::Exclusion.
};

// Whether the item can be chosen at that time, as far as its own row tells.
v1::ItemStatus::State StateOf(const ItemRow& item, absl::Time now);

// Crosses the items of a request with its arms. Each item that can be chosen is a lot, and has an
// action for each arm. It keeps its buffers from one request to the next. Not thread-safe.
class ItemMenu {
 public:
  // Both must outlive it.
  ItemMenu(const Problem& problem, const ItemTable& items) : problem_(problem), items_(items) {}

  // Reads the request with `requests`, whose actions are then the skip and those of the lots. The
  // results are valid after a success, until the next call or a change to the items.
  absl::Status Read(const DecideView& request, absl::Time now, RequestReader& requests);

  // Without items, there is one lot, which is null.
  std::span<const ItemRow* const> lots() const { return lots_; }
  std::vector<PassedOver>& passed_over() { return passed_over_; }

 private:
  absl::Status ReadItem(const DecideView& request, const ItemView& named, absl::Time now,
                        const RequestReader& requests);
  absl::Status AddLot(const DecideView& request, const ItemRow& item,
                      const RequestReader& requests);
  Action& Add(const Action& arm);

  const Problem& problem_;
  const ItemTable& items_;
  std::vector<const ItemRow*> lots_;
  std::vector<PassedOver> passed_over_;
  std::vector<Action> actions_;  // The first `size_` are in use.
  size_t size_ = 0;
  Amounts largest_max_;
  std::vector<double> given_;  // The attributes that the request gives for one item.
  absl::flat_hash_set<uint64_t> named_;
};

}  // namespace bursar
