#pragma once

#include <algorithm>
#include <atomic>
#include <thread>
#include <vector>

namespace bursar::sweep {

// Calls `work` with each number below `count`, on all cores.
void InParallel(size_t count, const auto& work) {
  std::atomic<size_t> next = 0;
  std::vector<std::jthread> workers(std::max(1U, std::thread::hardware_concurrency()));
  for (std::jthread& worker : workers) {
    worker = std::jthread([&] {
      for (size_t i = next++; i < count; i = next++) work(i);
    });
  }
}

}  // namespace bursar::sweep
