#include "server/ledger/allowance.h"

#include <algorithm>
#include <cmath>

namespace bursar {
namespace {

// A crash ties up the whole allowance, so it is no larger than the traffic needs: enough for a
// second at the recent rate.
constexpr double kFewestDecisions = 256;
constexpr double kMostDecisions = 65536;

}  // namespace

void Headroom::Draw(std::span<const double> max) {
  for (size_t i = 0; i < amounts.size(); ++i) {
    if (max[i] > 0) amounts[i] -= max[i];
  }
}

bool Headroom::Covers(uint64_t next_sequence) const {
  return next_sequence <= sequence_limit &&
         std::ranges::none_of(amounts, [](double left) { return left < 0; });
}

void Allowance::Draw(std::span<const double> max) {
  if (confirmed_) confirmed_->Draw(max);
  if (requested_) requested_->Draw(max);
  largest_holds_.resize(max.size(), 0.0);
  for (size_t i = 0; i < max.size(); ++i) largest_holds_[i] = std::max(largest_holds_[i], max[i]);
}

bool Allowance::Covers(uint64_t next_sequence) const {
  return confirmed_ && confirmed_->Covers(next_sequence) &&
         (!requested_ || requested_->Covers(next_sequence));
}

bool Allowance::Exceeds(const Ledger& ledger) const {
  const std::optional<Headroom>& headroom = latest();
  if (!headroom) return false;
  for (size_t i = 0; i < headroom->amounts.size(); ++i) {
    if (headroom->amounts[i] > ledger.Room(i)) return true;
  }
  return false;
}

bool Allowance::IsDue(uint64_t next_sequence, const Ledger& ledger, double share) const {
  if (requested_) return false;
  if (!confirmed_) return true;
  if (next_sequence - planned_from_ > (planned_.sequence_limit - planned_from_) / 2) return true;
  for (size_t i = 0; i < planned_.amounts.size(); ++i) {
    const double left = confirmed_->amounts[i];
    if (!IsKnown(left)) continue;
    const double room = ledger.RoomUpTo(i, 2 * left / share);
    if (left < planned_.amounts[i] / 2 || left > share * room) return true;
  }
  return false;
}

std::optional<Headroom> Allowance::Plan(uint64_t next_sequence, const Ledger& ledger,
                                        double share) {
  if (!IsDue(next_sequence, ledger, share)) return std::nullopt;
  const double seconds = 1e-9 * static_cast<double>(ledger.running_time_ns() - planned_at_ns_ + 1);
  const double rate = confirmed_ ? static_cast<double>(next_sequence - planned_from_) / seconds : 0;
  const double decisions = std::clamp(rate, kFewestDecisions, kMostDecisions);

  largest_holds_.resize(ledger.outcomes(), 0.0);
  planned_ = {next_sequence + static_cast<uint64_t>(decisions), {}};
  for (size_t i = 0; i < ledger.outcomes(); ++i) {
    const double room = ledger.Room(i);
    planned_.amounts.push_back(
        std::isinf(room) ? kUnknown : std::min(share * room, decisions * largest_holds_[i]));
  }
  planned_from_ = next_sequence;
  planned_at_ns_ = ledger.running_time_ns();
  return planned_;
}

void Allowance::Request(Headroom headroom) { requested_ = std::move(headroom); }

void Allowance::Confirm() {
  if (requested_) confirmed_ = std::exchange(requested_, std::nullopt);
}

}  // namespace bursar
