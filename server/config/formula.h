#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "server/config/name_index.h"

namespace bursar {

// Arithmetic (+ - * /, brackets, min, max, log and exp) over numbers, `level`, `offer`, attributes
// and numeric features. Immutable.
class Formula {
 public:
  enum class Source : uint8_t { kLevel, kOffer, kAttribute, kFeature };

  struct Variable {
    Source source;
    size_t index;  // Among the attributes or the features.
    std::string name;
  };

  // The names that a formula may use beside `level`.
  struct Scope {
    const NameIndex& attributes;
    const NameIndex& features;
    bool has_offer;
  };

  // NaN stands for a value that is not known.
  struct Values {
    double level;
    double offer;
    std::span<const double> attributes;
    std::span<const double> features;

    double Of(Source source, size_t index) const {
      if (source == Source::kLevel) return level;
      if (source == Source::kOffer) return offer;
      return (source == Source::kAttribute ? attributes : features)[index];
    }
  };

  static absl::StatusOr<Formula> Parse(absl::string_view text, const Scope& scope);

  // NaN if a variable is unknown; not finite after a division by zero, or the log of 0 or less.
  double Evaluate(const Values& values) const {
    if (steps_.size() > 1) return EvaluateSteps(values);
    const Step& only = steps_.front();  // As in most formulas.
    return only.op == Op::kNumber ? only.number : values.Of(only.source, only.index);
  }

  bool Uses(Source source) const;
  const std::vector<Variable>& variables() const { return variables_; }
  const std::string& text() const { return text_; }

 private:
  enum class Op : uint8_t {
    kNumber,
    kVariable,
    kNegate,
    kAdd,
    kSubtract,
    kMultiply,
    kDivide,
    kMin,
    kMax,
    kLog,
    kExp
  };

  struct Step {
    Op op;
    Source source = Source::kLevel;
    size_t index = 0;
    double number = 0;
  };

  class Parser;

  Formula() = default;

  double EvaluateSteps(const Values& values) const;

  std::string text_;
  std::vector<Step> steps_;  // In postfix order.
  std::vector<Variable> variables_;
};

}  // namespace bursar
