#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "bursar/v1/config.pb.h"
#include "server/config/config_error.h"

namespace bursar {

// The distinct levels of a range, rising.
absl::StatusOr<std::vector<double>> ExpandRange(const KeyPath& path, const v1::Range& range);

}  // namespace bursar
