#pragma once

#include <absl/time/time.h>

#include <cstddef>
#include <deque>

namespace bursar {

// Decisions that wait for a transport thread, oldest first. It tells an overload from a burst as
// CoDel does (Nichols and Jacobson, 2012): by a wait that stays long. Not thread-safe.
class Backlog {
 public:
  class Work {
   public:
    // One of these two settles what Answer will send.
    virtual void Serve() = 0;
    virtual void Refuse() = 0;
    virtual void Answer() = 0;

   protected:
    ~Work() = default;
  };

  // A backlog this short is never an overload: it is a few callers with large batches.
  static constexpr size_t kAlwaysServed = 64;
  // Waits must be long for this time before any call is refused, and short for it afterwards.
  static constexpr absl::Duration kPatience = absl::Milliseconds(100);

  explicit Backlog(absl::Duration max_wait) : max_wait_(max_wait) {}

  bool empty() const { return waiting_.empty(); }

  // `work` must last until it is answered.
  void Add(Work& work, absl::Time now) { waiting_.push_back({&work, now}); }

  // Serves the oldest, or in an overload refuses it if it has waited too long. It is then to be
  // answered.
  Work& Advance(absl::Time now);

 private:
  struct Waiting {
    Work* work;
    absl::Time since;
  };

  absl::Duration max_wait_;
  std::deque<Waiting> waiting_;
  absl::Time late_since_ = absl::InfiniteFuture();
  absl::Time refused_at_ = absl::InfinitePast();
};

}  // namespace bursar
