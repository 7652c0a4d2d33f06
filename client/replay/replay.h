#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "client/library/endpoint.h"
#include "client/replay/hindsight.h"
#include "client/replay/log_clock.h"
#include "client/replay/log_survey.h"
#include "client/replay/market_log.h"
#include "client/simulation/player.h"

namespace bursar {

struct ReplayOptions {
  LogColumns columns;
  // The resource that a win spends or a sale uses. Empty for the first with a cap, or the first.
  std::string resource;
  PlayOptions play;
  bool with_benchmark = true;
  LogClock* clock = nullptr;  // The endpoint's. It is needed with a column for the time.
};

struct ReplayResult {
  uint64_t rows = 0;
  std::string resource;  // Empty if the instance has none.
  double budget = 0;     // As in ReplayBudget.
  Score score;
  Hindsight::Rule benchmark;
  v1::GetStatusResponse status;
  std::vector<std::string> warnings;
};

// Finds the rows that the instance could not play, so that the table skips them if it may, and
// surveys the others.
absl::StatusOr<LogSurvey> SurveyGoodRows(TableReader& table, const LogColumns& columns,
                                         const v1::InstanceConfig& config);

// Plays the log against the instance. The whole log is checked before the first decision.
absl::StatusOr<ReplayResult> Replay(TableReader& table, const LogSurvey& survey, Endpoint& endpoint,
                                    const ReplayOptions& options);

}  // namespace bursar
