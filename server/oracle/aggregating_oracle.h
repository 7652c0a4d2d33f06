#pragma once

#include <memory>
#include <span>

#include "server/config/problem.h"
#include "server/oracle/oracle.h"

namespace bursar {

// Vovk's aggregating algorithm for the square loss on [0, 1], whose regret against the best of N
// experts is at most ln(N) / 2 (paper, 5.3: finite classes).
double Aggregate(std::span<const double> log_weights, std::span<const double> advice);
void UpdateExperts(std::span<const double> advice, double actual, std::span<double> log_weights);

// Predicts the outcomes that have experts in the config by aggregating them. It leaves the others
// to `fallback`, and any action that lacks an expert's attribute. `problem` must outlive it.
std::unique_ptr<Oracle> MakeAggregatingOracle(const Problem& problem,
                                              std::unique_ptr<Oracle> fallback);

}  // namespace bursar
