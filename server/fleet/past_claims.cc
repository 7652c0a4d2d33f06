#include "server/fleet/past_claims.h"

#include <algorithm>

#include "server/fleet/share/claims.h"

namespace bursar {
namespace {

using storage::v1::Claim;

constexpr size_t kMostClaimsEachWay = 3;

void AddPart(const Claim& claim, Quarter first, Quarter end, std::vector<Claim>& parts) {
  first = std::max(first, claim.first_quarter());
  end = std::min(end, claim.end_quarter());
  if (first >= end || claim.amount() == 0) return;
  Claim& part = parts.emplace_back(claim);
  part.set_first_quarter(first);
  part.set_end_quarter(end);
  part.clear_lacking();
}

// Merges the closest neighbours, and of those the earliest. A claim on the gap that a wrong clock
// has leapt over would keep the others from periods in which this replica has spent nothing.
void Condense(std::vector<Claim>& claims) {
  std::ranges::sort(claims, {}, &Claim::first_quarter);
  const auto gap_after = [](auto claim) {
    return (claim + 1)->first_quarter() - claim->end_quarter();
  };
  while (claims.size() > kMostClaimsEachWay) {
    auto closest = claims.begin();
    for (auto claim = closest; claim + 1 != claims.end(); ++claim) {
      if (gap_after(claim) < gap_after(closest)) closest = claim;
    }
    closest->set_end_quarter((closest + 1)->end_quarter());
    closest->set_amount(std::max(closest->amount(), (closest + 1)->amount()));
    claims.erase(closest + 1);
  }
}

}  // namespace

void CarryOver(const storage::v1::Member& last, std::vector<Claim>& claims) {
  std::vector<Claim> earlier;
  std::vector<Claim> later;
  for (const Claim& claim : last.claims()) {
    if (!AreOnSameCap(claim, claims.front())) continue;
    AddPart(claim, 0, claims.front().first_quarter(), earlier);
    AddPart(claim, claims.back().end_quarter(), kLastQuarter + 1, later);
  }
  for (std::vector<Claim>* side : {&earlier, &later}) {
    Condense(*side);
    claims.insert(claims.end(), side->begin(), side->end());
  }
}

}  // namespace bursar
