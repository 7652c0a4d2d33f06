#pragma once

#include <grpcpp/completion_queue.h>

#include <cstddef>
#include <memory>
#include <vector>

#include "server/base/clock.h"
#include "server/rpc/backlog.h"

namespace bursar {

// One completion queue, and the calls that it serves on one thread.
//
// In light traffic each call is served as it comes. A busy thread works in turns: it takes in all
// that has arrived, makes a run of decisions, and sends their answers together. That keeps each
// step's code in the processor's cache, wakes the callers less often, and lets the backlog see the
// calls that would otherwise wait in a socket. Reports never join the backlog.
class CallQueue {
 public:
  // From the moment it is given to gRPC as a tag, a call is owned by the queue.
  class Call {
   public:
    virtual ~Call() = default;
    // Handles an event, and returns whether another will come.
    virtual bool Proceed(bool ok) = 0;
  };

  // `clock` must outlive the queue.
  CallQueue(std::unique_ptr<grpc::ServerCompletionQueue> queue, absl::Duration max_wait,
            const Clock& clock)
      : queue_(std::move(queue)), clock_(clock), backlog_(max_wait) {}

  // After the server is gone, so that no late answer can find the queue closed.
  ~CallQueue();

  grpc::ServerCompletionQueue* get() const { return queue_.get(); }
  const Clock& clock() const { return clock_; }

  void* Adopt(std::unique_ptr<Call> call) {
    ++calls_;
    return call.release();
  }

  // Serves a decision, now or in its turn, unless the thread is overloaded.
  void Admit(Backlog::Work& work, absl::Time now);

  // Returns once the server has shut down and every call is over.
  void Run();

 private:
  void Dispatch(void* tag, bool ok);
  void TakeInArrivals();
  void ServeBacklog();

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  const Clock& clock_;
  Backlog backlog_;
  size_t calls_ = 0;
  bool taking_in_ = false;
  absl::Time took_in_at_;
  std::vector<Backlog::Work*> unanswered_;
};

}  // namespace bursar
