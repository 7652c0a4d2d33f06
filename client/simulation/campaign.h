// A week of bidding on a virtual clock, under a daily cap and a lifetime floor. The traffic swings
// eightfold each day, and there is a spike, an outage, a day of 23 hours and a cut at noon.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "bursar/v1/status.pb.h"
#include "server/base/entropy.h"

namespace bursar {

inline constexpr const char* kCampaignName = "campaign";
inline constexpr const char* kCampaignSummary =
    "a week of bidding by the clock, with a spike, an outage and a budget cut";

struct CampaignOptions {
  enum class Shape : uint8_t { kEven, kGiven, kLearned };

  uint64_t rounds = 350'000;  // In an undisturbed week. The budgets grow with it.
  uint64_t seed = 1;
  Shape shape = Shape::kEven;
  uint64_t stop_at = std::numeric_limits<uint64_t>::max();
  std::function<void(uint64_t, uint64_t)> progress;  // Told the days gone and in all. May be empty.
};

// By the bidder's own count, and not from the instance's books.
struct CampaignDay {
  std::string date;
  std::string event;  // Empty if there is none.
  bool disturbed = false;
  double hours = 0;
  uint64_t auctions = 0;
  double cap = 0;
  double spent = 0;
  double drift = 0;  // The furthest that the spend was from the day's plan, as a share of the cap.
};

struct CampaignResult {
  std::vector<CampaignDay> days;
  double impressions = 0;
  double floor = 0;
  v1::GetStatusResponse status;  // With its history.
};

std::string CampaignInstanceFile(const CampaignOptions& options);
absl::StatusOr<CampaignResult> RunCampaign(const CampaignOptions& options, Entropy& entropy);

}  // namespace bursar
