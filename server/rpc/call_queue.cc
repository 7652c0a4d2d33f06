#include "server/rpc/call_queue.h"

namespace bursar {
namespace {

// How soon a thread that serves calls as they come finds out that it is busy.
constexpr absl::Duration kIntakeInterval = absl::Milliseconds(1);
// The most that an answer is held back for the decisions after it, but for one long batch.
constexpr absl::Duration kLongestRun = absl::Microseconds(250);
// Calls can arrive faster than they are read, and some must still be served.
constexpr absl::Duration kLongestIntake = absl::Milliseconds(2);

}  // namespace

CallQueue::~CallQueue() {
  queue_->Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_->Next(&tag, &ok);) {
  }
}

void CallQueue::Admit(Backlog::Work& work, absl::Time now) {
  if (taking_in_) return backlog_.Add(work, now);
  work.Serve();
  work.Answer();
}

void CallQueue::Run() {
  while (calls_ > 0) {
    if (!backlog_.empty()) {
      ServeBacklog();
      TakeInArrivals();
      continue;
    }
    void* tag = nullptr;
    bool ok = false;
    if (!queue_->Next(&tag, &ok)) return;
    Dispatch(tag, ok);
    if (absl::AbsDuration(clock_.Now() - took_in_at_) > kIntakeInterval) TakeInArrivals();
  }
}

void CallQueue::Dispatch(void* tag, bool ok) {
  auto* call = static_cast<Call*>(tag);
  if (call->Proceed(ok)) return;
  delete call;
  --calls_;
}

void CallQueue::TakeInArrivals() {
  taking_in_ = true;
  const absl::Time began = clock_.Now();
  void* tag = nullptr;
  bool ok = false;
  // The first look after an event may return without having read the sockets.
  for (int empty_looks = 0;
       empty_looks < 2 && absl::AbsDuration(clock_.Now() - began) < kLongestIntake;) {
    if (queue_->AsyncNext(&tag, &ok, gpr_inf_past(GPR_CLOCK_MONOTONIC)) ==
        grpc::CompletionQueue::GOT_EVENT) {
      Dispatch(tag, ok);
      empty_looks = 0;
    } else {
      ++empty_looks;
    }
  }
  taking_in_ = false;
  took_in_at_ = clock_.Now();
}

void CallQueue::ServeBacklog() {
  const absl::Time began = clock_.Now();
  for (absl::Time now = began; !backlog_.empty() && absl::AbsDuration(now - began) < kLongestRun;
       now = clock_.Now()) {
    unanswered_.push_back(&backlog_.Advance(now));
  }
  for (Backlog::Work* work : unanswered_) work->Answer();
  unanswered_.clear();
}

}  // namespace bursar
