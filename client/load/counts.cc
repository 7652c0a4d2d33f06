#include "client/load/counts.h"

#include <algorithm>
#include <cmath>

namespace bursar {
namespace {

// The server's totals come rounded to a double, and so does their difference.
constexpr double kRounding = 1e-14;

double Booked(const v1::ResourceStatus& resource) { return resource.used() - resource.assumed(); }

// The server itself cancels the decisions whose answers came too late to be sent.
double ReportsOfCallers(const v1::GetStatusResponse& status) {
  return static_cast<double>(status.reports().booked() - status.reports().cancelled());
}

BookEntry Compare(const std::string& name, const Expected& expected, double actual, double size) {
  const double slack = kRounding * size;
  return {name, expected, actual,
          actual >= expected.lowest() - slack && actual <= expected.highest() + slack};
}

}  // namespace

uint64_t MethodCounts::failed_items() const {
  uint64_t items = 0;
  for (const auto& [code, of_code] : failures) items += of_code.count;
  return items;
}

void MethodCounts::Fail(const absl::Status& status, uint64_t items) {
  Failures& of_code = failures[status.code()];
  if (of_code.count == 0) of_code.example = std::string(status.message());
  of_code.count += items;
}

void MethodCounts::Merge(const MethodCounts& other) {
  succeeded += other.succeeded;
  for (const auto& [code, of_code] : other.failures) Fail({code, of_code.example}, of_code.count);
  answered.Merge(other.answered);
  failed.Merge(other.failed);
}

void Counts::Merge(const Counts& other) {
  decide.Merge(other.decide);
  report.Merge(other.report);
  skips += other.skips;
  forced_skips += other.forced_skips;
}

void Expected::Add(double amount, bool certain) {
  if (certain) return certain_.Add(amount);
  (amount < 0 ? may_fall_ : may_rise_) += amount;
}

void Expected::Merge(const Expected& other) {
  certain_.Add(other.certain_.value());
  certain_.Add(other.certain_.remainder());
  may_fall_ += other.may_fall_;
  may_rise_ += other.may_rise_;
}

void OwnBooks::Add(const Problem& problem, const v1::Outcome& outcome, bool certain) {
  reports.Add(1, certain);
  amounts[kReward].Add(outcome.reward(), certain);
  for (size_t i = kReward + 1; i < amounts.size(); ++i) {
    amounts[i].Add(outcome.consumption().at(problem.outcome_names[i]), certain);
  }
}

void OwnBooks::Merge(const OwnBooks& other) {
  decisions.Merge(other.decisions);
  reports.Merge(other.reports);
  for (size_t i = 0; i < amounts.size(); ++i) amounts[i].Merge(other.amounts[i]);
}

std::vector<BookEntry> CompareBooks(const Problem& problem, const OwnBooks& own,
                                    const v1::GetStatusResponse& before,
                                    const v1::GetStatusResponse& after) {
  std::vector<BookEntry> entries = {
      Compare("decisions", own.decisions,
              static_cast<double>(after.decisions()) - static_cast<double>(before.decisions()), 0),
      Compare("reports", own.reports, ReportsOfCallers(after) - ReportsOfCallers(before), 0),
      Compare("reward", own.amounts[kReward], after.reward() - before.reward(),
              std::abs(after.reward()) + std::abs(before.reward()))};
  const int resources = std::min({static_cast<int>(own.amounts.size()) - 1,
                                  before.resources().size(), after.resources().size()});
  for (int i = 0; i < resources; ++i) {
    const v1::ResourceStatus& then = before.resources(i);
    const v1::ResourceStatus& now = after.resources(i);
    Expected expected = own.amounts[1 + i];
    // What was assumed of an expired decision ends up as booked, with nothing to show when.
    if (problem.reports.assume_max && after.reports().expired() > 0)
      expected.Add(HUGE_VAL, /*certain=*/false);
    entries.push_back(Compare(then.name(), expected, Booked(now) - Booked(then),
                              std::abs(now.used()) + std::abs(then.used())));
  }
  return entries;
}

}  // namespace bursar
