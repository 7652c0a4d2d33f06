// Compares and merges configs that are each valid. The entries of lists are matched by name.
#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "bursar/v1/bursar.pb.h"

namespace bursar {

std::vector<v1::ConfigChange> ListChanges(const v1::InstanceConfig& before,
                                          const v1::InstanceConfig& after);

// Makes to `live` the changes that lead from `base` to `file`. FAILED_PRECONDITION, with the three
// values, where `live` and `file` have each changed a key in their own way.
absl::StatusOr<v1::InstanceConfig> MergeChanges(const v1::InstanceConfig& base,
                                                const v1::InstanceConfig& live,
                                                const v1::InstanceConfig& file);

// Returns `base`, with the value from `file` for each key that differs between `before` and
// `after`.
v1::InstanceConfig Rebase(v1::InstanceConfig base, const v1::InstanceConfig& before,
                          const v1::InstanceConfig& after, const v1::InstanceConfig& file);

}  // namespace bursar
