#include "server/bandit/key_pacer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <ranges>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/bandit/square_cb.h"
#include "server/base/hash.h"
#include "server/base/state.h"

namespace bursar {
namespace {

using PaceNumbers = std::array<double, sizeof(KeyPace) / sizeof(double)>;

// A key tells new ones where to start after each of its events between these numbers: once its own
// price has settled, and not for so long that a busy key would speak for all.
constexpr double kEventsBeforeAdvice = 6;
constexpr double kEventsAfterAdvice = 12;
constexpr double kAdviceRemembered = 2000;
constexpr double kSurprisesRemembered = 20'000;
// In typical rewards: enough to lose to any other action, and to be all but never explored.
constexpr double kVeto = 1e6;
constexpr double kRatioEndGameShare = 0.3;

// A small key can be missed by one decision, sooner than its price can rise. A ratio may run up a
// debt for as long as there is time to repay it.
bool WouldMiss(const KeyStanding& key, const Constraint& limit, const KeyPace::Use& use) {
  const bool is_final =
      limit.is_cap() || (limit.is_ratio() && key.runway.share_left() < kRatioEndGameShare);
  const double strain = limit.sign() * use.consumption;
  return is_final && strain > 0 &&
         strain + (2 * std::sqrt(use.noise)) > limit.sign() * key.remaining;
}

}  // namespace

KeyPacer::KeyPacer(const Problem& problem)
    : problem_(problem), surprises_(problem.outcomes.size()), sizes_(problem.outcomes.size()) {
  for (const KeyedConstraint& limit : problem.keyed) {
    const std::string meaning = absl::StrCat(limit.name, limit.is_at_most() ? "<" : ">",
                                             problem.outcome_names[limit.outcome], "/",
                                             limit.per ? problem.outcome_names[*limit.per] : "");
    paces_.emplace_back().id = StableHash(meaning, problem.scopes[limit.scope].id);
  }
}

KeyPace KeyPacer::PaceOf(const KeyStanding& key) const {
  const Paces& paces = paces_[key.constraint];
  if (const Row* row = paces.rows.Find(key.key)) return row->pace;
  auto start = paces.starts.find(key.likeness);
  if (start == paces.starts.end()) start = paces.starts.find(0);
  return {.level = start != paces.starts.end()
                       ? start->second.mean()
                       : KeyPace::FirstLevel(problem_.keyed[key.constraint])};
}

// The variance of an amount is taken to grow as its mean does, as that of a count would.
KeyPace::Use KeyPacer::UseOf(const KeyStanding& key, const Grid& means, size_t action) const {
  const Constraint& limit = problem_.keyed[key.constraint];
  KeyPace::Use use;
  const auto add = [&](size_t outcome, double factor) {
    const double amount = factor * means[outcome][action];
    use.consumption += amount;
    use.size += std::abs(amount);
    if (sizes_[outcome].mean() > 0)
      use.noise += std::abs(factor * amount) * surprises_[outcome].mean() / sizes_[outcome].mean();
  };
  add(limit.outcome, 1);
  if (limit.per) add(*limit.per, -key.bound);
  return use;
}

void KeyPacer::Measure(const Round& round) {
  const KeyRound& keys = round.standing.keys;
  const Grid& means = round.predictions.means;
  open_.clear();
  for (size_t i = 0; i < paces_.size(); ++i) {
    auto own =
        keys.keys | std::views::filter([i](const KeyStanding& key) { return key.constraint == i; });
    paces_[i].rows.Prefetch(own, [](const KeyStanding& key) { return key.key; });
  }
  for (const KeyStanding& key : keys.keys) open_.push_back({PaceOf(key)});
  for (size_t i = 0; i < round.actions.size(); ++i) {
    if (problem_.arms[round.actions[i].arm].skip) continue;
    for (const uint32_t index : keys.lots[round.actions[i].lot]) {
      OpenKey& open = open_[index];
      open.is_offered = true;
      open.offer.reward =
          std::max(open.offer.reward, round.knows_rewards ? means[kReward][i] / round.unit : 1);
      open.offer.size = std::max(open.offer.size, UseOf(keys.keys[index], means, i).size);
    }
  }
  for (size_t index = 0; index < open_.size(); ++index) {
    const KeyStanding& key = keys.keys[index];
    const Constraint& limit = problem_.keyed[key.constraint];
    OpenKey& open = open_[index];
    open.pace.Enter(key, limit, static_cast<double>(round.standing.played));
    if (open.is_offered) open.pace.Measure(open.offer);
    open.plan = open.pace.PlanFor(key, limit);
    open.price = is_priced() ? round.unit * open.pace.Price(limit, open.plan) : 0;
  }
}

void KeyPacer::Price(const Round& round, std::span<double> payoffs) {
  Measure(round);
  const KeyRound& keys = round.standing.keys;
  charges_.assign(round.actions.size(), 0.0);
  for (size_t i = 0; i < round.actions.size(); ++i) {
    if (problem_.arms[round.actions[i].arm].skip) continue;
    double bonus = 0;
    for (const uint32_t index : keys.lots[round.actions[i].lot]) {
      const KeyStanding& key = keys.keys[index];
      const Constraint& limit = problem_.keyed[key.constraint];
      const double price = open_[index].price;
      const auto mean = [&](size_t outcome) { return round.predictions.means[outcome][i]; };
      charges_[i] += limit.sign() * price * limit.ConsumptionOf(mean, key.bound);
      if (is_priced() && !limit.is_hard() &&
          WouldMiss(key, limit, UseOf(key, round.predictions.means, i)))
        bonus -= kVeto * round.unit;
      // As in Payoffs. Without it, a ratio that had bad luck at first would never play again.
      if (limit.is_cap()) continue;
      const bool wants_divisor = limit.per && limit.is_at_most();
      const double doubt =
          round.predictions.variances[wants_divisor ? *limit.per : limit.outcome][i];
      bonus += price * (wants_divisor ? std::abs(key.bound) : 1) * std::sqrt(doubt) *
               key.runway.share_left();
    }
    payoffs[i] += (bonus - charges_[i]) / round.unit;
  }
  SpareScarceKeys(round, payoffs);
}

// Widens the gap of each action whose key could not afford the usual exploration.
void KeyPacer::SpareScarceKeys(const Round& round, std::span<double> payoffs) const {
  const KeyRound& keys = round.standing.keys;
  const double best = std::ranges::max(payoffs);
  for (size_t i = 0; i < round.actions.size(); ++i) {
    if (problem_.arms[round.actions[i].arm].skip) continue;
    double affordable_share = 1;
    for (const uint32_t index : keys.lots[round.actions[i].lot]) {
      const OpenKey& open = open_[index];
      if (problem_.keyed[keys.keys[index].constraint].is_cap() && open.price > 0 &&
          open.pace.gaps > 0)
        affordable_share = std::min(affordable_share, open.plan.rate / open.pace.offered_size);
    }
    payoffs[i] = best - (Thrift(affordable_share) * (best - payoffs[i]));
  }
}

void KeyPacer::Charge(const Round& round, size_t chosen) {
  const KeyRound& keys = round.standing.keys;
  const Action& action = round.actions[chosen];
  for (uint32_t index = 0; index < open_.size(); ++index) {
    const KeyStanding& key = keys.keys[index];
    OpenKey& open = open_[index];
    const double events_before = open.pace.events;
    const bool is_chosen =
        !problem_.arms[action.arm].skip && std::ranges::count(keys.lots[action.lot], index) > 0;
    if (open.is_offered) {
      open.pace.Charge(key, problem_.keyed[key.constraint], open.plan,
                       is_chosen ? UseOf(key, round.predictions.means, chosen) : KeyPace::Use());
    }
    Keep(key, open.pace, events_before);
  }
}

uint64_t KeyPacer::MostRows(size_t constraint) const {
  const bool by_item_alone = problem_.scopes[problem_.keyed[constraint].scope].is_item_alone();
  return by_item_alone ? std::numeric_limits<uint64_t>::max() : problem_.limits.keys;
}

// A key that finds no room goes on at the price at which new ones start.
void KeyPacer::Keep(const KeyStanding& key, const KeyPace& pace, double events_before) {
  Paces& paces = paces_[key.constraint];
  if (paces.rows.size() >= MostRows(key.constraint) && paces.rows.Find(key.key) == nullptr) return;
  paces.rows[key.key] = {pace, key.item};
  if (pace.events < kEventsBeforeAdvice || pace.events > kEventsAfterAdvice ||
      std::floor(pace.events) == std::floor(events_before)) {
    return;
  }
  for (const uint64_t likeness : {key.likeness, uint64_t{0}}) {
    paces.starts[likeness].Add(pace.level);
    paces.starts[likeness].Limit(kAdviceRemembered);
    if (likeness == 0) break;
  }
}

void KeyPacer::Settle(std::span<const double> expected, std::span<const double> surprise) {
  for (size_t i = 0; i < sizes_.size(); ++i) {
    surprises_[i].Add(surprise[i] * surprise[i]);
    sizes_[i].Add(std::abs(expected[i]));
    for (Moments* moments : {&surprises_[i], &sizes_[i]}) moments->Limit(kSurprisesRemembered);
  }
}

Assessment KeyPacer::Assess(const KeyStanding& key, double unit) const {
  const Constraint& limit = problem_.keyed[key.constraint];
  const KeyPace pace = PaceOf(key);
  const KeyPace::Plan plan = pace.PlanFor(key, limit);
  const double to_come = pace.gaps > 0 ? pace.used * (plan.requests - 1) : kUnknown;
  const bool behind =
      limit.sign() * ((IsKnown(to_come) ? to_come : 0) - key.remaining) > plan.margin / 2;
  return {unit * pace.Price(limit, plan), plan.margin, behind && key.runway.share_left() < 0.5,
          to_come};
}

void KeyPacer::Sweep(size_t shard, uint64_t played,
                     absl::FunctionRef<bool(uint64_t item)> has_item) {
  for (size_t constraint = 0; constraint < paces_.size(); ++constraint) {
    SharedMap<Row>& rows = paces_[constraint].rows;
    const bool is_full = rows.size() >= MostRows(constraint);
    rows.Sweep(shard, [&](const Row& row) {
      const double unseen = static_cast<double>(played) - row.pace.last_seen;
      return (row.item != 0 && !has_item(row.item)) ||
             (is_full && unseen > static_cast<double>(rows.size()));
    });
  }
}

void KeyPacer::Drop(uint64_t label) {
  for (Paces& paces : paces_) paces.starts.erase(label);
}

void KeyPacer::Save(storage::v1::KeyPacerState& state, SaveLater& later) {
  for (const Moments& moments : surprises_) moments.Save(*state.add_surprises());
  for (const Moments& moments : sizes_) moments.Save(*state.add_sizes());
  for (Paces& paces : paces_) {
    storage::v1::KeyPacerState::Paces& stored = *state.add_constraints();
    stored.set_constraint(paces.id);
    for (const auto& [likeness, levels] : paces.starts) {
      stored.add_likenesses(likeness);
      levels.Save(*stored.add_starts());
    }
    later.emplace_back([rows = std::make_shared<SharedMap<Row>>(paces.rows.Snapshot()), &stored] {
      rows->ForEach([&](uint64_t key, const Row& row) {
        stored.add_keys(key);
        stored.add_items(row.item);
        for (const double number : std::bit_cast<PaceNumbers>(row.pace)) stored.add_numbers(number);
      });
    });
  }
}

absl::Status KeyPacer::Restore(const storage::v1::KeyPacerState& state, const Renumbering& change) {
  for (int i = 0; i < std::min(state.surprises().size(), state.sizes().size()) &&
                  i < std::ssize(change.outcomes);
       ++i) {
    if (change.outcomes[i] == kDropped) continue;
    surprises_[change.outcomes[i]].Restore(state.surprises(i));
    sizes_[change.outcomes[i]].Restore(state.sizes(i));
  }
  for (const storage::v1::KeyPacerState::Paces& stored : state.constraints()) {
    const auto paces = std::ranges::find(paces_, stored.constraint(), &Paces::id);
    if (paces == paces_.end()) continue;
    PaceNumbers numbers{};
    const size_t keys = stored.keys().size();
    for (const auto& [size, expected] :
         {std::pair(stored.items().size(), keys),
          std::pair(stored.numbers().size(), keys * numbers.size()),
          std::pair<int, size_t>(stored.starts().size(), stored.likenesses().size())}) {
      BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of paces", size, expected));
    }
    for (int i = 0; i < stored.starts().size(); ++i)
      paces->starts[stored.likenesses(i)].Restore(stored.starts(i));
    for (int i = 0; i < stored.keys().size(); ++i) {
      std::copy_n(stored.numbers().data() + (i * numbers.size()), numbers.size(), numbers.begin());
      paces->rows[stored.keys(i)] = {std::bit_cast<KeyPace>(numbers), stored.items(i)};
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
