#include "server/oracle/gradient_regression.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/copy_on_write.h"
#include "server/base/hash.h"
#include "server/base/state.h"
#include "server/oracle/column_sums.h"

namespace bursar {
namespace {

constexpr unsigned kTableBits = 20;
constexpr size_t kTableRows = size_t{1} << kTableBits;
constexpr double kStepSize = 0.15;
constexpr size_t kDegrees = LevelBasis::kSmoothFunctions;

// Keys come from names, so a weight stays where it is when the config changes.
std::vector<uint64_t> KeysOf(const NameIndex& names, uint64_t kind) {
  std::vector<uint64_t> keys;
  for (const std::string& name : names.names()) keys.push_back(StableHash(name, kind));
  return keys;
}

class GradientRegression final : public Regression {
 public:
  GradientRegression(const Layout& layout, Loss loss, size_t targets)
      : Regression(loss, targets),
        layout_(layout),
        width_(1 + targets),
        table_(std::vector<float>(kTableRows * width_)),
        arm_keys_(KeysOf(layout.problem.arm_names, 1)),
        numeric_keys_(KeysOf(layout.problem.numeric_names, 2)),
        trait_keys_(KeysOf(layout.problem.attribute_names, 3)),
        common_(kDegrees * targets),
        scores_(targets) {
    if (layout.problem.offer)
      trait_keys_.insert(trait_keys_.end(), {StableHash("offer", 4), StableHash("offer", 5)});
  }

  void Predict(const Query& query, std::span<const size_t> rows,
               Predictions& predictions) override {
    // The context's part that all arms share, then its part in each function of the level.
    const size_t functions = layout_.levels.knots().empty() ? 1 : kDegrees;
    for (size_t degree = 0; degree < functions; ++degree) {
      terms_.clear();
      AddContext(query.context, GroupOf(degree), 1);
      Score(&common_[degree * rows.size()]);
    }
    for (size_t i = 0; i < query.arms.size(); ++i) {
      const size_t arm = query.arms[i];
      if (layout_.problem.arms[arm].skip) continue;
      terms_.clear();
      AddAction(query.context, arm, query.traits[i]);
      Score(scores_.data());
      for (size_t target = 0; target < rows.size(); ++target) {
        double score = scores_[target] + common_[target];
        for (size_t degree = 1; HasLevel(arm) && degree < kDegrees; ++degree) {
          score += layout_.levels.Of(arm).smooth[degree] * common_[(degree * rows.size()) + target];
        }
        predictions.means[rows[target]][i] = Prediction(target, score);
        predictions.variances[rows[target]][i] = 0;
      }
    }
  }

  // Each weight's step falls with the root of how often its input was seen. The whole step is
  // normalised, so that it never overshoots and needs no units.
  void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
             std::span<const double> values, const Offset& offset) override {
    terms_.clear();
    AddContext(context, GroupOf(0), 1);
    for (size_t degree = 1; HasLevel(arm) && degree < kDegrees; ++degree) {
      AddContext(context, GroupOf(degree), layout_.levels.Of(arm).smooth[degree]);
    }
    AddAction(context, arm, traits);
    Score(scores_.data());
    double curvature = 1;
    if (loss() == Loss::kLog) {
      scores_[0] = Logistic(scores_[0] + offset.mean);
      curvature = std::max(scores_[0] * (1 - scores_[0]), 1e-3);
    }
    std::vector<float>& table = table_.Mutable();
    double norm = 1;
    for (Term& term : terms_) {
      term.step = kStepSize * term.value / std::sqrt(1 + table[term.row]);
      norm += curvature * term.step * term.value;
    }
    for (size_t i = 0; i < values.size(); ++i) {
      const double error = (values[i] - scores_[i]) / norm;
      for (const Term& term : terms_)
        table[term.row + 1 + i] += static_cast<float>(term.step * error);
      targets()[i].Add(values[i]);
    }
    for (const Term& term : terms_)
      table[term.row] += static_cast<float>(curvature * term.value * term.value);
  }

  void Forget(double keep) override {
    std::vector<float>& table = table_.Mutable();
    for (size_t row = 0; row < table.size(); row += width_) table[row] *= static_cast<float>(keep);
  }

  void Save(storage::v1::Regression& state, SaveLater& later) override {
    later.emplace_back(
        [table = table_.Share(), &state] { SaveList(*table, state.mutable_table()); });
    SaveTargets(state);
  }

  absl::Status Restore(const storage::v1::Regression& state, const Renumbering& /*change*/,
                       const InputMoves& /*moves*/) override {
    BURSAR_RETURN_IF_ERROR(
        CheckStoredSize("table of weights", state.table().size(), table_->size()));
    std::ranges::copy(state.table(), table_.Mutable().begin());
    return RestoreTargets(state);
  }

 private:
  struct Term {
    size_t row;  // The offset of its row in the table.
    double value;
    double step = 0;
  };

  static uint64_t GroupOf(size_t degree) { return uint64_t{degree} << 32U; }
  bool HasLevel(size_t arm) const { return layout_.problem.arms[arm].has_level(); }

  void Add(uint64_t group, uint64_t key, double value) {
    if (value == 0) return;
    // Multiplicative hashing, which takes the top bits.
    const uint64_t mixed = ((key * 0x9E3779B97F4A7C15U) ^ group) * 0xBF58476D1CE4E5B9U;
    terms_.push_back({(mixed >> (64 - kTableBits)) * width_, value});
    __builtin_prefetch(&(*table_)[terms_.back().row]);
  }

  void AddContext(const EncodedContext& context, uint64_t group, double scale) {
    Add(group, 0, scale);
    for (size_t i = 0; i < numeric_keys_.size(); ++i)
      Add(group, numeric_keys_[i], scale * context.dense[1 + i]);
    for (const uint64_t key : context.category_keys) Add(group, key, scale);
  }

  // The traits count for all arms. An arm without a level has the context again, for itself.
  void AddAction(const EncodedContext& context, size_t arm, std::span<const double> traits) {
    for (size_t i = 0; i < trait_keys_.size(); ++i) Add(0, trait_keys_[i], traits[i]);
    if (!HasLevel(arm)) return AddContext(context, arm_keys_[arm], 1);
    const LevelBasis::Point& point = layout_.levels.Of(arm);
    Add(1, 1 + point.knot, 1 - point.past_knot);
    Add(1, 2 + point.knot, point.past_knot);
  }

  // Writes the sum of terms_ for each target.
  void Score(double* scores) const {
    const auto entry = [weights = table_->data() + 1](const Term& term, size_t target) {
      return term.value * weights[term.row + target];
    };
    SumColumns(terms_, entry, {scores, width_ - 1});
  }

  Layout layout_;
  size_t width_;
  CopyOnWrite<std::vector<float>> table_;  // See storage::v1::Regression::table.
  std::vector<uint64_t> arm_keys_;
  std::vector<uint64_t> numeric_keys_;
  std::vector<uint64_t> trait_keys_;

  std::vector<Term> terms_;
  std::vector<double> common_;
  std::vector<double> scores_;
};

}  // namespace

std::unique_ptr<Regression> MakeGradientRegression(const Regression::Layout& layout,
                                                   Regression::Loss loss, size_t targets) {
  return std::make_unique<GradientRegression>(layout, loss, targets);
}

size_t GradientRegressionBytes(size_t targets) {
  return kTableRows * (1 + targets) * sizeof(float);
}

}  // namespace bursar
