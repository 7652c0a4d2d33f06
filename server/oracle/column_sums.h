#pragma once

#include <algorithm>
#include <array>
#include <span>

namespace bursar {

// sums[column] = Σ entry(row, column) over `rows`, in their order. It is for short rows that are
// scattered in memory: four columns share one visit to each.
template <typename Rows, typename Entry>
void SumColumns(const Rows& rows, const Entry& entry, std::span<double> sums) {
  constexpr size_t kTogether = 4;
  size_t first = 0;
  for (; first + kTogether <= sums.size(); first += kTogether) {
    std::array<double, kTogether> totals{};
    for (const auto& row : rows) {
#pragma GCC unroll 4
      for (size_t i = 0; i < kTogether; ++i) totals[i] += entry(row, first + i);
    }
    std::ranges::copy(totals, &sums[first]);
  }
  for (; first < sums.size(); ++first) {
    double total = 0;
    for (const auto& row : rows) total += entry(row, first);
    sums[first] = total;
  }
}

}  // namespace bursar
