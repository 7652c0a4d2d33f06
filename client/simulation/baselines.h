#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/library/endpoint.h"
#include "server/base/entropy.h"
#include "server/config/problem.h"

namespace bursar {

// Another way to play the same instance, with the settings to tune it over.
struct Baseline {
  struct Variant {
    std::string settings;
    std::function<absl::StatusOr<std::unique_ptr<Endpoint>>(Entropy&)> make;
  };

  std::string name;
  std::vector<Variant> variants;
};

// Those that can play the problem. `ranges` is the largest size of each outcome, which the paper's
// profile must be told.
std::vector<Baseline> BaselinesFor(v1::InstanceConfig config, const Problem& problem,
                                   const Amounts& ranges);

}  // namespace bursar
