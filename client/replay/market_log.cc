#include "client/replay/market_log.h"

#include <algorithm>
#include <cmath>

#include "client/replay/cell_time.h"
#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

// A local time comes twice for an hour in autumn.
constexpr absl::Duration kLongestStepBack = absl::Hours(1);

void MarkNeeded(const std::optional<Formula>& formula, std::vector<bool>& needed) {
  if (!formula) return;
  for (const Formula::Variable& variable : formula->variables()) {
    if (variable.source == Formula::Source::kFeature) needed[variable.index] = true;
  }
}

}  // namespace

MarketLog::MarketLog(TableReader& table, Market market, const Problem& problem)
    : table_(table),
      market_(market),
      problem_(problem),
      numeric_(problem.numeric_names.size()),
      categorical_(problem.categorical_names.size()),
      needed_(numeric_.size()) {
  MarkNeeded(problem.offer, needed_);
  for (const Outcome& outcome : problem.outcomes) {
    MarkNeeded(outcome.max, needed_);
    MarkNeeded(outcome.on_event, needed_);
  }
}

absl::StatusOr<MarketLog> MarketLog::Open(TableReader& table, const LogColumns& columns,
                                          const Problem& problem) {
  MarketLog log(table, columns.market, problem);
  BURSAR_ASSIGN_OR_RETURN(log.threshold_, table.RequireColumn(columns.threshold));
  if (!columns.time.empty()) {
    BURSAR_ASSIGN_OR_RETURN(log.time_column_, table.RequireColumn(columns.time));
  }
  BURSAR_RETURN_IF_ERROR(log.MapFeatures(columns));
  BURSAR_RETURN_IF_ERROR(log.CheckFormulas());
  return log;
}

absl::Status MarketLog::MapFeatures(const LogColumns& columns) {
  for (const auto* list : {&columns.features, &columns.categories}) {
    for (const LogColumns::Feature& feature : *list) {
      BURSAR_ASSIGN_OR_RETURN(const size_t column, table_.RequireColumn(feature.column));
      if (const std::optional<size_t> index = problem_.categorical_names.Find(feature.name)) {
        categorical_[*index] = column;
        continue;
      }
      BURSAR_ASSIGN_OR_RETURN(const size_t index,
                              problem_.numeric_names.Require("feature", feature.name));
      numeric_[index] = column;
    }
  }
  if (!columns.value.empty()) BURSAR_RETURN_IF_ERROR(MapValue(columns.value));
  for (size_t i = 0; i < numeric_.size(); ++i) {
    if (!numeric_[i]) numeric_[i] = table_.FindColumn(problem_.numeric_names[i]);
    if (numeric_[i] == threshold_) {
      return Invalid("feature ", Quote(problem_.numeric_names[i]),
                     " would be the threshold itself, which no caller knows before deciding");
    }
  }
  for (size_t i = 0; i < categorical_.size(); ++i) {
    if (!categorical_[i]) categorical_[i] = table_.FindColumn(problem_.categorical_names[i]);
  }
  return absl::OkStatus();
}

// If a formula gives the reward, the value is the one feature in it.
absl::Status MarketLog::MapValue(const std::string& column) {
  if (market_ == Market::kPostedPrice)
    return Invalid("--value is for auctions; a sale earns its price");
  BURSAR_ASSIGN_OR_RETURN(value_, table_.RequireColumn(column));
  const std::optional<Formula>& reward = problem_.outcomes[kReward].on_event;
  if (!reward) return absl::OkStatus();
  std::vector<bool> used(numeric_.size());
  MarkNeeded(reward, used);
  const size_t feature = std::ranges::find(used, true) - used.begin();
  if (std::ranges::count(used, true) != 1 || numeric_[feature].value_or(*value_) != value_) {
    return Invalid("--value does not fit the instance's reward, ", Quote(reward->text()),
                   "; map the features in it with --feature");
  }
  numeric_[feature] = value_;
  return absl::OkStatus();
}

absl::Status MarketLog::CheckFormulas() const {
  for (size_t i = 0; i < numeric_.size(); ++i) {
    if (!needed_[i] || numeric_[i]) continue;
    const std::string& name = problem_.numeric_names[i];
    return Invalid("a formula needs feature ", Quote(name), "; map it with --feature ", name,
                   "=COLUMN");
  }
  const auto has_offer = [&](const Arm& arm) {
    return arm.skip || arm.has_level() || problem_.offer;
  };
  if (!std::ranges::all_of(problem_.arms, has_offer)) {
    return Invalid("a log of prices needs an instance whose arms all have a level");
  }
  return absl::OkStatus();
}

std::vector<std::string> MarketLog::UnmappedFeatures() const {
  std::vector<std::string> names;
  for (size_t i = 0; i < numeric_.size(); ++i) {
    if (!numeric_[i]) names.push_back(problem_.numeric_names[i]);
  }
  for (size_t i = 0; i < categorical_.size(); ++i) {
    if (!categorical_[i]) names.push_back(problem_.categorical_names[i]);
  }
  return names;
}

