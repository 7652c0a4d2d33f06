#pragma once

#include <absl/container/flat_hash_set.h>
#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <istream>
#include <optional>
#include <string>
#include <vector>

#include "client/replay/table_layout.h"
#include "server/base/line_reader.h"

namespace bursar {

// Streams the rows of a table in a text file, as people and programs save them. Errors name the
// file and the line.
class TableReader {
 public:
  // `input` must be seekable and outlive the reader.
  static absl::StatusOr<TableReader> Open(std::istream& input, std::string name,
                                          const TableHints& hints);

  // Empty if there is none.
  const Cells& header() const { return layout_.header; }
  // By its header, whatever the letter case.
  std::optional<size_t> FindColumn(absl::string_view header) const;

  // By its header, or by its number counted from 1.
  absl::StatusOr<size_t> RequireColumn(absl::string_view column) const;

  // Goes back to before the first row.
  absl::Status Rewind();

  // Moves to the next row, or returns false at the end.
  absl::StatusOr<bool> Next();

  // Calls `read` on each row from the first. With `skip_bad_rows`, a row that gives an error of its
  // own is passed over from then on.
  absl::Status ForEachRow(absl::FunctionRef<absl::Status()> read);

  // What has been passed over but for blank lines, in words. Only after a pass over all rows.
  std::vector<std::string> Omissions() const;
  uint64_t skipped_rows() const { return skipped_lines_.size(); }

  // Whether the cell is empty, or says that its value is not known.
  bool IsMissing(size_t column) const;
  absl::StatusOr<double> Number(size_t column);
  absl::StatusOr<std::string> Text(size_t column) const;

  // An error about the current row, or one of its cells.
  absl::Status RowError(absl::string_view message) const;
  absl::Status CellError(size_t column, absl::string_view message) const;

 private:
  // Of the numbers that were read from a column.
  struct ColumnSoFar {
    double earlier = 0;
    double last = 0;
    uint64_t line = 0;  // Of the last.
    uint64_t nonzero = 0;
    std::string currency;
    std::optional<bool> per_cent;
  };

  // What might have been rows, in this pass.
  struct PassedOver {
    uint64_t comments = 0;
    uint64_t empty_rows = 0;
    uint64_t quoted_lines = 0;
  };

  TableReader(std::istream& input, std::string name, LineReader lines)
      : input_(&input), name_(std::move(name)), lines_(lines) {}

  absl::StatusOr<bool> NextLine(std::string& line);
  absl::StatusOr<bool> NextRecord();
  absl::Status CheckUnit(size_t column, double number);
  absl::Status CheckLastRow() const;
  absl::Status ErrorOfRowAt(uint64_t line, absl::string_view message) const;

  std::istream* input_;
  std::string name_;
  LineReader lines_;
  TableLayout layout_;
  std::string record_;
  Cells cells_;
  std::vector<ColumnSoFar> so_far_;
  uint64_t row_line_ = 0;
  PassedOver passed_over_;
  bool skip_bad_rows_ = false;
  absl::flat_hash_set<uint64_t> skipped_lines_;
  std::string first_skip_;  // Why.
};

}  // namespace bursar
