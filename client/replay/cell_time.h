#pragma once

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <string>

namespace bursar {

// Reads a time as logs write it: as ParseDate does; as digits only, from the year to the hour or
// further; or in Unix seconds, milliseconds, microseconds or nanoseconds.
absl::StatusOr<absl::Time> ReadCellTime(const std::string& cell, const absl::TimeZone& zone);

}  // namespace bursar
