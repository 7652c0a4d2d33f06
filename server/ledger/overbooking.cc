#include "server/ledger/overbooking.h"

#include <algorithm>
#include <cmath>

#include "bursar/storage/v1/keys.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

constexpr double kBlindShare = 0.01;
// As room runs out, new decisions fill it again and again, and each time is a chance to pass it.
constexpr double kTriesAtTheCap = 10;
// The long past gives a tight bound, and the recent past follows a jump.
constexpr double kEventsOfPast = 2000;
constexpr double kEventsOfRecent = 100;
// Young models change what they choose, and are then wrong in new ways. So overbooking grows in
// steps: to this many times the holds that have been seen to end.
constexpr double kReliefPerProvenHold = 4;
constexpr uint64_t kShortestCohort = 32;
constexpr uint64_t kCohortsPerHold = 16;
constexpr double kLeastAgeSeconds = 1e-3;
constexpr size_t kSumsOfProof = 11;

double LogOdds(double risk) { return std::log(kTriesAtTheCap / risk); }

}  // namespace

double LikelyUse(const Hold& hold, size_t outcome) {
  const double max = hold.max[outcome];
  const double likely = std::max(0.0, hold.expected[outcome]) + (kBlindShare * max);
  return hold.lost == 0 && max > 0 ? std::min(likely, max) : 0;
}

double SecondsHeld(int64_t age_ns) {
  return kLeastAgeSeconds + (1e-9 * static_cast<double>(age_ns));
}

void Exposure::Count(const Hold& hold, size_t outcome, double sign) {
  const double max = hold.Unreported(outcome);
  const double likely = std::min(LikelyUse(hold, outcome), max);
  if (hold.state != Hold::State::kHeld || likely <= 0) return;
  max_ += sign * max;
  likely_ += sign * likely;
  spread_ += sign * likely * max;
  largest_ = std::max(largest_, max);
  opened_ += sign * max * 1e-9 * static_cast<double>(hold.opened_at_ns);
}

double Exposure::MaxSeconds(int64_t running_time_ns) const {
  return 2 * std::max(0.0, (max_ * SecondsHeld(running_time_ns)) - opened_);
}

// Bernstein's inequality.
double Exposure::Relief(double risk, const Trust& trust) const {
  if (std::isinf(trust.factor) || likely_ <= 0) return 0;
  const double factor = std::max(trust.factor, trust.least_share * max_ / likely_);
  const double odds = LogOdds(risk);
  const double jump = largest_ * odds / 3;
  const double variance = factor * std::max(0.0, spread_);
  const double bound = (factor * likely_) + jump + std::sqrt((jump * jump) + (2 * variance * odds));
  return std::clamp(max_ - bound, 0.0, std::max(0.0, trust.most_relief));
}

// Chernoff's bound on the lower tail, solved for the mean.
double ProvenFactor(double risk, double used, double likely, double step) {
  if (!(likely > 0)) return kEndless;
  const double doubt = step * LogOdds(risk);
  const double seen = std::max(0.0, used);
  return (seen + doubt + std::sqrt(doubt * ((2 * seen) + doubt))) / likely;
}

void Overbooking::Sums::Blend(double keep, const Sums& more) {
  used = (keep * used) + more.used;
  likely = (keep * likely) + more.likely;
  used_squares = (keep * used_squares) + more.used_squares;
  likely_squares = (keep * likely_squares) + more.likely_squares;
  max = (keep * max) + more.max;
}

double Overbooking::Sums::Factor(double risk) const {
  const double step = std::max(used > 0 ? used_squares / used : 0, likely_squares / likely);
  return ProvenFactor(risk, used, likely, step);
}

void Overbooking::Proof::Blend(double events_kept, const Proof& more) {
  const double keep = std::exp(-more.plain.events() / events_kept);
  plain.Blend(keep, more.plain);
  by_age.Blend(keep, more.by_age);
  max += more.max;
}

void Overbooking::NoteOpen(uint64_t sequence, std::optional<uint64_t> first_held) {
  const uint64_t length =
      std::max(kShortestCohort, (sequence - first_held.value_or(sequence)) / kCohortsPerHold);
  if (cohorts_.empty() || sequence - cohorts_.back().first_sequence >= length)
    cohorts_.push_back({sequence, std::vector<Proof>(past_.size())});
}

