// Plays many random instances with items, and prints how the learner did.
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <algorithm>
#include <map>

#include "tests/sweep/in_parallel.h"
#include "tests/sweep/item_worlds.h"

namespace bursar::sweep {
namespace {

std::string AmountOfData(double events) {
  if (events < 10) return "under 10 events an item";
  return events < 100 ? "10 to 100 events an item" : "over 100 events an item";
}

void PrintItemRow(const std::string& name, std::vector<ItemResult> results) {
  std::ranges::sort(results, {}, &ItemResult::share);
  Promises promises;
  Promises large;
  for (const ItemResult& result : results) {
    promises.Add(result.promises);
    large.Add(result.large_promises);
  }
  const auto at = [&](size_t percentile) {
    return 100 * results[results.size() * percentile / 100].share;
  };
  absl::PrintF("| %s | %d | %.1f%% | %.1f%% | %.1f%% | %d of %d | %d of %d |\n", name,
               results.size(), at(50), at(10), at(0), promises.missed, promises.all, large.missed,
               large.all);
}

int SweepItems(uint64_t first, uint64_t last) {
  struct Run {
    std::vector<std::string> traits;
    absl::StatusOr<ItemResult> result;
  };
  std::vector<Run> runs(last - first + 1);
  InParallel(runs.size(), [&](size_t i) {
    const DrawnItems drawn = DrawItemWorld(first + i);
    runs[i] = {drawn.traits, PlayItemWorld(drawn)};
  });
  std::map<std::string, std::vector<ItemResult>> groups;
  for (uint64_t seed = first; const auto& [traits, result] : runs) {
    if (!result.ok() || result->caps_broken > 0) {
      absl::PrintF("%d: %s\n", seed,
                   result.ok() ? "a hard cap is broken" : result.status().ToString());
      return 1;
    }
    absl::PrintF("%5d  %6.2f%%  %7.1f events an item  %4d of %4d missed  %s\n", seed++,
                 100 * result->share, result->data, result->promises.missed, result->promises.all,
                 absl::StrJoin(traits, ", "));
    for (const std::string& trait : traits) groups[trait].push_back(*result);
    groups["all"].push_back(*result);
    groups[AmountOfData(result->data)].push_back(*result);
    groups[traits[1] + ", " + AmountOfData(result->data)].push_back(*result);
  }
  absl::PrintF(
      "\n| Instances | Count | Median | One in ten below | Worst | Keys missed | With 30 events "
      "|\n");
  for (const auto& [name, results] : groups) PrintItemRow(name, results);
  return 0;
}

}  // namespace
}  // namespace bursar::sweep

int main(int count, char** arguments) {
  uint64_t first = 0;
  uint64_t last = 0;
  if (count == 3 && absl::SimpleAtoi(arguments[1], &first) &&
      absl::SimpleAtoi(arguments[2], &last) && first <= last) {
    return bursar::sweep::SweepItems(first, last);
  }
  absl::FPrintF(stderr, "item_sweep FIRST LAST    a line for each of these seeds, and a summary\n");
  return 2;
}
