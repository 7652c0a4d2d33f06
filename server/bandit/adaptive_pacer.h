#pragma once

#include <memory>
#include <vector>

#include "server/bandit/gauge.h"
#include "server/bandit/hold_price.h"
#include "server/bandit/pacer.h"
#include "server/oracle/moments.h"

namespace bursar {

// The default pacer. It spreads what remains of each budget over the rounds left, and takes its
// units, its step and its margins from the data.
//
// η λᵢ is a constraint's shadow price in its natural unit: typical reward over typical consumption.
// Each is kept within bounds of its own, and η is so far above them that time has nearly all the
// weight. So no price, however high, takes weight from another.
class AdaptivePacer final : public Pacer {
 public:
  static constexpr double kEta = 0x1p40;

  // `dual` has one resource for each constraint and a last one for time. `unknowns` is about how
  // many weights the oracle must learn. `problem` must outlive the pacer.
  AdaptivePacer(const Problem& problem, std::unique_ptr<Dual> dual, double unknowns);

  void Plan(const Standing& standing, const Grid& means) override;
  std::span<const PricedBudget> Terms() override;
  void Charge(std::span<const double> predicted, std::span<const double> max) override;
  void Settle(std::span<const double> surprise) override;
  void Correct(std::span<const double> amounts) override;

  // Shadow prices and scales that rest on guesses may be off by orders of magnitude.
  void EndGuessing() override { Restart(); }
  bool DropsGuesses() const override { return true; }

  // The geometric mean of the most that a round could earn.
  double TypicalReward() const override { return typical_reward_; }
  bool KnowsRewardScale() const override { return log_reward_.count() > 0; }
  double StakeOfCaps() const override;
  double AffordableShare(const Standing& standing) const override;
  Assessment Assess(size_t constraint, const Standing& standing) const override;

  void Save(storage::v1::PacerState& state) const override;
  absl::Status Restore(const storage::v1::PacerState& state, const Renumbering& change) override;

 private:
  // All that is kept for one constraint, but its weight.
  struct Track {
    Track(const Constraint& limit, double unknowns) : gauge(limit, unknowns) {}

    Gauge gauge;
    HoldPrice holds;  // Only for a hard cap.
    // Only with a period. See storage::v1::PacerState::Gauge.
    int64_t period = 0;
    double carried = 0;

    double natural_price = 0;
    // As of this round.
    double ceiling = kEndless;  // Of η λᵢ.
    double held = 0;
    double room = 0;  // For holds.
  };

  void Restart();
  void MeasureScales(const Grid& means);
  void DeriveScales();
  double HoldLead(const Standing& standing) const;
  double Ceiling(size_t constraint, const Standing& standing) const;
  void CarryPrice(size_t constraint, const Runway& runway);
  double Price(size_t constraint) const;
  double Margin(size_t constraint, const Standing& standing) const;
  double Remaining(size_t constraint, const Standing& standing) const;
  void UpdateDual();

  const Problem& problem_;
  std::unique_ptr<Dual> dual_;
  double unknowns_;
  bool only_caps_;
  Moments log_reward_;
  double typical_reward_ = 1;
  std::vector<Track> tracks_;

  std::vector<PricedBudget> terms_;
  std::vector<double> scratch_;  // By resource of the dual: its costs, or its next weights.
};

}  // namespace bursar
