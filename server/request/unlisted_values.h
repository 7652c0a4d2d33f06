#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "bursar/v1/status.pb.h"
#include "server/config/problem.h"
#include "server/request/request_views.h"

namespace bursar {

// Counts the categorical values that requests bring and the config does not list, and keeps the
// commonest as examples. Not thread-safe.
class UnlistedValueCounts {
 public:
  // Those of one request, by the names of their features.
  void Add(std::span<const Named<absl::string_view>> values);

  void Describe(const Problem& problem,
                google::protobuf::RepeatedPtrField<v1::UnlistedValues>& features) const;

 private:
  struct Example {
    std::string value;
    uint64_t weight = 0;
  };

  struct Feature {
    uint64_t requests = 0;
    std::vector<Example> examples;
  };

  absl::flat_hash_map<std::string, Feature> features_;  // By name, so that they outlast an update.
};

}  // namespace bursar
