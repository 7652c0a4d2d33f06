#include "client/replay/table_layout.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>
#include <map>
#include <utility>

#include "common/status.h"

namespace bursar {
namespace {

struct Row {
  size_t line;
  size_t end;  // The line after its last.
  Cells cells;
};

// The first lines, as one delimiter would split them.
struct SplitLines {
  char delimiter;
  std::vector<Row> rows;
  size_t columns = 0;    // The commonest count.
  size_t full_rows = 0;  // That have this count.
  bool regular = false;
  double numeric_share = 0;
};

size_t Filled(const Cells& cells) {
  return std::ranges::count_if(cells, [](const std::string& cell) { return !cell.empty(); });
}

size_t Numeric(const Cells& cells) { return std::ranges::count_if(cells, LooksNumeric); }

SplitLines Split(std::span<const std::string> lines, char delimiter) {
  SplitLines sample{delimiter, {}};
  std::map<size_t, size_t> rows_by_columns;
  double numeric = 0;
  double all = 0;
  for (size_t line = 0; line < lines.size(); ++line) {
    const size_t start = line;
    Cells cells;
    std::string record = lines[line];
    while (!SplitCells(record, delimiter, cells) && line + 1 < lines.size()) {
      absl::StrAppend(&record, "\n", lines[++line]);
    }
    if (IsBlank(record, cells) || (start == 0 && absl::StartsWith(record, "sep="))) continue;
    if (++rows_by_columns[cells.size()] >= rows_by_columns[sample.columns])
      sample.columns = cells.size();
    numeric += static_cast<double>(Numeric(cells));
    all += static_cast<double>(cells.size());
    sample.rows.push_back({start, line + 1, std::move(cells)});
  }
  sample.full_rows = rows_by_columns[sample.columns];
  sample.regular = sample.columns > 1 && 2 * sample.full_rows >= sample.rows.size();
  sample.numeric_share = all > 0 ? numeric / all : 0;
  return sample;
}

// Other columns are no evidence, since they may hold such things as dates.
DecimalMark DetectMark(std::span<const Row> rows, size_t column, char delimiter) {
  size_t points = 0;
  size_t commas = 0;
  bool has_comma = false;
  for (const Row& row : rows) {
    if (column >= row.cells.size()) continue;
    const DecimalMark mark = MarkShownBy(row.cells[column]);
    points += mark == DecimalMark::kPoint ? 1 : 0;
    commas += mark == DecimalMark::kComma ? 1 : 0;
    has_comma |= absl::StrContains(row.cells[column], ',');
  }
  if (commas != points) return commas > points ? DecimalMark::kComma : DecimalMark::kPoint;
  return delimiter == ',' && !has_comma ? DecimalMark::kPoint : DecimalMark::kUnknown;
}

// Either may end in a spare delimiter.
bool HaveOneWidth(const Cells& header, const Cells& row) {
  const Cells& wider = header.size() > row.size() ? header : row;
  return std::ranges::all_of(std::span(wider).subspan(std::min(header.size(), row.size())),
                             [](const std::string& cell) { return cell.empty(); });
}

// A title that a spreadsheet has padded to the table's width still has only one cell filled.
bool SpansTable(const Row& row, size_t columns) {
  return Filled(row.cells) >= std::min<size_t>(2, columns);
}

// Whether the row, which has no number, says "unknown" wherever `data` has one.
bool HasOnlyGaps(const Row& row, const Row& data) {
  for (size_t i = 0; i < std::min(row.cells.size(), data.cells.size()); ++i) {
    if (LooksNumeric(data.cells[i]) && !SaysUnknown(row.cells[i])) return false;
  }
  return row.cells.size() == data.cells.size();
}

// The first row that has the wanted column's name, or null.
const Row* FindNamingRow(const SplitLines& sample, const std::string& wanted) {
  if (wanted.empty() || LooksNumeric(wanted)) return nullptr;
  for (const Row& row : sample.rows) {
    if (!SpansTable(row, sample.columns)) continue;
    for (const std::string& cell : row.cells) {
      if (absl::EqualsIgnoreCase(cell, wanted)) return &row;
    }
  }
  return nullptr;
}

bool AreCommasMostlyInNumbers(const SplitLines& sample) {
  int lead = 0;
  for (const Row& row : sample.rows) {
    for (const std::string& cell : row.cells) {
      if (absl::StrContains(cell, ',')) lead += LooksNumeric(cell) ? 1 : -1;
    }
  }
  return lead > 0;
}

SplitLines SplitBest(std::span<const std::string> lines, const std::string& wanted) {
  // Excel reads and writes a first line of "sep=;".
  if (!lines.empty() && lines[0].size() == 5 && absl::StartsWith(lines[0], "sep="))
    return Split(lines, lines[0][4]);
  for (const char delimiter : {'\t', ';', '|'}) {
    if (SplitLines sample = Split(lines, delimiter); sample.regular) return sample;
  }
  // Commas and spaces also occur inside cells, as in "1,5" and "13 Jun 2025". Unless the wanted
  // column's name settles it, spaces must yield more numbers, and split as many rows alike.
  // Where the commas are decimal ones, an odd row is a fault to be named, and no evidence.
  SplitLines commas = Split(lines, ',');
  if (commas.regular && FindNamingRow(commas, wanted) != nullptr) return commas;
  SplitLines spaces = Split(lines, ' ');
  const bool are_spaces_better =
      spaces.numeric_share > commas.numeric_share &&
      (spaces.full_rows >= commas.full_rows || AreCommasMostlyInNumbers(spaces));
  return spaces.regular && (!commas.regular || are_spaces_better) ? spaces : commas;
}

// The header is among the rows of words above the `data`, which is null if no row has a number.
// Titles, rows of units and rows whose numbers cannot be read look much the same, so it is the one
// with the most cells. Null if there is none.
const Row* GuessHeader(const SplitLines& sample, const Row* data) {
  const auto rank = [&](const Row& row) {
    return std::pair(data == nullptr || HaveOneWidth(row.cells, data->cells), Filled(row.cells));
  };
  std::vector<const Row*> best;
  for (const Row& row : sample.rows) {
    if (&row == data) break;
    if (!SpansTable(row, sample.columns) || Numeric(row.cells) > 0) continue;
    if (data != nullptr && HasOnlyGaps(row, *data)) continue;
    if (!best.empty() && rank(row) > rank(*best.front())) best.clear();
    if (best.empty() || rank(row) == rank(*best.front())) best.push_back(&row);
  }
  if (best.empty()) return nullptr;
  // Of two that are alike, the first is a title. Of more, the others are rows.
  return best.size() == 2 && data != nullptr ? best.back() : best.front();
}

// Reads up to the closing quote, of which two stand for one. Returns false if there is none.
bool ReadQuoted(absl::string_view record, size_t& at, std::string& cell) {
  for (++at; at < record.size(); ++at) {
    if (record[at] == '"') {
      ++at;
      if (at == record.size() || record[at] != '"') return true;
    }
    cell += record[at];
  }
  return false;
}

}  // namespace

bool SplitCells(absl::string_view record, char delimiter, Cells& cells) {
  cells.clear();
  const bool by_blanks = delimiter == ' ';
  if (by_blanks) record = absl::StripAsciiWhitespace(record);
  const absl::string_view ends = by_blanks ? " \t" : absl::string_view(&delimiter, 1);
  for (size_t at = 0; at <= record.size(); ++at) {
    while (at < record.size() && absl::ascii_isblank(record[at]) &&
           (by_blanks || record[at] != delimiter))
      ++at;
    std::string& cell = cells.emplace_back();
    if (at < record.size() && record[at] == '"' && !ReadQuoted(record, at, cell)) return false;
    const size_t end = std::min(record.find_first_of(ends, at), record.size());
    absl::StrAppend(&cell, record.substr(at, end - at));
    absl::StripAsciiWhitespace(&cell);
    at = end;
  }
  return true;
}

bool IsBlank(absl::string_view record, const Cells& cells) {
  return Filled(cells) == 0 || absl::StartsWith(record, "# ") || record == "#" || record == "\x1A";
}

absl::StatusOr<TableLayout> DetectLayout(std::span<const std::string> first_lines,
                                         const TableHints& hints) {
  const SplitLines sample =
      hints.delimiter ? Split(first_lines, *hints.delimiter) : SplitBest(first_lines, hints.column);
  const std::span<const Row> rows = sample.rows;
  const auto is_full = [&](const Row& row) {
    return row.cells.size() == sample.columns && SpansTable(row, sample.columns);
  };
  const Row* named = FindNamingRow(sample, hints.column);
  const auto data = std::find_if(
      named != nullptr ? rows.begin() + (named - rows.data()) + 1 : rows.begin(), rows.end(),
      [&](const Row& row) { return is_full(row) && Numeric(row.cells) > 0; });
  const Row* header =
      named != nullptr ? named : GuessHeader(sample, data != rows.end() ? &*data : nullptr);
  // Whatever stands above a header is a title. Without one, only single words are passed over.
  const auto first = header != nullptr ? rows.begin() + (header - rows.data()) + 1
                                       : std::ranges::find_if(rows, [&](const Row& row) {
                                           return is_full(row) || Numeric(row.cells) > 0;
                                         });
  if (first == rows.end()) return Invalid("found no rows");
  if (header == nullptr && first != rows.begin() && first[-1].cells.size() == 1 &&
      !hints.delimiter && sample.delimiter == ',' && sample.columns == 2) {
    return Invalid("this could be two columns, or one with decimal commas; say which with ",
                   "--delimiter comma or --delimiter semicolon");
  }

  TableLayout layout{sample.delimiter,
                     {},
                     sample.columns,
                     {},
                     true,
                     header != nullptr ? header->end : first->line};
  layout.title_lines = first - rows.begin() - (header != nullptr ? 1 : 0);
  if (header != nullptr) {
    layout.header = header->cells;
    if (named == nullptr) layout.guessed_header_line = header->line + 1;
    layout.header_fits = HaveOneWidth(layout.header, (data != rows.end() ? data : first)->cells);
  }
  for (size_t column = 0; column < layout.columns; ++column) {
    layout.decimals.push_back(hints.decimal != DecimalMark::kUnknown
                                  ? hints.decimal
                                  : DetectMark({first, rows.end()}, column, sample.delimiter));
  }
  return layout;
}

}  // namespace bursar
