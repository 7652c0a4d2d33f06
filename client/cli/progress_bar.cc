#include "client/cli/progress_bar.h"

#include <string>

#include "client/cli/table.h"

namespace bursar::cli {
namespace {

constexpr absl::Duration kRedrawInterval = absl::Milliseconds(100);
constexpr uint64_t kBarWidth = 30;
constexpr const char* kWipeLine = "\r\033[K";

}  // namespace

ProgressBar::~ProgressBar() {
  if (drawn_at_ != absl::InfinitePast()) console_.err << kWipeLine << std::flush;
}

void ProgressBar::Show(uint64_t done, uint64_t total) {
  if (!console_.err_is_terminal) return;
  const absl::Time now = console_.environment.clock.Now();
  if (done < total && now - drawn_at_ < kRedrawInterval) return;
  drawn_at_ = now;
  const uint64_t filled = kBarWidth * done / total;
  console_.err << kWipeLine << "[" << std::string(filled, '#')
               << std::string(kBarWidth - filled, '.') << "] " << Count(done) << " of "
               << Count(total) << " decisions" << std::flush;
}

}  // namespace bursar::cli
