#include "server/durable/locked_instance.h"

#include <algorithm>

namespace bursar {
namespace {

// The clock is read many times a second while serving. A longer gap means that the process was
// frozen or the clock was set, and must not run the holds out.
constexpr absl::Duration kLongestServedGap = absl::Seconds(1);

}  // namespace

LockedInstance::LockedInstance(std::unique_ptr<InstanceState> state, BudgetSource* budget,
                               const Clock& clock)
    : clock_(clock), instance_(std::move(state), {budget, &commits_}) {
  instance_.Advance(clock.Now(), absl::ZeroDuration());
  commits_.Fail(absl::UnavailableError("the server is starting"));
}

absl::Status LockedInstance::CatchUp() {
  BURSAR_RETURN_IF_ERROR(commits_.failure());
  const absl::Time now = clock_.Now();
  instance_.Advance(now, std::clamp(now - last_seen_, absl::ZeroDuration(), kLongestServedGap));
  last_seen_ = now;
  return absl::OkStatus();
}

void LockedInstance::Resume() {
  const MutexLock lock(mutex_);
  last_seen_ = clock_.Now();
  commits_.Resume();
}

}  // namespace bursar
