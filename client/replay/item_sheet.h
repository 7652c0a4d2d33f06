// Reads items from a table, as a spreadsheet saves it.
#pragma once

#include <absl/status/statusor.h>

#include <string>
#include <vector>

#include "bursar/v1/config.pb.h"
#include "client/replay/table_reader.h"
#include "server/config/problem.h"

namespace bursar {

// What the user has said about the columns. The rest go by their headers.
struct ItemColumns {
  std::vector<std::string> renamed;  // NAME=COLUMN
  std::vector<std::string> ignored;

  // The header of the column with the names, unless it is `item`.
  std::string NameHeader() const;
};

// Checks each item as the server would. A column that means nothing is an error, since it may be a
// misspelt budget.
absl::StatusOr<std::vector<v1::Item>> ReadItems(TableReader& table, const ItemColumns& columns,
                                                const Problem& problem);

}  // namespace bursar
