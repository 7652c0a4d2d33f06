#include "server/rpc/backlog.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace bursar {
namespace {

constexpr absl::Duration kMaxWait = absl::Milliseconds(10);

// A thread on a made-up clock, to which a refusal costs nothing.
class Thread {
 public:
  explicit Thread(absl::Duration cost) : cost_(cost) {}

  void Arrive(int calls) {
    for (int i = 0; i < calls; ++i) backlog_.Add(calls_.emplace_back(*this, now_), now_);
  }

  // `load` is in multiples of what it can serve.
  void Run(double load, absl::Duration duration) {
    served = refused = 0;
    longest_wait = absl::ZeroDuration();
    double due = 0;
    for (const absl::Time end = now_ + duration; now_ < end; now_ += cost_) {
      due += load;
      Arrive(static_cast<int>(due));
      due -= static_cast<int>(due);
      for (const int before = served; served == before && !backlog_.empty();)
        backlog_.Advance(now_).Answer();
    }
  }

  int served = 0;
  int refused = 0;
  absl::Duration longest_wait;

 private:
  struct Call final : Backlog::Work {
    Call(Thread& owner, absl::Time at) : thread(owner), arrived(at) {}
    void Serve() override { ++thread.served; }
    void Refuse() override { ++thread.refused; }
    void Answer() override {
      thread.longest_wait = std::max(thread.longest_wait, thread.now_ - arrived);
    }

    Thread& thread;
    absl::Time arrived;
  };

  absl::Duration cost_;
  absl::Time now_;
  std::deque<Call> calls_;
  Backlog backlog_{kMaxWait};
};

TEST(Backlog, ServesAllOfABurst) {
  Thread thread(absl::Microseconds(100));
  thread.Arrive(1000);
  thread.Run(0, absl::Seconds(1));
  EXPECT_EQ(thread.served, 1000);
}

TEST(Backlog, ServesAFewSlowBatchesHoweverLongTheyWait) {
  Thread thread(absl::Milliseconds(50));
  thread.Arrive(60);
  thread.Run(1, absl::Seconds(10));
  EXPECT_EQ(thread.refused, 0);
  EXPECT_GT(thread.longest_wait, absl::Seconds(2));
}

TEST(Backlog, RefusesTheExcessOfAnOverloadQuicklyAndThenRecovers) {
  Thread thread(absl::Microseconds(100));
  thread.Run(2, absl::Seconds(1));
  thread.Run(2, absl::Seconds(1));
  EXPECT_EQ(thread.served, 10'000);
  EXPECT_EQ(thread.refused, 10'000);
  EXPECT_LE(thread.longest_wait, kMaxWait + absl::Microseconds(100));

  thread.Run(0.5, absl::Milliseconds(200));
  thread.Arrive(300);
  thread.Run(0.5, absl::Seconds(1));
  EXPECT_EQ(thread.refused, 0);
  EXPECT_EQ(thread.served, 5300);
}

}  // namespace
}  // namespace bursar
