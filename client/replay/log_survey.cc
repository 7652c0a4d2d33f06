#include "client/replay/log_survey.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include <algorithm>
#include <cmath>

#include "common/status.h"
#include "server/bandit/sampling.h"
#include "server/base/text.h"

namespace bursar {
namespace {

constexpr size_t kSampleSize = 4096;
constexpr int kLevels = 32;
constexpr int kCategoryBuckets = 1024;

std::string YamlText(const std::string& text) {
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "''"}}), "'");
}

std::string DescribeFeatures(const LogColumns& columns) {
  std::string lines = columns.value.empty() ? "" : "  - {name: value}\n";
  for (const LogColumns::Feature& feature : columns.features) {
    absl::StrAppend(&lines, "  - {name: ", YamlText(feature.name), "}\n");
  }
  for (const LogColumns::Feature& feature : columns.categories) {
    absl::StrAppend(&lines, "  - {name: ", YamlText(feature.name), ", buckets: ", kCategoryBuckets,
                    "}\n");
  }
  return lines.empty() ? "" : "features:\n" + lines;
}

std::string DescribeLevels(const LogSurvey& survey) {
  const double from = survey.Quantile(0.01);
  const double to = survey.Quantile(0.999);
  if (from == to) return absl::StrCat("level: ", FormatNumber(from));
  return absl::StrFormat("range: {from: %s, to: %s, count: %d, spacing: geometric%s}",
                         FormatNumber(from), FormatNumber(to), kLevels,
                         survey.whole ? ", round_to: 1" : "");
}

}  // namespace

double LogSurvey::Quantile(double share) const {
  return sample[std::lround(share * static_cast<double>(sample.size() - 1))];
}

absl::StatusOr<LogSurvey> SurveyLog(TableReader& table, const LogColumns& columns) {
  BURSAR_ASSIGN_OR_RETURN(const size_t column, table.RequireColumn(columns.threshold));
  LogSurvey survey;
  Random random(0);
  double positive = 0;
  const auto read = [&]() -> absl::Status {
    BURSAR_ASSIGN_OR_RETURN(const double threshold, table.Number(column));
    ++survey.rows;
    survey.total += threshold;
    survey.highest = std::max(survey.highest, threshold);
    survey.whole = survey.whole && threshold == std::floor(threshold);
    if (threshold <= 0) return absl::OkStatus();
    // Reservoir sampling.
    const auto place = static_cast<size_t>(random.Next() * ++positive);
    if (survey.sample.size() < kSampleSize) {
      survey.sample.push_back(threshold);
    } else if (place < kSampleSize) {
      survey.sample[place] = threshold;
    }
    return absl::OkStatus();
  };
  BURSAR_RETURN_IF_ERROR(table.ForEachRow(read));
  if (survey.sample.empty()) {
    return Invalid("column ", Quote(columns.threshold), " has no price above 0",
                   table.skipped_rows() > 0 ? "; " + table.Omissions().back() : "");
  }
  std::ranges::sort(survey.sample);
  return survey;
}

std::string InstanceFileFor(const LogSurvey& survey, const LogColumns& columns,
                            const Budget& budget, uint64_t seed) {
  const bool selling = columns.market == Market::kPostedPrice;
  std::string text = absl::StrFormat(
      "# For `bursar replay` of a log with %d rows.\nname: replay\nhorizon: {decisions: %d}\n%s"
      "arms:\n  - {name: skip, skip: true}\n  - {name: %s, %s}\n",
      survey.rows, survey.rows, DescribeFeatures(columns), selling ? "price" : "bid",
      DescribeLevels(survey));
  if (selling) {
    text += "reward: {on_event: level}\nresources:\n  - {name: stock, max: 1, on_event: 1}\n";
  } else {
    absl::StrAppendFormat(
        &text, "reward: {on_event: %s}\nresources:\n  - {name: spend, max: level, on_event: %s}\n",
        columns.value.empty() ? "1" : "value",
        columns.market == Market::kFirstPrice ? "level" : "learned");
  }
  if (budget.amount || budget.share) {
    const double all = selling ? static_cast<double>(survey.rows) : survey.total;
    absl::StrAppendFormat(&text, "constraints:\n  - {resource: %s, at_most: %.15g}\n",
                          selling ? "stock" : "spend",
                          budget.amount.value_or(budget.share.value_or(0) * all));
  }
  return absl::StrCat(text, "learner: {seed: ", seed, "}\n");
}

}  // namespace bursar
