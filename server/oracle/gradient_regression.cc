#include "server/oracle/gradient_regression.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "bursar/storage/v1/learner.pb.h"
#include "server/base/copy_on_write.h"
#include "server/base/hash.h"
#include "server/base/state.h"
#include "server/base/status.h"

namespace bursar {
namespace {

constexpr unsigned kTableBits = 20;
constexpr size_t kTableRows = size_t{1} << kTableBits;
constexpr double kStepSize = 0.15;

// Keys come from names, so a weight stays where it is when the config changes.
std::vector<uint64_t> KeysOf(const NameIndex& names, uint64_t kind) {
  std::vector<uint64_t> keys;
  for (const std::string& name : names.names()) keys.push_back(StableHash(name, kind));
  return keys;
}

class GradientRegression final : public Regression {
 public:
  GradientRegression(const Layout& layout, Loss loss, size_t targets)
      : Regression(targets),
        layout_(layout),
        loss_(loss),
        width_(1 + targets),
        table_(std::vector<float>(kTableRows * width_)),
        arm_keys_(KeysOf(layout.problem.arm_names, 1)),
        numeric_keys_(KeysOf(layout.problem.numeric_names, 2)),
        trait_keys_(KeysOf(layout.problem.attribute_names, 3)),
        estimates_(targets) {
    if (layout.problem.offer)
      trait_keys_.insert(trait_keys_.end(), {StableHash("offer", 4), StableHash("offer", 5)});
  }

  void SetContext(const EncodedContext& context) override { context_ = &context; }

  std::span<const Estimate> Predict(size_t arm, std::span<const double> traits) override {
    Gather(*context_, arm, traits);
    for (size_t i = 0; i < estimates_.size(); ++i) {
      estimates_[i].mean = loss_ == Loss::kLog ? Logistic(Score(i)) : targets()[i].Clamp(Score(i));
    }
    return estimates_;
  }

  // Each weight's step falls with the root of how often its input was seen. The whole step is
  // normalised, so that it never overshoots and needs no units.
  void Learn(const EncodedContext& context, size_t arm, std::span<const double> traits,
             std::span<const double> values) override {
    Gather(context, arm, traits);
    std::vector<float>& table = table_.Mutable();
    const double chance = loss_ == Loss::kLog ? Logistic(Score(0)) : 0;
    const double curvature = loss_ == Loss::kLog ? std::max(chance * (1 - chance), 1e-3) : 1;
    const auto rate = [&](const Term& term) { return kStepSize / std::sqrt(1 + table[term.row]); };
    double norm = 1;
    for (const Term& term : terms_) norm += curvature * rate(term) * term.value * term.value;
    for (size_t i = 0; i < values.size(); ++i) {
      const double error = values[i] - (loss_ == Loss::kLog ? chance : Score(i));
      for (const Term& term : terms_)
        table[term.row + 1 + i] += static_cast<float>(rate(term) * term.value * error / norm);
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
  };

  void Add(uint64_t group, uint64_t key, double value) {
    if (value == 0) return;
    // Multiplicative hashing, which takes the top bits.
    const uint64_t mixed = ((key * 0x9E3779B97F4A7C15U) ^ group) * 0xBF58476D1CE4E5B9U;
    terms_.push_back({(mixed >> (64 - kTableBits)) * width_, value});
  }

  void AddContext(const EncodedContext& context, uint64_t group, double scale) {
    Add(group, 0, scale);
    for (size_t i = 0; i < numeric_keys_.size(); ++i)
      Add(group, numeric_keys_[i], scale * context.dense[1 + i]);
    for (const uint64_t key : context.category_keys) Add(group, key, scale);
  }

  // The context and the traits count for all arms, and the context again for this arm or its level.
  void Gather(const EncodedContext& context, size_t arm, std::span<const double> traits) {
    terms_.clear();
    AddContext(context, 0, 1);
    for (size_t i = 0; i < trait_keys_.size(); ++i) Add(0, trait_keys_[i], traits[i]);
    if (!layout_.problem.arms[arm].has_level()) {
      AddContext(context, arm_keys_[arm], 1);
      return;
    }
    const LevelBasis::Point& point = layout_.levels.Of(arm);
    for (size_t degree = 1; degree < point.smooth.size(); ++degree)
      AddContext(context, degree << 32U, point.smooth[degree]);
    Add(1, 1 + point.knot, 1 - point.past_knot);
    Add(1, 2 + point.knot, point.past_knot);
  }

  double Score(size_t target) const {
    double score = 0;
    for (const Term& term : terms_) score += term.value * (*table_)[term.row + 1 + target];
    return score;
  }

  Layout layout_;
  Loss loss_;
  size_t width_;
  CopyOnWrite<std::vector<float>> table_;  // See storage::v1::Regression::table.
  std::vector<uint64_t> arm_keys_;
  std::vector<uint64_t> numeric_keys_;
  std::vector<uint64_t> trait_keys_;

  const EncodedContext* context_ = nullptr;
  std::vector<Term> terms_;
  std::vector<Estimate> estimates_;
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
