#pragma once

#include <span>

#include "server/bandit/pacer.h"

namespace bursar {

// Moves a horizon in decisions on by one round, which brought `amounts`.
inline void PlayRound(std::span<const double> amounts, Standing& standing) {
  Standing::PerSpan& horizon = standing.spans[0];
  ++standing.played;
  --horizon.runway.rounds_left;
  for (size_t i = 0; i < amounts.size(); ++i) horizon.projected[i] += amounts[i];
}

}  // namespace bursar
