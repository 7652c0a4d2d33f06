#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "client/replay/market.h"
#include "client/replay/table_reader.h"
#include "server/config/problem.h"
#include "server/ledger/calendar.h"

namespace bursar {

// Which columns of a log mean what. A column is given by its header or its number.
struct LogColumns {
  struct Feature {
    std::string name;
    std::string column;
  };

  Market market = Market::kFirstPrice;
  std::string threshold;
  std::string value;  // What a win is worth. Empty if the instance says, or each is worth 1.
  std::vector<Feature> features;
  std::vector<Feature> categories;
  std::string time;  // Empty if the clock is to stand still.
};

// Reads the rows of a log as requests to one instance.
class MarketLog {
 public:
  // A feature that `columns` does not map is read from the column with its name, if there is one.
  // `table` and `problem` must outlive the log.
  static absl::StatusOr<MarketLog> Open(TableReader& table, const LogColumns& columns,
                                        const Problem& problem);

  // The features that have no column.
  std::vector<std::string> UnmappedFeatures() const;

  struct Overview {
    double mean_value = 0;
    Window times;  // Of the first row and the last, if there is a column for them.
  };

  // Reads every row, so that no bad one is left to find, and goes back to before the first.
  absl::StatusOr<Overview> Check();

  // Returns false at the end.
  absl::StatusOr<bool> Next(Opportunity& opportunity, v1::Context& context);

  // Of the latest row so far. A row that is a little out of order does not set it back.
  absl::Time time() const { return time_; }

 private:
  MarketLog(TableReader& table, Market market, const Problem& problem);

  absl::Status MapFeatures(const LogColumns& columns);
  absl::Status MapValue(const std::string& column);
  absl::Status CheckFormulas() const;
  absl::Status ReadRow(Opportunity& opportunity, v1::Context& context);
  absl::Status ReadTime(size_t column);
  absl::Status ReadFeatures(v1::Context& context);
  absl::Status ReadReward(Opportunity& opportunity);

  TableReader& table_;
  Market market_;
  const Problem& problem_;
  size_t threshold_ = 0;
  std::optional<size_t> value_;
  std::optional<size_t> time_column_;
  absl::Time time_ = absl::InfinitePast();
  std::vector<std::optional<size_t>> numeric_;      // The column of each numeric feature.
  std::vector<std::optional<size_t>> categorical_;  // And of each categorical one.
  std::vector<bool> needed_;                        // Whether a formula uses each numeric feature.
  std::vector<double> features_;
  Action action_;
};

}  // namespace bursar
