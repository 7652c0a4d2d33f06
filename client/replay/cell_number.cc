#include "client/replay/cell_number.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {
namespace {

// "1,234,567" without its separators. Nothing if the groups are not those of thousands.
std::optional<std::string> Ungrouped(absl::string_view whole, absl::string_view separators) {
  const size_t first = whole.find_first_of(separators);
  if (first == absl::string_view::npos) return std::string(whole);
  const std::vector<absl::string_view> groups = absl::StrSplit(whole, whole[first]);
  std::string digits(groups[0]);
  const absl::string_view lead =
      groups[0].substr(std::min(groups[0].find_first_not_of("+-"), groups[0].size()));
  if (lead.empty() || lead.size() > 3 || lead[0] == '0') return std::nullopt;
  for (size_t i = 1; i < groups.size(); ++i) {
    if (groups[i].size() != 3 || !std::ranges::all_of(groups[i], absl::ascii_isdigit))
      return std::nullopt;
    absl::StrAppend(&digits, groups[i]);
  }
  return digits;
}

// A cell's number, apart from the signs around it.
struct Undecorated {
  std::string number;
  std::string currency = {};
  bool per_cent = false;
};

Undecorated Undecorate(absl::string_view cell) {
  if (cell.find_first_not_of("0123456789.,+-eE") == absl::string_view::npos)
    return {std::string(cell)};
  constexpr const char* kCurrency =
      R"((?:[A-Z]{0,3}\p{Sc}|AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|HUF|INR|JPY|KRW|MXN|NOK|NZD|)"
      R"(PLN|RMB|SEK|SGD|TRY|USD|ZAR|Fr\.|Ft|Kč|kr\.?|zł|元|円))";
  static const RE2 form(
      absl::StrCat("([+-]?) *(", kCurrency, "?) *([-+0-9.,].*?) *(", kCurrency, "|%|)"));
  const std::string plain =
      absl::StrReplaceAll(cell, {{"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"}});
  std::string sign;
  std::string before;
  std::string digits;
  std::string after;
  if (!RE2::FullMatch(plain, form, &sign, &before, &digits, &after) ||
      (!before.empty() && !after.empty())) {
    return {plain};
  }
  return {sign + digits, after == "%" ? "" : before + after, after == "%"};
}

}  // namespace

std::optional<double> ReadWithMark(absl::string_view cell, DecimalMark mark) {
  const bool comma = mark == DecimalMark::kComma;
  if (cell.find_first_not_of(comma ? "0123456789" : "0123456789.") == absl::string_view::npos) {
    return ParseNumber(cell);
  }
  const auto [plain, currency, per_cent] = Undecorate(cell);
  const size_t at = std::min(plain.find(comma ? ',' : '.'), plain.size());
  std::optional<std::string> number =
      Ungrouped(absl::string_view(plain).substr(0, at), comma ? ". '" : ", '");
  if (!number) return std::nullopt;
  if (at < plain.size()) absl::StrAppend(&*number, ".", plain.substr(at + 1));
  // Unlike a division, this gives 2.9% the very value of 0.029.
  return ParseNumber(per_cent ? *number + "e-2" : *number);
}

std::string CurrencyOf(absl::string_view cell) { return Undecorate(cell).currency; }

bool SaysUnknown(absl::string_view cell) {
  constexpr std::array kWords = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\N"};
  return std::ranges::any_of(kWords,
                             [&](const char* word) { return absl::EqualsIgnoreCase(cell, word); });
}

bool LooksNumeric(absl::string_view cell) {
  return ReadWithMark(cell, DecimalMark::kPoint) || ReadWithMark(cell, DecimalMark::kComma);
}

DecimalMark MarkShownBy(absl::string_view cell) {
  const bool point = ReadWithMark(cell, DecimalMark::kPoint).has_value();
  const bool comma = ReadWithMark(cell, DecimalMark::kComma).has_value();
  if (point == comma) return DecimalMark::kUnknown;
  return point ? DecimalMark::kPoint : DecimalMark::kComma;
}

absl::StatusOr<double> ReadCellNumber(absl::string_view cell, DecimalMark mark) {
  if (mark == DecimalMark::kUnknown) mark = MarkShownBy(cell);
  const std::optional<double> number = ReadWithMark(cell, mark);
  if (!number) {
    if (!LooksNumeric(cell)) return Invalid("expected a number, not ", Quote(cell));
    return Invalid(Quote(cell), " has another decimal mark than its column; use one throughout");
  }
  if (mark == DecimalMark::kUnknown && number != ReadWithMark(cell, DecimalMark::kComma)) {
    return Invalid(Quote(cell),
                   " could have a decimal mark or grouped thousands; say which mark the ",
                   "file uses with --decimal point or --decimal comma");
  }
  return *number;
}

}  // namespace bursar
