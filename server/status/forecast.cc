#include "server/status/forecast.h"

#include <algorithm>
#include <cmath>

namespace bursar {
namespace {

// A cap that slows the pace by less than this may only be ahead of its plan for the moment.
constexpr double kChokedShare = 0.5;

// The share of its recent pace that a hard cap can keep up over the next `rounds`.
double SustainableShare(const Constraint& cap, double to_come, const Standing& standing,
                        double rounds) {
  const Standing::PerSpan& span = standing.spans[cap.span];
  double room = std::max(0.0, cap.bound - span.projected[cap.outcome]);
  if (cap.span > 0)
    room += cap.bound * std::max(0.0, rounds - span.runway.rounds_left) / span.runway.rounds;
  const double rate = cap.paced
                          ? to_come / span.runway.rounds_left
                          : span.projected[cap.outcome] / static_cast<double>(standing.played);
  if (room == 0) return 0;
  return rate * rounds > room ? room / (rate * rounds) : 1;
}

}  // namespace

std::vector<Assessment> AssessConstraints(const Problem& problem, const Learner& learner,
                                          const Standing& standing) {
  std::vector<Assessment> unhindered;
  std::vector<size_t> gates;
  for (size_t i = 0; i < problem.constraints.size(); ++i) {
    unhindered.push_back(learner.Assess(i, standing));
    if (problem.constraints[i].stops_every_arm) gates.push_back(i);
  }
  std::vector<Assessment> assessments = unhindered;
  for (size_t i = 0; i < assessments.size(); ++i) {
    const Constraint& constraint = problem.constraints[i];
    const Standing::PerSpan& span = standing.spans[constraint.span];
    double share = 1;
    for (const size_t gate : gates) {
      share = std::min(share, SustainableShare(problem.constraints[gate], unhindered[gate].to_come,
                                               standing, span.runway.rounds_left));
    }
    Assessment& assessment = assessments[i];
    assessment.to_come *= share;
    if (share < kChokedShare) {
      const double end = constraint.Consumption(span.projected) + assessment.to_come;
      if (IsKnown(end)) assessment.at_risk = constraint.sign() * (end - constraint.budget()) > 0;
    }
  }
  return assessments;
}

}  // namespace bursar
