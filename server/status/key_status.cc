#include "server/status/key_status.h"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "server/base/dates.h"
#include "server/base/state.h"
#include "server/status/constraint_status.h"

namespace bursar {
namespace {

constexpr double kFarOffPlan = 0.1;
constexpr int kKeysListed = 10;

// The share of the time or the decisions for the key's budget that has gone. kUnknown if they have
// no end.
double ShareGone(const Situation& situation, const ConstraintKey& key, const Constraint& limit) {
  const RoundClock& clock = situation.state.round_clock;
  const Window window = key.dates().Within(clock.window(limit.span));
  if (clock.now() < window.start) return 0;
  if (clock.now() >= window.end) return 1;
  double gone = kUnknown;
  if (std::isfinite(window.seconds()))
    gone = clock.Weigh({window.start, clock.now()}) / clock.Weigh(window);
  if (limit.timed) return gone;
  const auto first = static_cast<double>(key.item != nullptr ? key.item->added_after : 0);
  const auto last = static_cast<double>(situation.state.problem.horizon.decisions);
  const double played = static_cast<double>(situation.AllDecisions()) - first;
  return std::fmax(gone, last > first ? std::min(1.0, played / (last - first)) : 1);
}

void AddPastPeriodsOfKey(const Problem& problem, const Constraint& limit, const KeyAccount& account,
                         Quarter current, v1::ConstraintStatus& status) {
  Amounts totals(problem.outcomes.size());
  for (const KeyAccount::PeriodTotals& period : std::views::reverse(account.periods)) {
    if (period.first >= current) continue;
    std::ranges::transform(period.booked, totals.begin(), &ExactSum::value);
    v1::ConstraintStatus::PastPeriod& past = *status.add_past_periods();
    SetTime(StartOf(period.first), *past.mutable_start());
    if (const double progress = limit.ProgressAt(totals); IsKnown(progress))
      past.set_progress(progress);
  }
}

void SetOutlook(const Situation& situation, const ConstraintKey& key, const Amounts& used,
                bool is_open, bool at_risk, v1::ConstraintStatus& status) {
  Constraint own = situation.state.problem.keyed[key.constraint];
  own.bound = key.bound;
  const bool ended = situation.Phase() == v1::PHASE_ENDED ||
                     (key.item != nullptr && situation.state.round_clock.now() >= key.item->end);
  status.set_outlook(OutlookOf(own, used, ended && !is_open, at_risk));
}

void Tally(v1::KeyedConstraintStatus::Key key, v1::KeyedConstraintStatus& status) {
  const double off = OffPlan(key.standing());
  const bool broken = key.standing().outlook() == v1::ConstraintStatus::OUTLOOK_BROKEN;
  if (off < -kFarOffPlan) status.set_behind(status.behind() + 1);
  if (off > kFarOffPlan) status.set_ahead(status.ahead() + 1);
  if (broken) status.set_broken(status.broken() + 1);

  const auto rank = [](const v1::KeyedConstraintStatus::Key& one) {
    return std::pair(one.standing().outlook() == v1::ConstraintStatus::OUTLOOK_BROKEN,
                     std::abs(OffPlan(one.standing())));
  };
  auto& listed = *status.mutable_furthest_off_plan();
  if ((off == 0 && !broken) ||
      (listed.size() == kKeysListed && rank(key) <= rank(*listed.rbegin())))
    return;
  if (listed.size() == kKeysListed) listed.RemoveLast();
  *listed.Add() = std::move(key);
  for (int i = listed.size() - 1; i > 0 && rank(listed[i]) > rank(listed[i - 1]); --i)
    listed.SwapElements(i, i - 1);
}

void SurveyConstraint(const Situation& situation, size_t index, size_t shard,
                      v1::KeyedConstraintStatus& status) {
  const Problem& problem = situation.state.problem;
  const Books& books = situation.state.books;
  const size_t scope = problem.keyed[index].scope;
  const auto add = [&](uint64_t hash, const ItemRow* item, std::span<const std::string> values) {
    // A removed item is meant to fall behind, and so is a paused one.
    if (item != nullptr && (item->removed_ns || item->paused)) return;
    v1::KeyedConstraintStatus::Key key;
    if (item != nullptr) key.set_item(item->name);
    SaveList(values, key.mutable_values());
    DescribeKey(situation,
                ConstraintKey::Of(problem, index, hash, item, values.empty() ? "" : values[0]),
                *key.mutable_standing());
    // Nothing can be done about one that has ended, and in time those would be most of them.
    const bool has_ended = item != nullptr && situation.state.round_clock.now() >= item->end;
    if (!has_ended || key.standing().outlook() == v1::ConstraintStatus::OUTLOOK_BROKEN)
      Tally(std::move(key), status);
  };
  if (problem.scopes[scope].is_item_alone()) {
    // Not by the accounts, since an item that is never chosen has none.
    books.items().rows().ForEachIn(
        shard, [&](uint64_t /*hash*/, const ItemRow& item) { add(item.key, &item, {}); });
    return;
  }
  books.ledger().keys().accounts(scope).ForEachIn(
      shard, [&](uint64_t hash, const KeyAccount& account) {
        const ItemRow* item = books.items().FindByKey(account.item);
        if (item != nullptr || account.item == 0) add(hash, item, account.values);
      });
}

}  // namespace

void DescribeKey(const Situation& situation, const ConstraintKey& key,
                 v1::ConstraintStatus& status) {
  const InstanceState& state = situation.state;
  const Ledger& ledger = state.books.ledger();
  const KeyedConstraint& limit = state.problem.keyed[key.constraint];
  const KeyBalance balance = ledger.keys().BalanceOf(limit.scope, key.key);
  Amounts used(ledger.outcomes());
  for (size_t i = 0; i < used.size(); ++i) used[i] = balance.used(i);

  DescribeRule(state.problem, limit, status);
  status.set_target(key.bound);
  if (const double progress = limit.ProgressAt(used); IsKnown(progress))
    status.set_progress(progress);
  if (!limit.is_ratio()) status.set_held(balance.held(limit.outcome));
  if (limit.risk > 0) status.set_counted(status.held() - ledger.Relief(limit, balance));
  SetWindow(key.dates().Within(state.round_clock.window(limit.span)), status);
  if (balance.account() != nullptr) {
    AddPastPeriodsOfKey(state.problem, limit, *balance.account(),
                        ledger.accounts(limit.span).first(), status);
  }

  const double gone = ShareGone(situation, key, limit);
  Assessment assessment{0, 0, false, kUnknown};
  if (IsKnown(gone)) {
    const Runway runway = state.round_clock.RunwayOf(limit.span, situation.AllDecisions());
    assessment = state.policy.learner().Assess(
        StandingOf(state.problem, state.round_clock, runway, key, balance));
  }
  status.set_shadow_price(assessment.price);
  status.set_margin(assessment.margin);
  SetOutlook(situation, key, used, balance.has_holds(), assessment.at_risk, status);
  if (limit.is_ratio() || !IsKnown(gone)) return;
  status.set_planned(gone * key.bound);
  if (!IsKnown(assessment.to_come)) return;
  const double forecast = balance.projected(limit.outcome) + assessment.to_come;
  status.set_forecast(limit.is_hard() ? std::min(forecast, std::max(key.bound, status.progress()))
                                      : forecast);
}

void CountKeys(const Instance& instance, v1::GetStatusResponse& status) {
  const InstanceState& state = instance.state();
  const KeyLedger& keys = state.books.ledger().keys();
  for (const KeyedConstraint& limit : state.problem.keyed) {
    v1::KeyedConstraintStatus& keyed = *status.add_keyed_constraints();
    DescribeRule(state.problem, limit, *keyed.mutable_constraint());
    const Scope& scope = state.problem.scopes[limit.scope];
    if (scope.by_item) keyed.add_for_each("item");
    if (scope.by_subject) keyed.add_for_each("subject");
    for (const size_t feature : scope.features)
      keyed.add_for_each(state.problem.keyed_features[feature]);
    keyed.set_keys(keys.CountKeys(limit.scope));
    keyed.set_limit(keys.MostKeys(limit.scope));
  }
  const ItemTable& items = state.books.items();
  if (items.rows().size() == 0 && state.problem.keyed.empty() && instance.passed_over().empty())
    return;
  v1::ItemCounts& counts = *status.mutable_items();
  counts.set_items(items.names().size());
  counts.set_removed(items.rows().size() - items.names().size());
  counts.set_limit(state.problem.limits.items);
  instance.passed_over().Describe(counts);
}

bool SurveyKeys(const Situation& situation, size_t shard, v1::GetStatusResponse& status) {
  if (situation.state.lineage.version() != status.config_version()) return false;
  for (int i = 0; i < status.keyed_constraints().size(); ++i)
    SurveyConstraint(situation, i, shard, *status.mutable_keyed_constraints(i));
  return !status.keyed_constraints().empty() && shard + 1 < KeyAccounts::kShards;
}

double OffPlan(const v1::ConstraintStatus& key) {
  if (!key.has_progress() || key.target() == 0) return 0;
  const double size = std::abs(key.target());
  switch (key.kind()) {
    case v1::ConstraintStatus::KIND_RATIO_CAP:
      return std::min(0.0, (key.target() - key.progress()) / size);
    case v1::ConstraintStatus::KIND_RATIO_FLOOR:
      return std::min(0.0, (key.progress() - key.target()) / size);
    default:
      const double off = key.has_planned() ? (key.progress() - key.planned()) / size : 0;
      return key.kind() == v1::ConstraintStatus::KIND_FLOOR ? std::min(0.0, off) : off;
  }
}

}  // namespace bursar
