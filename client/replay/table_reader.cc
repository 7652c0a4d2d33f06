#include "client/replay/table_reader.h"

#include <absl/strings/cord.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <re2/re2.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <utility>

#include "common/is_utf8.h"
#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

constexpr size_t kSampleLines = 200;
constexpr int kMaxLinesInRecord = 100;

// An error has this payload, with the line, if skipping one row would get round it.
constexpr absl::string_view kBadRow = "bursar/bad-row";

constexpr absl::string_view kRowOfTotals = "this looks like a row of totals; remove it";
// Among fewer cells, one may be the sum of the others by chance.
constexpr uint64_t kFewestSummed = 10;
constexpr double kSumTolerance = 0.001;  // The cells may have been rounded.

bool IsOneOf(absl::string_view cell, std::initializer_list<absl::string_view> words) {
  return std::ranges::any_of(
      words, [&](absl::string_view word) { return absl::EqualsIgnoreCase(cell, word); });
}

// In any letter case, of accented letters too.
bool IsNamed(const std::string& cell, absl::string_view name) {
  return cell == name ||
         RE2::FullMatch(cell, RE2("(?i)" + RE2::QuoteMeta(std::string(name)), RE2::Quiet));
}

}  // namespace

absl::StatusOr<TableReader> TableReader::Open(std::istream& input, std::string name,
                                              const TableHints& hints) {
  const absl::StatusOr<LineReader> lines = LineReader::Open(input);
  if (!lines.ok()) return Prefixed(lines.status(), name, ": ");
  TableReader reader(input, std::move(name), *lines);
  std::vector<std::string> sample;
  for (std::string line; sample.size() < kSampleLines; sample.push_back(line)) {
    BURSAR_ASSIGN_OR_RETURN(const bool more, reader.NextLine(line));
    if (!more) break;
  }
  absl::StatusOr<TableLayout> layout = DetectLayout(sample, hints);
  if (!layout.ok()) return Prefixed(layout.status(), reader.name_, ": ");
  reader.layout_ = *std::move(layout);
  reader.skip_bad_rows_ = hints.skip_bad_rows;
  BURSAR_RETURN_IF_ERROR(reader.Rewind());
  return reader;
}

std::optional<size_t> TableReader::FindColumn(absl::string_view header) const {
  const auto matches = [&](const std::string& cell) { return IsNamed(cell, header); };
  const size_t column = std::ranges::find_if(layout_.header, matches) - layout_.header.begin();
  if (std::ranges::count_if(layout_.header, matches) != 1 || column >= layout_.columns ||
      !layout_.header_fits)
    return std::nullopt;
  return column;
}

absl::StatusOr<size_t> TableReader::RequireColumn(absl::string_view column) const {
  if (size_t number = 0; absl::SimpleAtoi(column, &number)) {
    if (number >= 1 && number <= layout_.columns) return number - 1;
    return Invalid(name_, ": there is no column ", number, "; they go from 1 to ", layout_.columns);
  }
  if (const std::optional<size_t> found = FindColumn(column)) return *found;
  if (layout_.header.empty()) {
    return Invalid(name_, ": there is no header, so give the number of column ", Quote(column));
  }
  if (!layout_.header_fits) {
    return Invalid(name_, ":", layout_.first_row, ": the header has ", layout_.header.size(),
                   " cells, and the rows have ", layout_.columns,
                   "; name each column, and quote cells that hold the delimiter");
  }
  if (std::ranges::any_of(layout_.header,
                          [&](const std::string& cell) { return IsNamed(cell, column); })) {
    return Invalid(name_, ": the header ", Quote(column),
                   " does not name one column; give its number");
  }
  return Invalid(name_, ": there is no column ", Quote(column), "; ",
                 Suggest(column, layout_.header));
}

absl::Status TableReader::Rewind() {
  BURSAR_ASSIGN_OR_RETURN(lines_, LineReader::Open(*input_));
  so_far_.assign(layout_.columns, {});
  passed_over_ = {};
  for (size_t i = 0; i < layout_.first_row; ++i) BURSAR_RETURN_IF_ERROR(NextLine(record_).status());
  return absl::OkStatus();
}

absl::StatusOr<bool> TableReader::NextLine(std::string& line) {
  absl::StatusOr<bool> more = lines_.Next(line);
  if (more.ok() && !IsUtf8(line)) {
    // What is in some third encoding stays as it is. That matters only if its cell is asked for.
    line = FromWindows1252(line).value_or(line);
  }
  if (!more.ok()) return Prefixed(more.status(), name_, ":", lines_.line_number(), ": ");
  return more;
}

// A quoted cell may go on over several lines.
absl::StatusOr<bool> TableReader::NextRecord() {
  BURSAR_ASSIGN_OR_RETURN(bool more, NextLine(record_));
  if (!more) return false;
  row_line_ = lines_.line_number();
  std::string line;
  for (int lines = 1; !SplitCells(record_, layout_.delimiter, cells_); ++lines) {
    BURSAR_ASSIGN_OR_RETURN(more, NextLine(line));
    if (!more || lines == kMaxLinesInRecord)
      return Invalid(name_, ":", row_line_, ": a quote is never closed");
    absl::StrAppend(&record_, "\n", line);
    ++passed_over_.quoted_lines;
  }
  return true;
}

