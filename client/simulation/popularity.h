#pragma once

#include <algorithm>
#include <vector>

#include "server/bandit/sampling.h"

namespace bursar {

// A few items are asked for often, and most seldom: item i in proportion to 1 / (i + evenness).
class Popularity {
 public:
  Popularity(size_t items, double evenness) {
    for (size_t i = 0; i < items; ++i)
      sums_.push_back(sums_.back() + (1 / (static_cast<double>(i) + evenness)));
  }

  double ShareOf(size_t item) const { return (sums_[item + 1] - sums_[item]) / sums_.back(); }

  // Draws so many times, and returns each item that came up once.
  std::vector<size_t> DrawSome(size_t draws, Random& random) const {
    std::vector<size_t> items;
    while (draws-- > 0) {
      const auto above = std::ranges::upper_bound(sums_, random.Next() * sums_.back());
      const size_t item = above - sums_.begin() - 1;
      if (std::ranges::count(items, item) == 0) items.push_back(item);
    }
    return items;
  }

 private:
  std::vector<double> sums_ = {0};
};

}  // namespace bursar
