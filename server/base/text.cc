#include "server/base/text.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/strip.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "common/is_utf8.h"

namespace bursar {
namespace {

constexpr size_t kMaxQuotedBytes = 64;
constexpr size_t kMaxListedNames = 12;

bool ContinuesCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

// Levenshtein distance, ignoring letter case.
size_t EditDistance(absl::string_view a, absl::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const bool same = absl::ascii_tolower(letter) == absl::ascii_tolower(b[j - 1]);
      const size_t substituted = diagonal + (same ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({substituted, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::optional<double> ParseNumber(absl::string_view text) {
  std::string digits;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool separates = text[i] == '_' && i > 0 && i + 1 < text.size() &&
                           absl::ascii_isdigit(text[i - 1]) && absl::ascii_isdigit(text[i + 1]);
    if (!separates) digits += text[i];
  }
  double number = 0;
  const bool hexadecimal = digits.find_first_of("xX") != std::string::npos;
  if (hexadecimal || !absl::SimpleAtod(digits, &number) || !std::isfinite(number)) {
    return std::nullopt;
  }
  return number;
}

std::optional<std::string> WarnOfGrouping(absl::string_view text) {
  absl::string_view digits = text;
  if (!absl::ConsumePrefix(&digits, "-")) absl::ConsumePrefix(&digits, "+");
  const size_t point = digits.find('.');
  const std::optional<double> number = ParseNumber(text);
  if (!number || point < 1 || point > 3 || digits.size() != point + 4 || digits[0] == '0' ||
      digits.find_first_not_of("0123456789.") != absl::string_view::npos) {
    return std::nullopt;
  }
  const std::string grouped = FormatNumber(std::round(1000 * *number));
  return absl::StrCat(text, " is read as ", FormatNumber(*number), ", not as ", grouped, "; write ",
                      grouped, " for that, or else ", text, "0");
}

std::optional<absl::Duration> ParseDuration(absl::string_view text) {
  absl::Duration days;
  if (const size_t unit = text.find('d'); unit != absl::string_view::npos) {
    const std::optional<double> count = ParseNumber(text.substr(0, unit));
    if (!count) return std::nullopt;
    days = absl::Hours(24 * *count);
    text = unit + 1 < text.size() ? text.substr(unit + 1) : "0";
  }
  absl::Duration rest;
  if (!absl::ParseDuration(text, &rest)) return std::nullopt;
  if (absl::AbsDuration(days + rest) == absl::InfiniteDuration()) return std::nullopt;
  return days + rest;
}

std::string FormatNumber(double number) {
  if (number == 0) return "0";
  const bool plain = std::abs(number) >= 1e-6 && std::abs(number) < 1e15;
  std::array<char, 40> text{};
  const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number, format).ptr};
}

std::optional<std::string> FromWindows1252(std::string text) {
  constexpr size_t kMostBytesOfACharacter = 3;
  iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string converted(kMostBytesOfACharacter * text.size(), '\0');
  char* from = text.data();
  char* to = converted.data();
  size_t unread = text.size();
  size_t room = converted.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  converted.resize(converted.size() - room);
  return converted;
}

absl::string_view Shortened(absl::string_view text, size_t bytes) {
  while (bytes > 0 && bytes < text.size() && ContinuesCharacter(text[bytes])) --bytes;
  return text.substr(0, bytes);
}

std::string Quote(absl::string_view text) {
  std::string shown(Shortened(text, kMaxQuotedBytes));
  const bool readable = IsUtf8(shown);
  for (char& byte : shown) {
    if (absl::ascii_iscntrl(byte) || (!readable && !absl::ascii_isascii(byte))) byte = '?';
  }
  return absl::StrCat("'", shown, shown.size() < text.size() ? "..." : "", "'");
}

std::string NearMiss(absl::string_view unknown, std::span<const std::string> known) {
  constexpr size_t kMostEdits = 2;
  constexpr size_t kLettersForEachEdit = 4;
  unknown = absl::StripAsciiWhitespace(unknown);
  std::string nearest;
  size_t to_beat = kMostEdits + 1;
  for (const std::string& name : known) {
    const size_t longer = std::max(unknown.size(), name.size());
    if (longer - std::min(unknown.size(), name.size()) >= to_beat) continue;
    const size_t edits = EditDistance(unknown, name);
    if (edits >= to_beat || edits * kLettersForEachEdit > longer) continue;
    to_beat = edits;
    nearest = name;
  }
  return nearest;
}

std::string Suggest(absl::string_view unknown, std::span<const std::string> known) {
  if (known.empty()) return "none is declared";
  unknown = unknown.substr(0, kMaxQuotedBytes);
  const auto distance = [&](const std::string& name) { return EditDistance(unknown, name); };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  const bool near = 2 * distance(nearest) <= std::max(unknown.size(), nearest.size());
  if (near || known.size() == 1 || known.size() > kMaxListedNames) {
    return absl::StrCat("did you mean ", Quote(nearest), "?");
  }
  const auto quoted = [](std::string* out, const std::string& name) { *out += Quote(name); };
  return absl::StrCat("expected one of ", absl::StrJoin(known, ", ", quoted));
}

}  // namespace bursar
