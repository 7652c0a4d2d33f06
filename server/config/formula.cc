#include "server/config/formula.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

// At each depth an argument, a sum and a product may wait for their right sides.
constexpr size_t kStackSize = (3 * (kMaxFormulaDepth + 1)) + 1;

bool IsWordByte(char byte) {
  return absl::ascii_isalnum(byte) || byte == '_' || byte == '.' || !absl::ascii_isascii(byte);
}

bool StartsNumber(absl::string_view word) { return absl::ascii_isdigit(word[0]) || word[0] == '.'; }

// What is unknown stays so, though std::min and std::max might pass over it.
double Smaller(double a, double b) { return a < b || std::isnan(a) ? a : b; }
double Larger(double a, double b) { return a > b || std::isnan(a) ? a : b; }

}  // namespace

// Recursive descent over:
//   sum     = product {("+" | "-") product}
//   product = factor {("*" | "/") factor}
//   factor  = number | name | name "(" sum {"," sum} ")" | "(" sum ")" | ("+" | "-") factor
class Formula::Parser {
 public:
  Parser(absl::string_view text, const Scope& scope) : rest_(text), scope_(scope) {
    formula_.text_ = std::string(text);
  }

  absl::StatusOr<Formula> Parse() && {
    BURSAR_RETURN_IF_ERROR(Sum(0));
    if (!rest_.empty()) return Expected("one of + - * /");
    return std::move(formula_);
  }

 private:
  absl::Status Sum(size_t depth) {
    BURSAR_RETURN_IF_ERROR(Product(depth));
    while (const char sign = Take("+-")) {
      BURSAR_RETURN_IF_ERROR(Product(depth));
      formula_.steps_.push_back({.op = sign == '+' ? Op::kAdd : Op::kSubtract});
    }
    return absl::OkStatus();
  }

  absl::Status Product(size_t depth) {
    BURSAR_RETURN_IF_ERROR(Factor(depth));
    while (const char sign = Take("*/")) {
      BURSAR_RETURN_IF_ERROR(Factor(depth));
      formula_.steps_.push_back({.op = sign == '*' ? Op::kMultiply : Op::kDivide});
    }
    return absl::OkStatus();
  }

  absl::Status Factor(size_t depth) {
    if (depth > kMaxFormulaDepth) return Invalid("nested more than ", kMaxFormulaDepth, " deep");
    if (const char sign = Take("+-")) {
      BURSAR_RETURN_IF_ERROR(Factor(depth + 1));
      if (sign == '-') formula_.steps_.push_back({.op = Op::kNegate});
      return absl::OkStatus();
    }
    if (Take("(") != 0) {
      BURSAR_RETURN_IF_ERROR(Sum(depth + 1));
      return Take(")") != 0 ? absl::OkStatus() : Expected("')'");
    }
    const absl::string_view word = TakeWord();
    if (word.empty()) return Expected("a number, a name or '('");
    if (StartsNumber(word)) return Number(word);
    return Take("(") != 0 ? Function(word, depth + 1) : Name(word);
  }

  // After its opening bracket.
  absl::Status Function(absl::string_view name, size_t depth) {
    const std::string lower = absl::AsciiStrToLower(name);
    const bool takes_several = lower == "min" || lower == "max";
    if (!takes_several && lower != "log" && lower != "exp") {
      return Invalid(Quote(name), " is not one of the functions min, max, log and exp; to ",
                     "multiply, write *");
    }
    BURSAR_RETURN_IF_ERROR(Sum(depth));
    size_t arguments = 1;
    for (; takes_several && Take(",") != 0; ++arguments) {
      BURSAR_RETURN_IF_ERROR(Sum(depth));
      formula_.steps_.push_back({.op = lower == "min" ? Op::kMin : Op::kMax});
    }
    if (Take(")") == 0) return Expected(takes_several ? "',' or ')'" : "')'");
    if (takes_several && arguments == 1)
      return Invalid(lower, " takes two values or more, as in ", lower, "(level, 5)");
    if (!takes_several) formula_.steps_.push_back({.op = lower == "log" ? Op::kLog : Op::kExp});
    return absl::OkStatus();
  }

