// A first pass over a log, and the instance that suits it.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/replay/market_log.h"

namespace bursar {

struct LogSurvey {
  uint64_t rows = 0;
  double total = 0;  // Of the thresholds, as are the following.
  double highest = 0;
  bool whole = true;
  std::vector<double> sample;  // Up to 4,096 of those above 0, drawn evenly, and sorted.

  double Quantile(double share) const;
};

absl::StatusOr<LogSurvey> SurveyLog(TableReader& table, const LogColumns& columns);

// With neither, there is no cap.
struct Budget {
  std::optional<double> amount;
  // Of what winning every row at its market price would cost, or selling to every visitor would
  // use.
  std::optional<double> share;
};

// An instance file whose levels span the log's prices, and whose horizon is its length.
std::string InstanceFileFor(const LogSurvey& survey, const LogColumns& columns,
                            const Budget& budget, uint64_t seed);

}  // namespace bursar
