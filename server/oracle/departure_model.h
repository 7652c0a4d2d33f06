#pragma once

#include <absl/container/inlined_vector.h>

#include <array>
#include <span>

#include "server/oracle/moments.h"
#include "server/oracle/regression.h"

namespace bursar {

namespace storage::v1 {
class DeparturesState_Target;  // NOLINT(readability-identifier-naming): Protobuf names it.
}  // namespace storage::v1

// What the data say of one departure. The prior is kept apart, since it is learned too.
struct Departure {
  uint32_t tag = 0;  // See storage::v1::DeparturesState, also for the others.
  float information = 0;
  float evidence = 0;
};

// How departures act on one target, and how large they tend to be. It is a mixed model with a
// Gaussian belief about each departure, whose prior is set by empirical Bayes.
class DepartureModel {
 public:
  // A departure adds to the log odds of a chance, to the logarithm of an amount that is never
  // negative, or to any other amount, in units of its noise.
  enum class Link : uint8_t { kLogit, kLog, kIdentity };
  // It holds for all arms, grows with the level, or holds for one arm.
  enum class Part : uint8_t { kWhole, kLevel, kArm };

  // One departure that bears on an action.
  struct Term {
    Departure departure;
    Part part;
    bool of_label;
    double input;
  };

  DepartureModel(absl::string_view target, Link link);

  uint32_t tag() const { return tag_; }

  // The belief about the sum of the terms.
  Regression::Offset Sum(std::span<const Term> terms) const;
  // Turns what the shared model predicts into what is predicted with that offset.
  void Apply(const Regression::Offset& offset, double& mean, double& variance) const;
  // The amount as it would have been without the offset. Not for kLogit.
  double Without(double offset, double amount) const;
  // Updates the terms' departures. `shared` is what the shared model predicted.
  void Learn(double shared, double actual, std::span<Term> terms);

  void Save(storage::v1::DeparturesState_Target& state) const;
  void Restore(const storage::v1::DeparturesState_Target& state);

 private:
  struct Spread {
    double squares = 0;
    double known = 0;
    double precision = 0;  // Of the prior. It follows from the others.
  };

  // Of the log likelihood, by the offset.
  struct Slopes {
    double first;
    double second;
  };

  static size_t KindOf(const Term& term);
  double Variance(const Term& term) const;
  double Noise() const;
  double Predict(double shared, double offset) const;
  Slopes SlopesAt(double predicted, double actual) const;
  void DerivePrior(size_t kind);

  uint32_t tag_;
  Link link_;
  std::array<Spread, 6> spreads_;
  Moments errors_;
  Moments predicted_;
};

}  // namespace bursar
