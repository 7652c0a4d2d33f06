// What a load run has counted, and whether the server's books agree.
#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "client/load/latency_histogram.h"
#include "server/config/problem.h"
#include "server/ledger/exact_sum.h"

namespace bursar {

// Of Decide or of Report. The items of a batch count one by one, and its latency once.
struct MethodCounts {
  struct Failures {
    uint64_t count = 0;
    std::string example;
  };

  uint64_t succeeded = 0;
  std::map<absl::StatusCode, Failures> failures;
  LatencyHistogram answered;
  LatencyHistogram failed;  // Kept apart, so that quick refusals cannot flatter the others.

  uint64_t failed_items() const;
  void Fail(const absl::Status& status, uint64_t items);
  void Merge(const MethodCounts& other);
};

// Of the calls after the warm-up.
struct Counts {
  MethodCounts decide;
  MethodCounts report;
  uint64_t skips = 0;
  uint64_t forced_skips = 0;  // For want of budget or horizon, which makes a decision cheaper.

  void Merge(const Counts& other);
};

// How far one total of the server's should have moved. A call that got no answer leaves a range.
class Expected {
 public:
  void Add(double amount, bool certain);
  void Merge(const Expected& other);

  double lowest() const { return certain_.value() + may_fall_; }
  double highest() const { return certain_.value() + may_rise_; }

 private:
  ExactSum certain_;
  double may_fall_ = 0;
  double may_rise_ = 0;
};

// Of all calls, the warm-up too.
struct OwnBooks {
  explicit OwnBooks(size_t outcomes) : amounts(outcomes) {}

  void Add(const Problem& problem, const v1::Outcome& outcome, bool certain);
  void Merge(const OwnBooks& other);

  Expected decisions;
  Expected reports;
  std::vector<Expected> amounts;  // By outcome.
};

struct BookEntry {
  std::string name;
  Expected expected;
  double actual;
  bool matches;
};

// Sets the caller's books beside what changed between two statuses of the server.
std::vector<BookEntry> CompareBooks(const Problem& problem, const OwnBooks& own,
                                    const v1::GetStatusResponse& before,
                                    const v1::GetStatusResponse& after);

}  // namespace bursar
