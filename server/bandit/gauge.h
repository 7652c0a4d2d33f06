#pragma once

#include "server/bandit/lagrangian.h"
#include "server/config/problem.h"
#include "server/oracle/grid.h"
#include "server/oracle/moments.h"

namespace bursar {
namespace storage::v1 {
class PacerState_Gauge;  // NOLINT(readability-identifier-naming): Protobuf names it.
}  // namespace storage::v1

// Measures one constraint's consumption, and turns its slack into a cost for the dual. That cost
// has no unit, so one step size serves every instance. Not thread-safe.
class Gauge {
 public:
  // `limit` must outlive the gauge. `unknowns` is about how many weights the oracle must learn.
  Gauge(const Constraint& limit, double unknowns) : limit_(&limit), unknowns_(unknowns) {}

  // Opens a round.
  void Enter(const Runway& runway) { runway_ = runway; }

  // Notes the most that any action of the round would consume.
  void MeasureSize(const Grid& means);
  uint64_t sizes_measured() const { return log_sizes_.count(); }
  // Their geometric mean.
  double typical_size() const { return typical_size_; }

  // Each returns the dual's cost: for a round that is predicted to consume so much, and for an
  // amount that no prediction covered.
  double Charge(double consumption, const RescaledBudget& budget);
  double Correct(double consumption);
  // The actual less the predicted consumption of one round.
  void NoteSurprise(double surprise);

  // Of one round's consumption.
  double Mean() const { return charged_.mean() + surprises_.mean(); }
  double Variance() const { return charged_.variance() + surprises_.mean_square(); }
  double rounds_settled() const { return static_cast<double>(surprises_.count()); }
  // The sum of the squared surprises.
  double luck() const { return luck_; }

  // What the rounds left will consume at the recent pace, or kUnknown; and its standard deviation.
  double ToCome(const Runway& runway) const;
  double DoubtOfToCome(const Runway& runway) const;

  void Save(storage::v1::PacerState_Gauge& state) const;
  void Restore(const storage::v1::PacerState_Gauge& state);

 private:
  double Gain(const RescaledBudget& budget) const;
  double Credit() const;
  void FollowRecent(double consumption);

  const Constraint* limit_;
  double unknowns_;
  Runway runway_;
  // See storage::v1::PacerState::Gauge.
  Moments log_sizes_;
  Moments charged_;
  Moments surprises_;
  double luck_ = 0;
  double gain_ = 0;
  double recent_ = 0;
  double recent_share_ = 0;

  double typical_size_ = 1;  // Follows from log_sizes_.
};

// Adds the logarithm of a size, unless that is numerical dust, which would let a shadow price
// overflow.
void AddLogSize(double size, Moments& log_sizes);

}  // namespace bursar
