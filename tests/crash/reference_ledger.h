#pragma once

#include <absl/time/time.h>

#include <deque>
#include <map>
#include <set>
#include <string>

namespace bursar {

// What the callers know: every decision that reached them, and every report that they sent. Amounts
// are whole numbers, so that sums are exact.
struct ReferenceLedger {
  static constexpr const char* kAll = "";  // The key of the cap on the whole instance.

  struct Decision {
    std::string id;
    absl::Time made_at;
    double max = 0;
    std::set<std::string> keys = {};  // Of the caps that it falls under.
    double claimed = 0;               // By all reports so far.
    double in_time = 0;  // By those that arrived while the hold lasted, which the cap must cover.
    bool closed = false;
    int reports = 0;
  };

  struct Report {
    Decision* decision;
    std::string id;
    double spend;
    double reward;
    bool partial;
    bool arrived = false;  // The server took it in, but may have lost it since.
    bool acknowledged = false;
  };

  struct Sums {
    double spend = 0;
    double reward = 0;
  };

  // By the callers' clock, which never runs behind the server's running time.
  bool MayStillSpend(const Decision& decision, absl::Time now) const {
    return !decision.closed && now - decision.made_at < hold;
  }

  // All that was handed out since `from`, at its worst, by key.
  std::map<std::string, double> WorstCases(absl::Time now, absl::Time from) const {
    std::map<std::string, double> totals;
    for (const Decision& decision : decisions) {
      if (decision.made_at < from) continue;
      for (const std::string& key : decision.keys)
        totals[key] += MayStillSpend(decision, now) ? decision.max : decision.in_time;
    }
    return totals;
  }

  Sums Total(bool Report::* counted, const std::string& key) const {
    Sums sums;
    for (const Report& report : reports) {
      if (!report.decision->keys.contains(key)) continue;
      sums.spend += report.*counted ? report.spend : 0;
      sums.reward += report.*counted ? report.reward : 0;
    }
    return sums;
  }

  absl::Duration hold;
  std::deque<Decision> decisions;
  std::deque<Report> reports;
};

}  // namespace bursar