absl::StatusOr<MarketLog::Overview> MarketLog::Check() {
  Overview overview;
  Opportunity opportunity;
  v1::Context context;
  double rows = 0;
  const auto read = [&]() -> absl::Status {
    BURSAR_RETURN_IF_ERROR(ReadRow(opportunity, context));
    if (rows++ == 0) overview.times.start = time_;
    overview.mean_value += opportunity.base_reward;
    return absl::OkStatus();
  };
  BURSAR_RETURN_IF_ERROR(table_.ForEachRow(read));
  overview.mean_value /= rows;
  overview.times.end = std::exchange(time_, absl::InfinitePast());
  BURSAR_RETURN_IF_ERROR(table_.Rewind());
  return overview;
}

absl::StatusOr<bool> MarketLog::Next(Opportunity& opportunity, v1::Context& context) {
  BURSAR_ASSIGN_OR_RETURN(const bool more, table_.Next());
  if (more) BURSAR_RETURN_IF_ERROR(ReadRow(opportunity, context));
  return more;
}

absl::Status MarketLog::ReadRow(Opportunity& opportunity, v1::Context& context) {
  BURSAR_ASSIGN_OR_RETURN(opportunity.threshold, table_.Number(threshold_));
  if (opportunity.threshold < 0) return table_.CellError(threshold_, "a price cannot be negative");
  BURSAR_RETURN_IF_ERROR(ReadFeatures(context));
  BURSAR_RETURN_IF_ERROR(ReadReward(opportunity));
  return time_column_ ? ReadTime(*time_column_) : absl::OkStatus();
}

absl::Status MarketLog::ReadTime(size_t column) {
  BURSAR_ASSIGN_OR_RETURN(const std::string cell, table_.Text(column));
  const absl::StatusOr<absl::Time> time = ReadCellTime(cell, problem_.zone);
  if (!time.ok()) return table_.CellError(column, time.status().message());
  if (*time < time_ - kLongestStepBack) {
    // Skipping such rows could leave only the first.
    const absl::Status error = table_.CellError(
        column, absl::StrCat(Quote(cell), " is long before ", FormatDate(time_, problem_.zone),
                             ", which a row above it has; sort the rows by time"));
    return Invalid(error.message());
  }
  time_ = std::max(time_, *time);
  return absl::OkStatus();
}

absl::Status MarketLog::ReadFeatures(v1::Context& context) {
  context.Clear();
  features_.assign(numeric_.size(), kUnknown);
  for (size_t i = 0; i < numeric_.size(); ++i) {
    const std::optional<size_t> column = numeric_[i];
    if (!column || (!needed_[i] && table_.IsMissing(*column))) continue;
    BURSAR_ASSIGN_OR_RETURN(features_[i], table_.Number(*column));
    (*context.mutable_numeric())[problem_.numeric_names[i]] = features_[i];
  }
  for (size_t i = 0; i < categorical_.size(); ++i) {
    const std::optional<size_t> column = categorical_[i];
    if (!column) continue;
    BURSAR_ASSIGN_OR_RETURN(const std::string value, table_.Text(*column));
    if (!value.empty()) (*context.mutable_categorical())[problem_.categorical_names[i]] = value;
  }
  return absl::OkStatus();
}

// The benchmark makes offers that no arm makes, so it needs the reward as a line in the offer.
absl::Status MarketLog::ReadReward(Opportunity& opportunity) {
  const std::optional<Formula>& formula = problem_.outcomes[kReward].on_event;
  if (!formula) {
    const bool sale = market_ == Market::kPostedPrice;
    opportunity.reward_per_offer = sale ? 1 : 0;
    opportunity.base_reward = sale ? 0 : 1;
    if (value_) {
      BURSAR_ASSIGN_OR_RETURN(opportunity.base_reward, table_.Number(*value_));
    }
    return absl::OkStatus();
  }
  // Through two offers that are made, since a formula with `max` or `min` may bend elsewhere.
  const Arm& first = problem_.arms[problem_.skip_arm == 0 ? 1 : 0];
  const Arm& last = problem_.arms.rbegin()[problem_.arms.back().skip ? 1 : 0];
  const bool differ = !problem_.offer && first.level != last.level;
  const double from = differ ? first.level : 0;
  const double to = differ ? last.level : 1;
  const auto reward_at = [&](double offer) {
    return formula->Evaluate({offer, offer, first.attributes, features_});
  };
  opportunity.reward_per_offer = (reward_at(to) - reward_at(from)) / (to - from);
  opportunity.base_reward = reward_at(from) - (opportunity.reward_per_offer * from);
  for (action_.arm = 0; action_.arm < problem_.arms.size(); ++action_.arm) {
    if (problem_.arms[action_.arm].skip) continue;
    action_.attributes = problem_.arms[action_.arm].attributes;
    problem_.Evaluate(features_, action_);
    if (const absl::Status valid = problem_.CheckEvaluated(features_, action_); !valid.ok()) {
      return table_.RowError(valid.message());
    }
    const double error = opportunity.Reward(action_.offer) - action_.on_event[kReward];
    if (!IsAmount(error) || std::abs(error) > 1e-6 * (std::abs(opportunity.base_reward) +
                                                      std::abs(action_.on_event[kReward]))) {
      return Invalid("the instance's reward, ", Quote(formula->text()),
                     ", is not a straight line in ",
                     "the offer, so there is no benchmark to compare it with");
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
