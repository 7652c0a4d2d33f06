#pragma once

#include <absl/time/time.h>

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "server/fleet/share/fleet_share.h"

namespace bursar {

// Decides how much of each hard cap a replica should reserve. A claim is that reservation as the
// other replicas see it in etcd. A grant is the part of it that the replica may already spend. Not
// thread-safe.
class GrantPlanner {
 public:
  enum class Aim : uint8_t {
    kTopUp,
    kKeep,   // Take no more than there is.
    kLeave,  // Hand back all that is neither used nor held.
  };

  struct Plan {
    // For the replica's record. They cover the grants, and all that is used and held.
    std::vector<storage::v1::Claim> claims;
    // What the books may reach once etcd has that record.
    std::vector<FleetTerms::Grant> grants;
    double requests_per_second = 0;
  };

  // Plans from the share's books and terms, and from the demand since the last call, which it
  // resets.
  Plan Make(FleetShare& share, Aim aim, v1::Phase phase, absl::Time now);

 private:
  // What the traffic has lately asked of one cap.
  struct Appetite {
    double hold = 0;        // The most for one decision.
    double least = 0;       // As in FleetShare::Need.
    double per_second = 0;  // All holds together.
    absl::Time lacked_at = absl::InfinitePast();
  };

  Appetite& AppetiteFor(const Problem& problem, const FleetShare::Cap& cap);
  void NoteDemand(FleetShare& share, absl::Time now);
  bool IsRecent(absl::Time time) const;
  double Ahead(const FleetShare& share, const FleetShare::Cap& cap, const Appetite& appetite,
               double bound, double available) const;
  void PlanCurrent(const FleetShare& share, const FleetShare::Cap& cap, Aim aim, v1::Phase phase,
                   Plan& plan);
  void PlanNext(const FleetShare& share, const FleetShare::Cap& cap, Aim aim, Plan& plan);

  std::map<std::pair<std::string, Period>, Appetite> appetites_;  // By resource and period.
  absl::Time now_ = absl::InfinitePast();
  absl::Time asked_at_ = absl::InfinitePast();
  double requests_per_second_ = 0;
};

// The amount of the grant for the window, or 0.
double GrantedIn(std::span<const FleetTerms::Grant> grants, const storage::v1::Claim& window);

}  // namespace bursar
