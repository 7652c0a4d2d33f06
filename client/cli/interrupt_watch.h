#pragma once

#include <csignal>

namespace bursar::cli {

// While it lives, Ctrl-C can be asked about, and does not end the process. It must be made before
// any other thread is started.
class InterruptWatch {
 public:
  InterruptWatch() {
    sigemptyset(&interrupt_);
    sigaddset(&interrupt_, SIGINT);
    pthread_sigmask(SIG_BLOCK, &interrupt_, &before_);
  }
  ~InterruptWatch() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

  InterruptWatch(const InterruptWatch&) = delete;
  InterruptWatch& operator=(const InterruptWatch&) = delete;

  // True once. A second Ctrl-C then ends the process as usual.
  bool Happened() {
    const timespec no_wait{};
    if (sigtimedwait(&interrupt_, nullptr, &no_wait) != SIGINT) return false;
    pthread_sigmask(SIG_SETMASK, &before_, nullptr);
    return true;
  }

 private:
  sigset_t interrupt_{};
  sigset_t before_{};
};

}  // namespace bursar::cli
