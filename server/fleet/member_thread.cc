#include "server/fleet/member_thread.h"

#include <utility>

#include "common/status.h"

namespace bursar {
namespace {

constexpr absl::Duration kStepInterval = absl::Milliseconds(500);
constexpr absl::Duration kRetryInterval = absl::Milliseconds(200);
// Bounds the writes of a replica that goes through its grants very fast.
constexpr absl::Duration kShortestStepInterval = absl::Milliseconds(5);

// How long Start tries to join.
constexpr absl::Duration kLongestJoin = absl::Seconds(8);
constexpr absl::Duration kLongestWaitForEtcd = absl::Seconds(3);

bool HasJoined(const Membership& fleet) { return fleet.link != FleetTerms::Link::kNotJoined; }

}  // namespace

absl::Status MemberThread::Start(std::unique_ptr<Member> member, std::function<void()> on_ready,
                                 std::function<void()> on_refused) {
  {
    const MutexLock lock(member_mutex_);
    member_ = std::move(member);
    const MutexLock published_lock(mutex_);
    membership_ = std::make_shared<Membership>(member_->membership());
  }
  const absl::Status refusal = TryToJoin();
  {
    const MutexLock lock(mutex_);
    has_started_ = true;
  }
  started_.notify_all();
  BURSAR_RETURN_IF_ERROR(refusal);
  instance_.SetAlarm([this] {
    const MutexLock lock(mutex_);
    alarmed_ = true;
    news_.notify_one();
  });
  thread_ = std::thread([this, on_ready = std::move(on_ready), on_refused = std::move(on_refused)] {
    Run(on_ready, on_refused);
  });
  return absl::OkStatus();
}

absl::Status MemberThread::TryToJoin() {
  const absl::Time began = clock_.Now();
  for (bool introduced = false;;) {
    BURSAR_RETURN_IF_ERROR(Step(/*urgent=*/false));
    const std::shared_ptr<const Membership> fleet = membership();
    const absl::Duration patience = fleet->cut_off ? kLongestWaitForEtcd : kLongestJoin;
    if (HasJoined(*fleet) || absl::AbsDuration(clock_.Now() - began) > patience)
      return absl::OkStatus();
    if (fleet->has_written && !std::exchange(introduced, true)) {
      // It waits for each of the others to write, which they need not do in their own time.
      peers_.Describe(fleet->peers, /*catch_up=*/true);
    } else {
      std::this_thread::sleep_for(absl::ToChronoNanoseconds(kRetryInterval));
    }
  }
}

void MemberThread::AwaitStart() {
  const MutexLock lock(mutex_);
  while (!has_started_) mutex_.WaitFor(started_, kLongestJoin);
}

void MemberThread::Run(const std::function<void()>& on_ready,
                       const std::function<void()>& on_refused) {
  for (bool was_ready = false;;) {
    if (!was_ready && readiness().ok()) {
      was_ready = true;
      on_ready();
    }
    std::this_thread::sleep_for(absl::ToChronoNanoseconds(kShortestStepInterval));
    bool urgent = false;
    {
      const MutexLock lock(mutex_);
      if (!stopping_ && !alarmed_)
        mutex_.WaitFor(news_, membership_->trouble.ok() ? kStepInterval : kRetryInterval);
      if (stopping_) return;
      urgent = std::exchange(alarmed_, false);
    }
    if (!Step(urgent).ok()) return on_refused();
  }
}

absl::Status MemberThread::Step(bool urgent) {
  return With([&](Member& member) {
    member.Step(urgent);
    return member.refusal();
  });
}

absl::Status MemberThread::With(absl::FunctionRef<absl::Status(Member&)> work) {
  const MutexLock lock(member_mutex_);
  if (member_ == nullptr) return absl::UnavailableError("the replica is starting or stopping");
  absl::Status status = work(*member_);
  if (member_->refusal().ok()) Publish(member_->membership());
  return status;
}

void MemberThread::Publish(Membership known) {
  const auto fleet = std::make_shared<const Membership>(std::move(known));
  std::shared_ptr<const Membership> before;
  {
    const MutexLock lock(mutex_);
    before = std::exchange(membership_, fleet);
  }
  // While etcd is away its errors differ from member to member, so only the first is logged.
  const bool is_new_trouble =
      fleet->cut_off ? !before->cut_off || !has_warned_ : fleet->trouble != before->trouble;
  if (HasJoined(*fleet) && !HasJoined(*before)) {
    has_warned_ = false;
    log_.Info("joined the fleet", {{"replica", fleet->own.name()},
                                   {"id", fleet->own.id()},
                                   {"advertise", fleet->own.address()},
                                   {"config_version", fleet->own.config_version()}});
  } else if (fleet->trouble.ok()) {
    if (std::exchange(has_warned_, false)) log_.Info("getting grants again");
  } else if (is_new_trouble) {
    const std::string reason(fleet->trouble.message());
    has_warned_ = fleet->cut_off || HasJoined(*fleet);
    if (has_warned_) return log_.Warning("getting no grants", {{"reason", reason}});
    log_.Info("waiting to join", {{"reason", reason}});
  }
}

std::shared_ptr<const Membership> MemberThread::membership() const {
  const MutexLock lock(mutex_);
  return membership_;
}

absl::Status MemberThread::readiness() const {
  const std::shared_ptr<const Membership> fleet = membership();
  if (HasJoined(*fleet)) return absl::OkStatus();
  return absl::UnavailableError(
      absl::StrCat("the replica has not joined its fleet: ", fleet->trouble.message()));
}

void MemberThread::Halt() {
  if (!thread_.joinable()) return;
  instance_.SetAlarm({});
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  news_.notify_one();
  thread_.join();
}

absl::Status MemberThread::Stop() {
  Halt();
  const MutexLock lock(member_mutex_);
  const std::unique_ptr<Member> member = std::move(member_);
  if (const absl::Status left = member->Leave(); !left.ok()) {
    log_.Warning("could not hand back the grants, which stay with this replica",
                 {{"reason", std::string(left.message())}});
  }
  return member->refusal();
}

}  // namespace bursar
