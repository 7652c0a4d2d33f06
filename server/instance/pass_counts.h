#pragma once

#include <array>
#include <span>
#include <string>

#include "server/instance/item_menu.h"

namespace bursar {

// Counts the items that were passed over, by reason. Not thread-safe.
class PassCounts {
 public:
  void Add(std::span<const PassedOver> items);
  bool empty() const { return counts_ == Counts{}; }
  void Describe(v1::ItemCounts& counts) const;

 private:
  using Counts = std::array<uint64_t, v1::Explanation::Exclusion::Reason_ARRAYSIZE>;

  Counts counts_{};
  std::string last_unknown_;
};

}  // namespace bursar
