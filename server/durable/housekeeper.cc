#include "server/durable/housekeeper.h"

namespace bursar {
namespace {

// How long entries that nobody waits for may stay unwritten: the contexts that a crash can lose.
constexpr absl::Duration kCommitInterval = absl::Milliseconds(50);
constexpr absl::Duration kPollInterval = absl::Milliseconds(100);
// The learning that a crash can lose.
constexpr absl::Duration kCheckpointInterval = absl::Seconds(30);
constexpr absl::Duration kRetryInterval = absl::Seconds(2);

}  // namespace

Housekeeper::Housekeeper(DurableInstance& instance, const Clock& clock, OnHealth on_health)
    : instance_(instance),
      clock_(clock),
      on_health_(std::move(on_health)),
      journal_([this] { KeepJournal(); }),
      checkpoints_([this] { KeepCheckpoints(); }) {}

Housekeeper::~Housekeeper() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  stop_.notify_all();
  instance_.commits().Hurry();
  journal_.join();
  checkpoints_.join();
}

bool Housekeeper::Pause(absl::Duration duration) {
  const MutexLock lock(mutex_);
  if (!stopping_) mutex_.WaitFor(stop_, duration);
  return stopping_;
}

void Housekeeper::KeepJournal() {
  bool healthy = true;
  while (!stopping_) {
    instance_.commits().AwaitDemand(kCommitInterval);
    instance_.journal().Commit();
    const absl::Status health = instance_.health();
    if (std::exchange(healthy, health.ok()) != health.ok()) on_health_(health);
  }
}

void Housekeeper::KeepCheckpoints() {
  absl::Time last = clock_.Now();
  while (!Pause(kPollInterval)) {
    if (!instance_.health().ok()) {
      if (Pause(kRetryInterval)) return;
    } else if (!instance_.checkpoints().IsJournalLong() &&
               (instance_.checkpoints().IsJournalEmpty() ||
                absl::AbsDuration(clock_.Now() - last) < kCheckpointInterval)) {
      continue;
    }
    instance_.checkpoints()
        .Write()
        .IgnoreError();  // A failure is kept, and the journal thread tells of it.
    last = clock_.Now();
  }
}

}  // namespace bursar
