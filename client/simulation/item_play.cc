#include "client/simulation/item_play.h"

#include <algorithm>
#include <deque>

#include "common/status.h"

namespace bursar {
namespace {

class ItemTraffic final : public Traffic {
 public:
  ItemTraffic(const ItemWorld& world, const Problem& problem, Endpoint& endpoint,
              const std::function<void(uint64_t)>& before_round)
      : world_(world),
        problem_(problem),
        endpoint_(endpoint),
        before_round_(before_round),
        limits_(problem, world.items),
        score_(limits_, problem.outcomes.size()) {}

  absl::Status Ask(v1::DecideRequest& request) override {
    if (before_round_) before_round_(next_);
    v1::PutItemsRequest put;
    if (next_ == 0) put.mutable_items()->Assign(world_.items.begin(), world_.items.end());
    for (auto [at, end] = world_.changes.equal_range(next_); at != end; ++at)
      *put.add_items() = at->second;
    if (!put.items().empty()) BURSAR_RETURN_IF_ERROR(endpoint_.PutItems(put).status());
    ItemRound& round = undecided_.emplace_back();
    world_.draw(next_++, round);
    request.Swap(&round.request);
    return absl::OkStatus();
  }

  // An item that has ended within the batch has no option, and brings nothing.
  void Resolve(const v1::DecideResponse& decision, v1::Outcome& outcome) override {
    const ItemRound& round = undecided_.front();
    const auto option = std::ranges::find_if(round.options, [&](const ItemOption& one) {
      return world_.items[one.item].name() == decision.item() &&
             problem_.arm_names[one.arm] == decision.arm();
    });
    if (option != round.options.end()) {
      const Amounts amounts = score_.Add(limits_, *option, round.luck);
      outcome.set_event(round.luck < option->chance);
      outcome.set_reward(amounts[kReward]);
      for (size_t i = kReward + 1; i < amounts.size(); ++i)
        (*outcome.mutable_consumption())[problem_.outcome_names[i]] = amounts[i];
    }
    undecided_.pop_front();
  }

  const ItemScore& score() const { return score_; }

 private:
  const ItemWorld& world_;
  const Problem& problem_;
  Endpoint& endpoint_;
  const std::function<void(uint64_t)>& before_round_;
  ItemLimits limits_;
  ItemScore score_;
  uint64_t next_ = 0;
  std::deque<ItemRound> undecided_;
};

}  // namespace

Amounts ItemScore::Add(const ItemLimits& limits, const ItemOption& option, double luck) {
  Amounts amounts = option.always;
  for (size_t i = 0; i < amounts.size(); ++i) {
    if (luck < option.chance) amounts[i] += option.on_event[i];
    for (const uint32_t limit : limits.Of(option.item)) totals[limit][i] += amounts[i];
  }
  reward += amounts[kReward];
  expected_reward += option.Mean(kReward);
  return amounts;
}

size_t ItemScore::CountMissed(const ItemLimits& limits) const {
  size_t missed = 0;
  for (size_t i = 0; i < totals.size(); ++i)
    missed += limits.all()[i].rule.IsMetBy(totals[i]) ? 0 : 1;
  return missed;
}

absl::StatusOr<ItemScore> PlayItems(const ItemWorld& world, const Problem& problem,
                                    Endpoint& endpoint, const PlayOptions& options,
                                    const std::function<void(uint64_t)>& before_round) {
  ItemTraffic traffic(world, problem, endpoint, before_round);
  BURSAR_RETURN_IF_ERROR(Play(endpoint, traffic, world.rounds, options));
  return traffic.score();
}

}  // namespace bursar
