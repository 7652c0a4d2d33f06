#pragma once

#include <memory>
#include <vector>

#include "server/bandit/pacer.h"
#include "server/oracle/moments.h"

namespace bursar {

// The default pacer. It spreads what remains of each budget over the rounds left, and takes its
// units, its step and its margins from the data.
class AdaptivePacer final : public Pacer {
 public:
  // `dual` has one resource for each constraint and a last one for time. `unknowns` is about how
  // many weights the oracle must learn. `problem` must outlive the pacer.
  AdaptivePacer(const Problem& problem, std::unique_ptr<Dual> dual, double unknowns);

  void Plan(const Standing& standing, const Grid& means) override;
  std::span<const PricedBudget> Terms() override;
  void Charge(std::span<const double> predicted) override;
  void Settle(std::span<const double> surprise) override;
  void Correct(std::span<const double> amounts) override;

  // Prices and scales that rest on guesses may be off by orders of magnitude.
  void EndGuessing() override { Restart(); }
  bool DropsGuesses() const override { return true; }

  // The geometric mean of the most that a round could earn.
  double TypicalReward() const override { return typical_reward_; }
  bool KnowsRewardScale() const override { return log_reward_.count() > 0; }
  Assessment Assess(size_t constraint, const Standing& standing) const override;

  void Save(storage::v1::PacerState& state) const override;
  absl::Status Restore(const storage::v1::PacerState& state, const Renumbering& change) override;

 private:
  struct Gauge {
    Moments log_size;  // Of the most that a round could consume.
    Moments charged;   // Predicted consumption of the chosen arms.
    Moments surprise;  // Actual less predicted consumption.
    double gain = 0;   // Turns slack into the dual's cost.

    // Only by the clock. See storage::v1::PacerState::Gauge.
    int64_t period = 0;
    double carried = 0;
    double recent = 0;
    double recent_share = 0;

    double natural_price = 0;  // Typical reward over typical consumption.
    Pace pace;                 // As of this round.

    double Mean() const { return charged.mean() + surprise.mean(); }
    double Variance() const { return charged.variance() + surprise.mean_square(); }
  };

  void Restart();
  void MeasureScales(const Grid& means);
  void DeriveScales();
  void CarryPrice(size_t constraint);
  static void FollowRecent(Gauge& gauge, double consumption);
  double Price(size_t constraint) const;
  double Credit(const Gauge& gauge) const;
  static double Step(const Gauge& gauge);
  double Margin(size_t constraint, const Standing& standing) const;
  double Remaining(size_t constraint, const Standing& standing) const;
  void UpdateDual();
  void KeepWeightsResponsive();

  const Problem& problem_;
  std::unique_ptr<Dual> dual_;
  double unknowns_;
  double eta_ = 0;
  Moments log_reward_;
  double typical_reward_ = 1;
  std::vector<Gauge> gauges_;

  std::vector<PricedBudget> terms_;
  std::vector<double> slacks_;   // Scratch, by constraint.
  std::vector<double> scratch_;  // Scratch, by resource of the dual.
};

}  // namespace bursar
