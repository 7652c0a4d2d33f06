#pragma once

#include <absl/status/status.h>
#include <absl/time/clock.h>
#include <absl/time/time.h>

#include <atomic>
#include <memory>

namespace bursar {

// Counts the calls in flight, so that a stop can turn new ones away and wait for the others.
// Thread-safe.
class CallGate {
 public:
  struct Leave {
    void operator()(CallGate* gate) const { --gate->inside_; }
  };
  // A call is in flight for as long as it has one.
  using Pass = std::unique_ptr<CallGate, Leave>;

  // What a call gets that has no pass.
  static absl::Status Refusal() { return absl::UnavailableError("the server is stopping"); }

  // Null once Drain has begun.
  Pass Enter() {
    ++inside_;
    Pass pass(this);
    if (draining_) pass.reset();
    return pass;
  }

  // Turns new calls away. Returns once no call is in flight, or after about `grace`.
  void Drain(absl::Duration grace) {
    constexpr absl::Duration kStep = absl::Milliseconds(2);
    draining_ = true;
    for (; inside_ > 0 && grace > absl::ZeroDuration(); grace -= kStep) absl::SleepFor(kStep);
  }

 private:
  std::atomic<int> inside_ = 0;
  std::atomic<bool> draining_ = false;
};

}  // namespace bursar
