#pragma once

#include <httplib.h>

#include <chrono>
#include <functional>
#include <future>
#include <list>
#include <system_error>

namespace bursar {

// Gives each HTTP connection a thread, so that idle ones do not keep a health check waiting. Only
// the thread that accepts them calls it.
class ConnectionThreads final : public httplib::TaskQueue {
 public:
  void enqueue(std::function<void()> serve) override {
    threads_.remove_if([](const std::future<void>& thread) {
      return thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    if (threads_.size() == kMostThreads) threads_.pop_front();  // It waits for that one.
    try {
      threads_.push_back(std::async(std::launch::async, serve));
    } catch (const std::system_error&) {
      serve();  // The system has no thread to spare.
    }
  }

  void shutdown() override { threads_.clear(); }

 private:
  static constexpr size_t kMostThreads = 512;

  std::list<std::future<void>> threads_;
};

}  // namespace bursar
