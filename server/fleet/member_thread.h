#pragma once

#include <absl/functional/function_ref.h>

#include <condition_variable>
#include <functional>
#include <memory>
#include <thread>

#include "common/mutex.h"
#include "server/base/log.h"
#include "server/fleet/member.h"
#include "server/fleet/peer_client.h"

namespace bursar {

// Steps a Member twice a second, and at once when a grant runs low. Thread-safe.
class MemberThread {
 public:
  // All must outlive it.
  MemberThread(const LocalReplica& instance, PeerClient& peers, const Clock& clock, const Log& log)
      : instance_(instance), peers_(peers), clock_(clock), log_(log) {}
  ~MemberThread() { Halt(); }

  // See Replica.
  absl::Status Start(std::unique_ptr<Member> member, std::function<void()> on_ready,
                     std::function<void()> on_refused);
  void AwaitStart();
  absl::Status Stop();
  absl::Status readiness() const;

  // What the last step learned. It never waits for etcd.
  std::shared_ptr<const Membership> membership() const;

  // These wait for any step in progress, and so for etcd.
  absl::Status With(absl::FunctionRef<absl::Status(Member&)> work)
      ABSL_LOCKS_EXCLUDED(member_mutex_, mutex_);
  void CatchUp() { Step(/*urgent=*/true).IgnoreError(); }

 private:
  // Returns the member's refusal.
  absl::Status Step(bool urgent);
  void Publish(Membership known) ABSL_EXCLUSIVE_LOCKS_REQUIRED(member_mutex_);
  absl::Status TryToJoin();
  void Run(const std::function<void()>& on_ready, const std::function<void()>& on_refused);
  void Halt();

  const LocalReplica instance_;
  PeerClient& peers_;
  const Clock& clock_;
  const Log& log_;

  // Held across calls to etcd, so no decision or report takes it.
  Mutex member_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  std::unique_ptr<Member> member_ ABSL_GUARDED_BY(member_mutex_);
  bool has_warned_ ABSL_GUARDED_BY(member_mutex_) = false;

  mutable Mutex mutex_;
  std::condition_variable news_;
  std::shared_ptr<const Membership> membership_ ABSL_GUARDED_BY(mutex_) =
      std::make_shared<Membership>();
  std::condition_variable started_;
  bool has_started_ ABSL_GUARDED_BY(mutex_) = false;
  bool alarmed_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;

  std::thread thread_;
};

}  // namespace bursar