  absl::Status Number(absl::string_view word) {
    const std::optional<double> number = ParseNumber(word);
    if (!number || !IsAmount(*number)) return Invalid(Quote(word), " ", kAmountRule);
    formula_.steps_.push_back({.op = Op::kNumber, .number = *number});
    return absl::OkStatus();
  }

  absl::Status Name(absl::string_view name) {
    if (name == "level") return Use(Source::kLevel, 0, name);
    if (name == "offer" && scope_.has_offer) return Use(Source::kOffer, 0, name);
    if (const auto at = scope_.attributes.Find(name)) return Use(Source::kAttribute, *at, name);
    if (const auto at = scope_.features.Find(name)) return Use(Source::kFeature, *at, name);

    std::vector<std::string> known = {"level"};
    if (scope_.has_offer) known.emplace_back("offer");
    for (const NameIndex* names : {&scope_.attributes, &scope_.features}) {
      known.insert(known.end(), names->names().begin(), names->names().end());
    }
    if (std::ranges::any_of(known, [&](const std::string& other) {
          return absl::StartsWith(other, name) && !std::ranges::all_of(other, IsWordByte);
        })) {
      return Invalid(
          "a name in a formula may have only letters, digits and _; rename the one that starts "
          "with ",
          Quote(name));
    }
    return Invalid(Quote(name), " is not a numeric feature or an attribute; ",
                   Suggest(name, known));
  }

  absl::Status Use(Source source, size_t index, absl::string_view name) {
    formula_.steps_.push_back({.op = Op::kVariable, .source = source, .index = index});
    formula_.variables_.push_back({source, index, std::string(name)});
    return absl::OkStatus();
  }

  // Consumes and returns the next character if it is one of `choices`; otherwise returns 0.
  char Take(absl::string_view choices) {
    rest_ = absl::StripLeadingAsciiWhitespace(rest_);
    if (rest_.empty() || choices.find(rest_[0]) == absl::string_view::npos) return 0;
    const char taken = rest_[0];
    rest_.remove_prefix(1);
    return taken;
  }

  absl::string_view TakeWord() {
    const auto is_exponent_sign = [&](size_t i) {
      return i > 0 && (rest_[i] == '-' || rest_[i] == '+') && StartsNumber(rest_) &&
             absl::ascii_tolower(rest_[i - 1]) == 'e';
    };
    size_t length = 0;
    while (length < rest_.size() && (IsWordByte(rest_[length]) || is_exponent_sign(length))) {
      ++length;
    }
    const absl::string_view word = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return word;
  }

  absl::Status Expected(absl::string_view what) const {
    return Invalid("expected ", what, " at ", rest_.empty() ? "the end" : Quote(rest_));
  }

  absl::string_view rest_;
  const Scope& scope_;
  Formula formula_;
};

absl::StatusOr<Formula> Formula::Parse(absl::string_view text, const Scope& scope) {
  if (text.size() > kMaxFormulaBytes) return Invalid("longer than ", kMaxFormulaBytes, " bytes");
  return Parser(text, scope).Parse();
}

double Formula::EvaluateSteps(const Values& values) const {
  std::array<double, kStackSize> below;  // Left unset: clearing it would cost more than the sums.
  size_t depth = 0;
  double top = 0;
  for (const Step& step : steps_) {
    switch (step.op) {
      case Op::kNumber:
        below[depth++] = std::exchange(top, step.number);
        break;
      case Op::kVariable:
        below[depth++] = std::exchange(top, values.Of(step.source, step.index));
        break;
      case Op::kNegate:
        top = -top;
        break;
      case Op::kAdd:
        top = below[--depth] + top;
        break;
      case Op::kSubtract:
        top = below[--depth] - top;
        break;
      case Op::kMultiply:
        top = below[--depth] * top;
        break;
      case Op::kDivide:
        top = below[--depth] / top;
        break;
      case Op::kMin:
        top = Smaller(below[--depth], top);
        break;
      case Op::kMax:
        top = Larger(below[--depth], top);
        break;
      case Op::kLog:
        top = std::log(top);
        break;
      case Op::kExp:
        top = std::exp(top);
        break;
    }
  }
  return top;
}

bool Formula::Uses(Source source) const {
  return std::ranges::find(variables_, source, &Variable::source) != variables_.end();
}

}  // namespace bursar