void Overbooking::NoteEnd(uint64_t sequence, const Hold& hold, std::span<const double> used,
                          int64_t age_ns) {
  const auto after = std::ranges::upper_bound(cohorts_, sequence, {}, &Cohort::first_sequence);
  if (after == cohorts_.begin()) return;  // It is from before the cap had a risk.
  const double age = SecondsHeld(age_ns);
  for (size_t i = 0; i < used.size(); ++i) {
    const double likely = LikelyUse(hold, i);
    if (likely <= 0) continue;
    const auto weighed = [&, amount = std::max(0.0, used[i])](double weight) {
      return Sums{weight * amount, weight * likely, weight * weight * amount * amount,
                  weight * weight * likely * hold.max[i], weight * hold.max[i]};
    };
    Proof& proof = std::prev(after)->proofs[i];
    proof.plain.Blend(1, weighed(1));
    proof.by_age.Blend(1, weighed(age));
    proof.max += hold.max[i];
  }
}

bool Overbooking::CountCohorts(std::optional<uint64_t> first_held) {
  const size_t waiting = cohorts_.size();
  while (!cohorts_.empty() &&
         (!first_held || (cohorts_.size() > 1 && cohorts_[1].first_sequence <= *first_held))) {
    for (size_t i = 0; i < past_.size(); ++i) {
      past_[i].Blend(kEventsOfPast, cohorts_.front().proofs[i]);
      recent_[i].Blend(kEventsOfRecent, cohorts_.front().proofs[i]);
    }
    cohorts_.pop_front();
  }
  return cohorts_.size() < waiting;
}

Trust Overbooking::TrustIn(size_t outcome, double risk) const {
  double factor = std::max(
      1.0, std::max(past_[outcome].plain.Factor(risk), past_[outcome].by_age.Factor(risk)));
  double share = 0;
  for (const Sums* sums : {&recent_[outcome].plain, &recent_[outcome].by_age}) {
    if (sums->likely <= 0) continue;
    factor = std::max(factor, sums->used / sums->likely);
    share = std::max(share, sums->used / sums->max);
  }
  return {factor, share, kReliefPerProvenHold * past_[outcome].max};
}

void Overbooking::Save(storage::v1::OverbookingState& state) const {
  for (const Cohort& cohort : cohorts_) state.add_cohorts(cohort.first_sequence);
  for (size_t i = 0; i < past_.size(); ++i) {
    storage::v1::Proof& stored = *state.add_proofs();
    const auto save = [&](const Proof& proof) {
      for (const Sums& sums : {proof.plain, proof.by_age}) {
        for (const double sum :
             {sums.used, sums.likely, sums.used_squares, sums.likely_squares, sums.max})
          stored.add_sums(sum);
      }
      stored.add_sums(proof.max);
    };
    save(past_[i]);
    save(recent_[i]);
    for (const Cohort& cohort : cohorts_) save(cohort.proofs[i]);
  }
}

absl::Status Overbooking::Restore(const storage::v1::OverbookingState& state,
                                  const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of proofs", state.proofs().size(), change.outcomes.size()));
  if (!std::ranges::is_sorted(state.cohorts()))
    return absl::DataLossError("the stored cohorts are out of order");
  for (const uint64_t first : state.cohorts())
    cohorts_.push_back({first, std::vector<Proof>(past_.size())});
  for (int i = 0; i < state.proofs().size(); ++i) {
    const auto& stored = state.proofs(i).sums();
    BURSAR_RETURN_IF_ERROR(
        CheckStoredSize("proof", stored.size(), kSumsOfProof * (2 + cohorts_.size())));
    const size_t outcome = change.outcomes[i];
    if (outcome == kDropped) continue;
    auto read = [at = stored.data()]() mutable {
      const double* sums = std::exchange(at, at + kSumsOfProof);
      return Proof{{sums[0], sums[1], sums[2], sums[3], sums[4]},
                   {sums[5], sums[6], sums[7], sums[8], sums[9]},
                   sums[10]};
    };
    past_[outcome] = read();
    recent_[outcome] = read();
    for (Cohort& cohort : cohorts_) cohort.proofs[outcome] = read();
  }
  return absl::OkStatus();
}

}  // namespace bursar
