#include "client/cli/progress_bar.h"

#include <algorithm>

#include "client/cli/table.h"

namespace bursar::cli {
namespace {

constexpr absl::Duration kRedrawInterval = absl::Milliseconds(100);
constexpr uint64_t kBarWidth = 20;
constexpr const char* kWipeLine = "\r\033[K";

}  // namespace

ProgressBar::~ProgressBar() {
  if (drawn_at_ != absl::InfinitePast()) console_.err << kWipeLine << std::flush;
}

void ProgressBar::Show(uint64_t done, uint64_t total) {
  if (!console_.err_is_terminal) return;
  if (done < total && console_.environment.clock.Now() - drawn_at_ < kRedrawInterval) return;
  Draw(static_cast<double>(done) / static_cast<double>(total),
       Count(done) + " of " + Count(total) + " decisions");
}

void ProgressBar::Draw(double share, const std::string& text) {
  if (!console_.err_is_terminal) return;
  drawn_at_ = console_.environment.clock.Now();
  const auto filled = static_cast<uint64_t>(kBarWidth * std::min(share, 1.0));
  console_.err << kWipeLine << "[" << std::string(filled, '#')
               << std::string(kBarWidth - filled, '.') << "] " << text << std::flush;
}

}  // namespace bursar::cli
