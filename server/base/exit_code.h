#pragma once

#include <absl/status/status.h>

#include <cstdint>

namespace bursar {

// The exit codes of both programs.
enum ExitCode : uint8_t {
  kExitSuccess = 0,
  kExitFailure = 1,
  kExitUsage = 2,
  kExitBadInput = 3,
  kExitUnavailable = 4,
  kExitConstraintBroken = 5,
  kExitDamaged = 6,
  kExitBooksDiffer = 7,
  kExitNotAllowed = 8,
};

inline ExitCode ExitCodeOf(const absl::Status& status) {
  switch (status.code()) {
    case absl::StatusCode::kOk:
      return kExitSuccess;
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kOutOfRange:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kAborted:
      return kExitBadInput;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
      return kExitUnavailable;
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return kExitNotAllowed;
    case absl::StatusCode::kDataLoss:
      return kExitDamaged;
    default:
      return kExitFailure;
  }
}

}  // namespace bursar
