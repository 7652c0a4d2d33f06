#pragma once

#include <absl/time/time.h>

#include <cstdint>
#include <string>

#include "client/cli/console.h"

namespace bursar::cli {

// One line on a terminal that is redrawn as work goes on, and wiped at the end. Elsewhere, nothing.
class ProgressBar {
 public:
  explicit ProgressBar(const Console& console) : console_(console) {}
  ~ProgressBar();

  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void Show(uint64_t done, uint64_t total);
  // `share` is from 0 to 1.
  void Draw(double share, const std::string& text);

 private:
  const Console& console_;
  absl::Time drawn_at_ = absl::InfinitePast();
};

}  // namespace bursar::cli
