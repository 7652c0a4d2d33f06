#include <absl/synchronization/mutex.h>
#include <unistd.h>

#include <iostream>

#include "client/cli/command_line.h"

int main(int argc, char** argv) {
  // Debian builds Abseil with deadlock detection on, which slows every lock.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const std::unique_ptr<bursar::FileSystem> files = bursar::MakePosixFileSystem();
  const bursar::SystemClock clock;
  bursar::SystemEntropy entropy;
  return bursar::cli::Run(
      {argv + 1, argv + argc},
      {{*files, clock, entropy}, std::cout, std::cerr, isatty(STDERR_FILENO) == 1});
}
