#include "client/replay/table_layout.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>
#include <map>

#include "server/base/status.h"

namespace bursar {
namespace {

struct Row {
  size_t line;
  Cells cells;
};

// The first lines, as one delimiter would split them.
struct SplitLines {
  char delimiter;
  std::vector<Row> rows;
  size_t columns = 0;  // The commonest count.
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
    if (IsBlank(record, cells)) continue;
    if (++rows_by_columns[cells.size()] >= rows_by_columns[sample.columns])
      sample.columns = cells.size();
    numeric += static_cast<double>(Numeric(cells));
    all += static_cast<double>(cells.size());
    sample.rows.push_back({start, std::move(cells)});
  }
  sample.regular = sample.columns > 1 && 2 * rows_by_columns[sample.columns] >= sample.rows.size();
  sample.numeric_share = all > 0 ? numeric / all : 0;
  return sample;
}

SplitLines SplitBest(std::span<const std::string> lines) {
  // Excel reads and writes a first line of "sep=;".
  if (!lines.empty() && lines[0].size() == 5 && absl::StartsWith(lines[0], "sep="))
    return Split(lines, lines[0][4]);
  for (const char delimiter : {'\t', ';', '|'}) {
    if (SplitLines sample = Split(lines, delimiter); sample.regular) return sample;
  }
  // Commas and spaces also occur inside cells, so the one that yields more numbers is taken.
  SplitLines commas = Split(lines, ',');
  SplitLines spaces = Split(lines, ' ');
  return spaces.regular && (!commas.regular || spaces.numeric_share > commas.numeric_share)
             ? spaces
             : commas;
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
      hints.delimiter ? Split(first_lines, *hints.delimiter) : SplitBest(first_lines);
  // A title that a spreadsheet has padded to the table's width still has only one cell filled.
  const auto spans_table = [&](const Row& row) {
    return Filled(row.cells) >= std::min<size_t>(2, sample.columns);
  };
  const auto data = std::ranges::find_if(sample.rows, [&](const Row& row) {
    return row.cells.size() == sample.columns && Numeric(row.cells) > 0 && spans_table(row);
  });
  if (data == sample.rows.end()) return Invalid("found no rows of numbers");

  TableLayout layout{sample.delimiter, {}, sample.columns, {}, true, 0};
  // Whatever stands above a header is a title. Without a header, no line with a number is passed
  // over.
  auto first =
      std::ranges::find_if(sample.rows, [](const Row& row) { return Numeric(row.cells) > 0; });
  for (auto above = data; above != sample.rows.begin();) {
    if (Numeric((--above)->cells) > 0) continue;
    if (spans_table(*above)) {
      // A row of units under the header names fewer columns.
      while (above != sample.rows.begin() && above[-1].cells.size() == sample.columns &&
             Numeric(above[-1].cells) == 0 && Filled(above[-1].cells) > Filled(above->cells)) {
        --above;
      }
      layout.header = above->cells;
      layout.header_fits = HaveOneWidth(layout.header, data->cells);
      first = above + 1;
    } else if (!hints.delimiter && sample.delimiter == ',' && sample.columns == 2 &&
               above->cells.size() == 1) {
      return Invalid("this could be two columns, or one with decimal commas; say which with ",
                     "--delimiter comma or --delimiter semicolon");
    }
    break;
  }
  layout.first_row = first->line;
  for (size_t column = 0; column < layout.columns; ++column) {
    layout.decimals.push_back(
        hints.decimal != DecimalMark::kUnknown
            ? hints.decimal
            : DetectMark({first, sample.rows.end()}, column, sample.delimiter));
  }
  return layout;
}

}  // namespace bursar
