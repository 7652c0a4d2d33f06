// Output for people.
#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

namespace bursar::cli {

// Rows of cells, printed in columns. A column of numbers is aligned to the right.
using Table = std::vector<std::vector<std::string>>;
void Print(const Table& table, std::ostream& out);

// Labels and their values, one pair a line.
using Facts = std::vector<std::pair<std::string, std::string>>;
void Print(const Facts& facts, std::ostream& out);

// With thousands grouped, and rounded to six digits, or to the cent if that takes more.
std::string Figure(double number);
inline std::string Count(uint64_t count) { return Figure(static_cast<double>(count)); }

// Such as "98.7%"; "-" if `whole` is not above 0.
std::string Share(double part, double whole);

}  // namespace bursar::cli
