#include "server/status/item_status.h"

#include "common/limits.h"
#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"
#include "server/status/key_status.h"

namespace bursar {
namespace {

constexpr size_t kUsualPageSize = 1000;
// A page ends here, well within what gRPC's clients accept.
constexpr size_t kLongestPageBytes = kUsualResponseBytes / 2;

void DescribeItem(const Situation& situation, const ItemRow& item, v1::ItemStatus& status) {
  const Problem& problem = situation.state.problem;
  status.set_name(item.name);
  status.mutable_item()->ParseFromString(item.definition);
  status.set_state(StateOf(item, situation.state.round_clock.now()));
  const KeyBalance balance = situation.state.books.ledger().keys().BalanceOf(kItemScope, item.key);
  if (balance.account() != nullptr) status.set_decisions(balance.account()->decisions);
  status.set_reward(balance.used(kReward));
  for (size_t i = kReward + 1; i < problem.outcomes.size(); ++i) {
    v1::ResourceStatus& resource = *status.add_resources();
    resource.set_name(problem.outcome_names[i]);
    resource.set_used(balance.used(i));
    resource.set_held(balance.held(i));
    resource.set_assumed(balance.assumed(i));
  }
  for (size_t i = 0; i < problem.keyed.size(); ++i) {
    if (!problem.scopes[problem.keyed[i].scope].is_item_alone()) continue;
    DescribeKey(situation, ConstraintKey::Of(problem, i, item.key, &item, ""),
                *status.add_constraints());
  }
}

}  // namespace

absl::Status DescribeItems(const Situation& situation, const v1::GetItemsRequest& request,
                           v1::GetItemsResponse& response) {
  BURSAR_RETURN_IF_ERROR(CheckCount(KeyPath("names"), request.names().size(), kMaxBatchSize));
  BURSAR_RETURN_IF_ERROR(CheckCount(KeyPath("page_size"), request.page_size(), kMaxBatchSize));
  const ItemTable& table = situation.state.books.items();
  response.Clear();
  for (const std::string& name : request.names()) {
    if (const ItemRow* item = table.Find(name)) {
      DescribeItem(situation, *item, *response.add_items());
    } else {
      response.add_unknown(std::string(Shortened(name, kMaxNameBytes)));
    }
  }
  if (!request.names().empty()) return absl::OkStatus();

  const size_t size = request.page_size() > 0 ? request.page_size() : kUsualPageSize;
  size_t bytes = 0;
  for (auto name = table.names().upper_bound(request.page_token()); name != table.names().end();
       ++name) {
    if (std::cmp_equal(response.items().size(), size) || bytes > kLongestPageBytes) {
      response.set_next_page_token(response.items().rbegin()->name());
      break;
    }
    DescribeItem(situation, *table.Find(*name), *response.add_items());
    bytes += response.items().rbegin()->ByteSizeLong();
  }
  return absl::OkStatus();
}

}  // namespace bursar
