#include "server/oracle/second_price.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"

namespace bursar {
namespace {

// Fewer levels say too little of the prices between them, and more take too long to walk.
constexpr size_t kFewestLevels = 8;
constexpr size_t kMostLevels = 256;
constexpr uint64_t kFewestWins = 50;
// The regression is fitted to these very errors, so it is allowed to be a little ahead.
constexpr double kTolerance = 1.25;
// In bids. The chances at levels that are seldom played shift all prices alike, which hardly
// changes which bid is best.
constexpr double kLargestBias = 0.25;
// In bids. It keeps one wild report from settling the matter for good.
constexpr double kLargestError = 2;

}  // namespace

SecondPrice::SecondPrice(const Problem& problem)
    : problem_(problem), prices_(problem.arms.size()), errors_(problem.outcomes.size()) {
  // The chances at all levels must be known from the context alone.
  bool usable = !problem.offer && problem.attribute_names.size() == 0 && !problem.learner.paper;
  for (size_t arm = 0; arm < problem.arms.size(); ++arm) {
    if (problem.arms[arm].skip) continue;
    usable = usable && problem.arms[arm].level > 0;
    ladder_.push_back(arm);
  }
  if (!usable || ladder_.size() < kFewestLevels || ladder_.size() > kMostLevels) ladder_.clear();
  std::ranges::sort(ladder_, {}, [&](size_t arm) { return problem.arms[arm].level; });
}

bool SecondPrice::MayBe(size_t outcome) const {
  const Outcome& described = problem_.outcomes[outcome];
  return !ladder_.empty() && described.kind == Outcome::Kind::kLearnedOnEvent &&
         described.IsLearnedAsShare();
}

bool SecondPrice::Is(size_t outcome) const {
  const Errors& errors = errors_[outcome];
  return errors.implied.count() >= kFewestWins && MayBe(outcome) &&
         std::abs(errors.implied.mean()) < kLargestBias &&
         errors.implied.variance() < kTolerance * errors.regressed.mean_square();
}

void SecondPrice::Imply(const EncodedContext& context, Regression& event) {
  chances_.Reshape(1, ladder_.size());
  event.Predict({context, ladder_, Grid(ladder_.size(), 0)}, std::array<size_t, 1>{0}, chances_);
  double cost = 0;
  double chance_below = 0;
  double level_below = 0;
  for (size_t i = 0; i < ladder_.size(); ++i) {
    const size_t arm = ladder_[i];
    const double level = problem_.arms[arm].level;
    const double chance = chances_.means[0][i];
    cost += (chance - chance_below) * (level + level_below) / 2;
    prices_[arm] = chance > 0 ? std::clamp(cost / chance, 0.0, level) : level;
    chance_below = chance;
    level_below = level;
  }
}

void SecondPrice::Compare(size_t outcome, size_t arm, double regressed, double actual) {
  const auto error = [&](double predicted) {
    return std::clamp((actual - predicted) / problem_.arms[arm].level, -kLargestError,
                      kLargestError);
  };
  errors_[outcome].implied.Add(error(prices_[arm]));
  errors_[outcome].regressed.Add(error(regressed));
}

void SecondPrice::Save(storage::v1::OracleState& state) const {
  for (size_t outcome = 0; outcome < errors_.size(); ++outcome) {
    if (!MayBe(outcome)) continue;
    storage::v1::SecondPrice& stored = *state.add_second_prices();
    stored.set_outcome(outcome);
    errors_[outcome].implied.Save(*stored.mutable_implied());
    errors_[outcome].regressed.Save(*stored.mutable_regressed());
  }
}

void SecondPrice::Restore(const storage::v1::OracleState& state, const Renumbering& change) {
  for (const storage::v1::SecondPrice& stored : state.second_prices()) {
    if (stored.outcome() >= change.outcomes.size() || change.outcomes[stored.outcome()] == kDropped)
      continue;
    Errors& errors = errors_[change.outcomes[stored.outcome()]];
    errors.implied.Restore(stored.implied());
    errors.regressed.Restore(stored.regressed());
  }
}

}  // namespace bursar
