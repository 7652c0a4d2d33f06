#include "client/cli/run_charts.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include "server/status/verdict.h"

namespace bursar::cli {
namespace {

using Status = v1::GetStatusResponse;

constexpr const char* kAcross = "decisions";
constexpr size_t kArmsCharted = 7;
constexpr size_t kStepsPerMixPoint = 4;

template <typename Value>
Chart::Line LineOf(std::string name, const Recording& run, const Value& value) {
  Chart::Line line{std::move(name), {}};
  for (const Status& status : run.trace)
    line.points.emplace_back(status.decisions(), value(status));
  return line;
}

// Total rewards all look like the same straight line, so each is shown as a share of the
// yardstick's.
Chart RewardChart(std::span<const Recording> runs, const Yardstick& yardstick) {
  const auto end = static_cast<double>(runs[0].trace.back().decisions());
  Chart chart{"Reward so far, in percent of an even share of the " + yardstick.name,
              kAcross,
              {{yardstick.name, {{0, 100}, {end, 100}}, true}}};
  for (const Recording& run : runs) {
    chart.lines.push_back(LineOf(run.name, run, [&](const Status& status) {
      return 100 * status.reward() / yardstick.reward * end /
             std::max(1.0, static_cast<double>(status.decisions()));
    }));
  }
  return chart;
}

void AddConstraintCharts(const Recording& run, int index, std::vector<Chart>& charts) {
  const Status& last = run.trace.back();
  const v1::ConstraintStatus& constraint = last.constraints(index);
  const bool is_total = !IsRatio(constraint);
  const auto horizon = static_cast<double>(last.decisions() + last.decisions_left());
  Chart::Line plan{is_total ? "even plan" : "target",
                   {{0, is_total ? 0 : constraint.target()}, {horizon, constraint.target()}},
                   true};
  if (constraint.has_start()) {  // By the clock, a plan is no straight line in the decisions.
    plan = LineOf(is_total ? "plan" : "target", run, [&](const Status& status) {
      return is_total ? status.constraints(index).planned() : constraint.target();
    });
    plan.is_reference = true;
  }
  charts.push_back(
      {constraint.name(),
       kAcross,
       {LineOf("so far", run,
               [&](const Status& status) { return status.constraints(index).progress(); }),
        plan}});
  charts.push_back({"Shadow price of the " + constraint.name(),
                    kAcross,
                    {LineOf("reward for one unit of slack", run, [&](const Status& status) {
                      return status.constraints(index).shadow_price();
                    })}});
}

Chart ArmMixChart(const Recording& run) {
  const Status& last = run.trace.back();
  std::vector<int> arms(last.arms().size());
  std::iota(arms.begin(), arms.end(), 0);
  std::ranges::sort(arms, std::greater(), [&](int arm) { return last.arms(arm).decisions(); });
  arms.resize(std::min(arms.size(), kArmsCharted));
  Chart chart{"The most chosen arms, in percent of recent decisions", kAcross, {}};
  for (const int arm : arms) {
    Chart::Line& line = chart.lines.emplace_back(Chart::Line{last.arms(arm).name(), {}});
    for (size_t step = kStepsPerMixPoint; step < run.trace.size(); step += kStepsPerMixPoint) {
      const Status& before = run.trace[step - kStepsPerMixPoint];
      const Status& after = run.trace[step];
      const auto chosen =
          static_cast<double>(after.arms(arm).decisions() - before.arms(arm).decisions());
      line.points.emplace_back(
          after.decisions(),
          100 * chosen /
              std::max(1.0, static_cast<double>(after.decisions() - before.decisions())));
    }
  }
  return chart;
}

}  // namespace

std::vector<Chart> ChartsOf(std::span<const Recording> runs, const Yardstick& yardstick) {
  std::vector<Chart> charts;
  if (yardstick.reward > 0) charts.push_back(RewardChart(runs, yardstick));
  charts.push_back(ArmMixChart(runs[0]));
  for (int i = 0; i < runs[0].trace.back().constraints().size(); ++i)
    AddConstraintCharts(runs[0], i, charts);
  return charts;
}

}  // namespace bursar::cli
