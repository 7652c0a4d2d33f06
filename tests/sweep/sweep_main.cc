// Plays many random worlds and prints how the learner did, or shows one of them.
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <algorithm>
#include <iostream>
#include <map>

#include "tests/sweep/in_parallel.h"
#include "tests/sweep/play.h"

namespace bursar::sweep {
namespace {

constexpr const char* kUsage =
    R"(learner_sweep FIRST LAST        the distribution over these seeds, and the worst of them
learner_sweep FIRST LAST --all  a line for each seed
learner_sweep SEED              one world's instance file, and how its run goes
)";
constexpr size_t kWorstShown = 20;

struct Run {
  uint64_t seed = 0;
  std::vector<std::string> traits;
  absl::StatusOr<Score> score;
};

std::vector<Run> PlayAll(uint64_t first, uint64_t last) {
  std::vector<Run> runs(last - first + 1);
  InParallel(runs.size(), [&](size_t i) {
    const World world = DrawWorld(first + i);
    runs[i] = {world.seed, world.traits, Play(world)};
  });
  return runs;
}

void PrintRun(const Run& run) {
  absl::PrintF("%5d  %6.2f%%  %7.1f rewards a weight  miss %5.2f%%  %s\n", run.seed,
               100 * run.score->share, run.score->data, 100 * run.score->miss,
               absl::StrJoin(run.traits, ", "));
}

// `scores` rise by their share.
void PrintRow(const std::string& name, const std::vector<Score>& scores) {
  if (scores.empty()) return;
  const auto at = [&](size_t percentile) {
    return 100 * scores[scores.size() * percentile / 100].share;
  };
  absl::PrintF("| %s | %d | %.1f%% | %.1f%% | %.1f%% | %d |\n", name, scores.size(), at(50), at(10),
               at(0), std::ranges::count_if(scores, [](const Score& one) { return one.miss > 0; }));
}

void PrintTable(const std::vector<Run>& runs) {
  std::cout << "| Data, or trait | Instances | Median | 9 in 10 earn at least | Worst | Missed a "
               "constraint |\n"
            << "| --- | --- | --- | --- | --- | --- |\n";
  std::vector<Score> all;
  std::array<std::vector<Score>, 8> by_data;
  std::map<std::string, std::vector<Score>> by_trait;
  for (const Run& run : runs) {
    const Score& score = all.emplace_back(*run.score);
    const size_t size = (score.data < 1000) + (score.data < 100) + (score.data < 10);
    by_data[(2 * size) + std::ranges::count(run.traits, "ratio")].push_back(score);
    for (const std::string& trait : run.traits) by_trait[trait].push_back(score);
  }
  PrintRow("All", all);
  constexpr std::array kSizes = {"1,000 or more", "100 to 1,000", "10 to 100", "Fewer than 10"};
  for (size_t i = 0; i < by_data.size(); ++i)
    PrintRow(kSizes[i / 2] + std::string(i % 2 == 0 ? ", no ratio" : ", with a ratio"), by_data[i]);
  for (const auto& [trait, scores] : by_trait) PrintRow(trait, scores);
}

int Sweep(uint64_t first, uint64_t last, bool each) {
  std::vector<Run> runs = PlayAll(first, last);
  for (const Run& run : runs) {
    if (run.score.ok() && !run.score->broke_hard_cap) continue;
    std::cerr << "Seed " << run.seed << ": "
              << (run.score.ok() ? "a hard cap was broken" : run.score.status().message()) << "\n";
    return 1;
  }
  if (!each) {
    std::ranges::sort(runs, {}, [](const Run& run) { return run.score->share; });
    PrintTable(runs);
    runs.resize(std::min(runs.size(), kWorstShown));
    std::cout << "\nThe worst:\n";
  }
  std::ranges::for_each(runs, PrintRun);
  return 0;
}

void PrintArms(const World& world, const v1::GetStatusResponse& status) {
  for (int arm = 0; arm < status.arms().size(); ++arm) {
    Totals means{};
    for (const Request& request : world.requests) {
      for (size_t i = 0; i < means.size(); ++i)
        means[i] += request.prospects[arm].Mean(i) / static_cast<double>(world.requests.size());
    }
    absl::PrintF("# %-8s earns %-9.3g for %-9.3g on average, and was played %d times\n",
                 status.arms(arm).name(), means[kReward], means[kCost],
                 status.arms(arm).decisions());
  }
}

int Show(uint64_t seed) {
  const World world = DrawWorld(seed);
  std::cout << world.InstanceFile() << "\n# Reports take " << world.delay << " rounds.\n";
  v1::GetStatusResponse last;
  const absl::StatusOr<Score> score =
      Play(world, [&](const v1::GetStatusResponse& status, double share) {
        last = status;
        absl::PrintF("# %7d: %4.0f%% of the optimum", status.decisions(), 100 * share);
        for (const v1::ConstraintStatus& constraint : status.constraints()) {
          absl::PrintF("; %5.1f%% at %-9.3g", 100 * constraint.progress() / constraint.target(),
                       constraint.shadow_price());
        }
        std::cout << "\n";
      });
  if (!score.ok()) {
    std::cerr << score.status().message() << "\n";
    return 1;
  }
  PrintArms(world, last);
  std::cout << "# ";
  PrintRun({seed, world.traits, score});
  return 0;
}

}  // namespace
}  // namespace bursar::sweep

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  uint64_t first = 0;
  uint64_t last = 0;
  const bool has_first = !words.empty() && absl::SimpleAtoi(words[0], &first);
  if (has_first && words.size() == 1) return bursar::sweep::Show(first);
  const bool each = words.size() == 3 && words[2] == "--all";
  if (has_first && (each || words.size() == 2) && absl::SimpleAtoi(words[1], &last) &&
      first <= last)
    return bursar::sweep::Sweep(first, last, each);
  std::cerr << bursar::sweep::kUsage;
  return 2;
}
