#include "client/cli/table.h"

#include <absl/strings/ascii.h>

#include <algorithm>

namespace bursar::cli {
namespace {

// In characters, of which UTF-8's continuation bytes start none.
size_t Width(const std::string& text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0U) != 0x80U; });
}

bool IsFigure(const std::string& cell) {
  return cell.find_first_not_of("0123456789.,+-e%") == std::string::npos;
}

}  // namespace

void Print(const Table& table, std::ostream& out) {
  std::vector<size_t> widths(table.front().size());
  std::vector<bool> figures(widths.size(), true);
  for (size_t row = 0; row < table.size(); ++row) {
    for (size_t i = 0; i < widths.size(); ++i) {
      widths[i] = std::max(widths[i], Width(table[row][i]));
      if (row > 0 && !IsFigure(table[row][i])) figures[i] = false;
    }
  }
  for (const std::vector<std::string>& row : table) {
    std::string line;
    for (size_t i = 0; i < widths.size(); ++i) {
      const std::string padding(widths[i] - Width(row[i]), ' ');
      line += (figures[i] ? padding + row[i] : row[i] + padding) + "  ";
    }
    out << absl::StripTrailingAsciiWhitespace(line) << "\n";
  }
}

void Print(const Facts& facts, std::ostream& out) {
  size_t width = 0;
  for (const auto& [label, value] : facts) width = std::max(width, Width(label));
  for (const auto& [label, value] : facts) {
    out << label << std::string(width + 2 - Width(label), ' ') << value << "\n";
  }
}

}  // namespace bursar::cli
