// The pacers that are common in practice. Each turns one knob: a bid multiplier, or a price.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>

#include "client/library/endpoint.h"
#include "server/base/entropy.h"
#include "server/config/problem.h"

namespace bursar {

struct MultiplierRule {
  enum class Method : uint8_t {
    kMirrorDescent,  // Entropic mirror descent on the duals of the budget and the return.
    kPid,            // On the gap between the spend so far and an even plan.
  };

  Method method;
  double gain;
  double integral_share = 0;  // Of the gain, for kPid.
  double return_margin = 0;   // It aims this share above a floor on the return.
};

// Whether the problem is an auction or a shop with level arms, one cap, and at most a return floor.
bool SuitsAMultiplier(const Problem& problem);

// Plays the rule under the same hard cap as Bursar. Its reports must give their amounts.
absl::StatusOr<std::unique_ptr<Endpoint>> MakeMultiplierEndpoint(const v1::InstanceConfig& config,
                                                                 const MultiplierRule& rule,
                                                                 Entropy& entropy);

}  // namespace bursar
