// How a text file lays out its table, and how to tell that from its first lines.
#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/replay/cell_number.h"

namespace bursar {

using Cells = std::vector<std::string>;

// What the user has said about a file. The rest is detected.
struct TableHints {
  std::optional<char> delimiter = std::nullopt;  // A space stands for any run of blanks.
  DecimalMark decimal = DecimalMark::kUnknown;
  std::string column = {};  // One that will be asked for, and so may be in the header.
  bool skip_bad_rows = false;
};

struct TableLayout {
  char delimiter = ',';
  std::vector<DecimalMark> decimals;  // By column.
  size_t columns = 0;
  Cells header;                    // Empty if there is none.
  bool header_fits = true;         // If not, its words cannot be matched with the columns.
  size_t first_row = 0;            // How many lines come before the data.
  size_t guessed_header_line = 0;  // If nothing shows that the header is not a row.
  size_t title_lines = 0;          // Those of them that are neither blank nor the header.
};

// Splits a record, and trims and unquotes its cells. Returns false if it ends inside quotes.
bool SplitCells(absl::string_view record, char delimiter, Cells& cells);

// Whether a record has no cell with anything in it, or is a comment.
bool IsBlank(absl::string_view record, const Cells& cells);

absl::StatusOr<TableLayout> DetectLayout(std::span<const std::string> first_lines,
                                         const TableHints& hints);

}  // namespace bursar
