// Output for people.
#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "server/base/figures.h"

namespace bursar::cli {

// Rows of cells, printed in columns. A column of numbers is aligned to the right.
using Table = std::vector<std::vector<std::string>>;
void Print(const Table& table, std::ostream& out);

// Labels and their values, one pair a line.
using Facts = std::vector<std::pair<std::string, std::string>>;
void Print(const Facts& facts, std::ostream& out);

}  // namespace bursar::cli
