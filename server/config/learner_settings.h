#pragma once

#include <absl/time/time.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace bursar {

// The validated form of v1::LearnerSettings, which describes each part.
struct LearnerSettings {
  enum class Primal : uint8_t { kSquareCb, kSquareCbRemainder, kExp3P, kExp3S };
  enum class Dual : uint8_t { kHedge, kFixedShare, kNone };
  enum class Oracle : uint8_t { kAutomatic, kRidge, kVaw, kGradient };

  struct Experts {
    size_t outcome;
    std::vector<size_t> attributes;
    double lowest;
    double highest;
  };

  struct Paper {
    enum class Theorem : uint8_t { kZeroViolation, kKnownSlack, kUnknownSlack, kHardStop };

    Theorem theorem;
    double zeta;
    double delta;
    double error_bound;
    std::vector<double> ranges;  // By outcome; 0 for one that has no constraint.
    std::optional<double> epsilon;
  };

  uint32_t expected_switches = 0;
  absl::Duration memory = absl::InfiniteDuration();
  Primal primal = Primal::kSquareCb;
  Dual dual = Dual::kHedge;
  Oracle oracle = Oracle::kAutomatic;
  std::vector<Experts> experts;
  std::optional<Paper> paper;

  bool ignores_context() const { return primal == Primal::kExp3P || primal == Primal::kExp3S; }
};

}  // namespace bursar
