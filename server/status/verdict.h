#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "bursar/v1/status.pb.h"

namespace bursar {

// How a constraint stands, in the words of someone who runs a campaign.
struct Verdict {
  enum class Tone : uint8_t { kGood, kWarning, kBad };

  Tone tone;
  std::string headline;
  std::string reason;  // A sentence, or empty.
};

// `constraint` is among those of `status`.
Verdict Judge(const v1::ConstraintStatus& constraint, const v1::GetStatusResponse& status);

// What keeps the models from learning, and what to do about it.
std::vector<std::string> LearningTroubles(const v1::GetStatusResponse& status);

// Such as "'Phone' (did you mean 'phone'?), 'watch'".
std::string ListExamples(const v1::UnlistedValues& values);

// All decisions, less those of a fleet's replicas that did not answer.
double DecisionsOfArms(const v1::GetStatusResponse& status);

bool IsRatio(const v1::ConstraintStatus& constraint);

// Such as "at most 5,000 a day".
std::string DescribeTarget(const v1::ConstraintStatus& constraint);

// Such as "paused".
const char* DescribePhase(v1::Phase phase);

}  // namespace bursar