absl::StatusOr<bool> TableReader::Next() {
  do {
    BURSAR_ASSIGN_OR_RETURN(const bool more, NextRecord());
    if (!more) {
      BURSAR_RETURN_IF_ERROR(CheckLastRow());
      return false;
    }
    if (IsBlank(record_, cells_) && cells_.size() == layout_.columns)
      ++(absl::StartsWith(record_, "#") ? passed_over_.comments : passed_over_.empty_rows);
  } while (IsBlank(record_, cells_) || skipped_lines_.contains(row_line_));
  while (cells_.size() > layout_.columns && cells_.back().empty()) cells_.pop_back();
  if (IsOneOf(cells_[0], {"total", "totals", "total:", "sum", "grand total"})) {
    return RowError(kRowOfTotals);
  }
  if (cells_.size() != layout_.columns) {
    return RowError(absl::StrCat("this row has ", cells_.size(), " cells, and the others have ",
                                 layout_.columns));
  }
  return true;
}

absl::Status TableReader::ForEachRow(absl::FunctionRef<absl::Status()> read) {
  BURSAR_RETURN_IF_ERROR(Rewind());
  while (true) {
    const absl::StatusOr<bool> more = Next();
    if (more.ok() && !*more) return absl::OkStatus();
    const absl::Status status = more.ok() ? read() : more.status();
    if (status.ok()) continue;
    uint64_t line = 0;
    if (!absl::SimpleAtoi(std::string(status.GetPayload(kBadRow).value_or(absl::Cord())), &line))
      return status;
    if (!skip_bad_rows_)
      return Invalid(status.message(), "; --skip-bad-rows passes over such rows");
    if (skipped_lines_.empty()) first_skip_ = std::string(status.message());
    skipped_lines_.insert(line);
  }
}

std::vector<std::string> TableReader::Omissions() const {
  std::vector<std::string> notes;
  if (layout_.title_lines > 0) {
    notes.push_back(
        absl::StrCat("the rows start at line ", layout_.first_row + 1,
                     "; lines above them that were taken for a title: ", layout_.title_lines));
  }
  if (layout_.guessed_header_line > 0)
    notes.push_back(
        absl::StrCat("line ", layout_.guessed_header_line, " was taken for the header"));
  for (const auto& [what, count] :
       {std::pair("lines that were taken for comments: ", passed_over_.comments),
        std::pair("empty rows that were passed over: ", passed_over_.empty_rows),
        std::pair("lines that were taken for part of a quoted cell: ",
                  passed_over_.quoted_lines)}) {
    if (count > 0) notes.push_back(absl::StrCat(what, count));
  }
  if (!skipped_lines_.empty()) {
    notes.push_back(
        absl::StrCat("bad rows that were skipped: ", skipped_rows(), ", such as ", first_skip_));
  }
  return notes;
}

// A row of totals may have a label in any language, or none.
absl::Status TableReader::CheckLastRow() const {
  for (const ColumnSoFar& so_far : so_far_) {
    if (so_far.nonzero > kFewestSummed && !skipped_lines_.contains(so_far.line) &&
        std::abs(so_far.last - so_far.earlier) < kSumTolerance * std::abs(so_far.last)) {
      return ErrorOfRowAt(so_far.line, kRowOfTotals);
    }
  }
  return absl::OkStatus();
}

bool TableReader::IsMissing(size_t column) const { return SaysUnknown(cells_[column]); }

absl::StatusOr<double> TableReader::Number(size_t column) {
  absl::StatusOr<double> number = ReadCellNumber(cells_[column], layout_.decimals[column]);
  if (!number.ok()) return CellError(column, number.status().message());
  if (!IsAmount(*number)) return CellError(column, kAmountRule);
  BURSAR_RETURN_IF_ERROR(CheckUnit(column, *number));
  ColumnSoFar& so_far = so_far_[column];
  if (std::exchange(so_far.line, row_line_) != row_line_) {
    so_far.earlier += std::exchange(so_far.last, *number);
    so_far.nonzero += *number != 0 ? 1 : 0;
  }
  return number;
}

// A spreadsheet may well leave the currency off some cells, but 2.5 among per cents is in doubt.
absl::Status TableReader::CheckUnit(size_t column, double number) {
  const std::string& cell = cells_[column];
  ColumnSoFar& so_far = so_far_[column];
  const bool per_cent = absl::EndsWith(cell, "%");
  if (number != 0 && so_far.per_cent.value_or(per_cent) != per_cent) {
    return CellError(column, absl::StrCat(Quote(cell), per_cent ? " has a" : " has no",
                                          " per cent sign, unlike the cells above it"));
  }
  if (number != 0) so_far.per_cent = per_cent;
  const std::string currency = CurrencyOf(cell);
  if (so_far.currency.empty()) so_far.currency = currency;
  if (currency.empty() || currency == so_far.currency) return absl::OkStatus();
  return CellError(column, absl::StrCat(Quote(cell), " is not in ", so_far.currency,
                                        ", as the cells above it are; use one currency"));
}

absl::StatusOr<std::string> TableReader::Text(size_t column) const {
  if (!IsUtf8(cells_[column]))
    return CellError(column, "this is neither UTF-8 nor Windows-1252; save the file as UTF-8");
  return cells_[column];
}

absl::Status TableReader::CellError(size_t column, absl::string_view message) const {
  const bool named = column < layout_.header.size() && !layout_.header[column].empty();
  return RowError(absl::StrCat(
      "column ", named ? Quote(layout_.header[column]) : absl::StrCat(column + 1), ": ", message));
}

absl::Status TableReader::RowError(absl::string_view message) const {
  return ErrorOfRowAt(row_line_, message);
}

absl::Status TableReader::ErrorOfRowAt(uint64_t line, absl::string_view message) const {
  absl::Status error = Invalid(name_, ":", line, ": ", message);
  // Clang cannot link Cord's constructor from a temporary string against GCC's Abseil.
  const std::string digits = absl::StrCat(line);
  error.SetPayload(kBadRow, absl::Cord(digits));
  return error;
}

}  // namespace bursar
