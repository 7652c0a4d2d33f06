#include "server/base/line_reader.h"

#include <absl/strings/match.h>
#include <utf8/checked.h>

#include <algorithm>
#include <iterator>

#include "common/status.h"

namespace bursar {
namespace {

constexpr size_t kMaxLineBytes = size_t{4} << 20U;
constexpr size_t kProbeBytes = 64;

bool IsFirstOfPair(int unit) { return unit >= 0xD800 && unit < 0xDC00; }

}  // namespace

absl::StatusOr<LineReader> LineReader::Open(std::istream& input) {
  input.clear();
  if (!input.seekg(0))
    return Invalid("it is read more than once, so it must be a file and not a pipe");
  std::string start(kProbeBytes, '\0');
  start.resize(input.read(start.data(), kProbeBytes).gcount());
  if (input.bad()) return Invalid("it cannot be read");
  if (absl::StartsWith(start, "\x1F\x8B") || absl::StartsWith(start, "PK\x03\x04")) {
    return Invalid("it is compressed, or a spreadsheet; unpack it, or save it as text");
  }

  Encoding encoding = Encoding::kUtf8;
  std::streamoff mark = 0;
  if (absl::StartsWith(start, "\xEF\xBB\xBF")) {
    mark = 3;
  } else if (absl::StartsWith(start, "\xFF\xFE") || absl::StartsWith(start, "\xFE\xFF")) {
    encoding = start[0] == '\xFF' ? Encoding::kUtf16Little : Encoding::kUtf16Big;
    mark = 2;
  } else if (4 * std::ranges::count(start, '\0') > std::ssize(start)) {
    // Without a mark, UTF-16 shows by the zero half of each ASCII character.
    encoding = start.find('\0') % 2 == 1 ? Encoding::kUtf16Little : Encoding::kUtf16Big;
  }
  input.clear();
  input.seekg(mark);
  return LineReader(*input.rdbuf(), encoding);
}

int LineReader::NextUnit() {
  const int first = bytes_->sbumpc();
  if (encoding_ == Encoding::kUtf8 || first < 0) return first;
  const int second = bytes_->sbumpc();
  if (second < 0) return 0;  // Half a unit, which Next refuses as it does a zero.
  return encoding_ == Encoding::kUtf16Little ? (second * 256) + first : (first * 256) + second;
}

absl::Status LineReader::AppendUtf16(int unit, std::string& line) {
  std::u16string units(1, static_cast<char16_t>(unit));
  // At the end of the input that is no second half either.
  if (IsFirstOfPair(unit)) units += static_cast<char16_t>(NextUnit());
  try {
    utf8::utf16to8(units.begin(), units.end(), std::back_inserter(line));
  } catch (const utf8::invalid_utf16&) {
    return Invalid("this is not valid UTF-16");
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> LineReader::Next(std::string& line) {
  line.clear();
  int unit = NextUnit();
  if (unit == '\n' && after_return_) unit = NextUnit();
  if (unit < 0) return false;
  ++line_number_;
  for (; unit >= 0 && unit != '\n' && unit != '\r'; unit = NextUnit()) {
    if (unit == 0) return Invalid("there is a zero byte, so this is not text");
    if (line.size() >= kMaxLineBytes)
      return Invalid("the line is longer than ", kMaxLineBytes, " bytes");
    if (encoding_ == Encoding::kUtf8) {
      line += static_cast<char>(unit);
    } else {
      BURSAR_RETURN_IF_ERROR(AppendUtf16(unit, line));
    }
  }
  after_return_ = unit == '\r';
  return true;
}

}  // namespace bursar
