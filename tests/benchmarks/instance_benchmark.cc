// The CPU time of one decision and its report, in process. docs/performance.md has the results.
#include <absl/strings/str_cat.h>
#include <benchmark/benchmark.h>

#include <charconv>
#include <stdexcept>

#include "client/load/request_pool.h"
#include "server/bandit/learner.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"
#include "server/durable/durable_instance.h"
#include "server/durable/housekeeper.h"
#include "server/request/request_reader.h"
#include "tests/benchmarks/support.h"
#include "tests/support/scratch_directory.h"
#include "tests/support/standing.h"

namespace bursar {
namespace {

constexpr double kHorizon = 1e9;
// Few enough that fetching the next request from memory is not what gets measured.
constexpr size_t kRequests = 512;
constexpr int64_t kYoung = 10'000;
constexpr absl::string_view kArmPrefix = "arm-";

enum Model : uint8_t { kNumeric, kHashed, kHashedWidely, kEvent };

v1::InstanceConfig Describe(const benchmark::State& state, Model model) {
  const bool hashed = model == kHashed || model == kHashedWidely;
  std::string yaml = absl::StrCat("name: benchmark\nhorizon: {decisions: ", kHorizon, "}\narms:\n");
  for (int64_t i = 0; i < state.range(0); ++i) {
    absl::StrAppend(&yaml, "- {name: ", kArmPrefix, i,
                    model == kEvent ? absl::StrCat(", level: ", 1 + i) : "", "}\n");
  }
  absl::StrAppend(&yaml, "features:\n");
  for (int64_t i = 0; i < state.range(1); ++i) {
    absl::StrAppend(&yaml, "- {name: f", i,
                    hashed ? absl::StrCat(", buckets: ", model == kHashed ? 1024 : 50'000) : "",
                    "}\n");
  }
  std::string constraints = "constraints:\n";
  absl::StrAppend(&yaml, model == kEvent ? "reward: {on_event: level * f0}\n" : "", "resources:\n");
  for (int64_t i = 0; i < state.range(2); ++i) {
    absl::StrAppend(&yaml, "- {name: r", i, ", max: 1", model == kEvent ? ", on_event: 1" : "",
                    "}\n");
    absl::StrAppend(&constraints, "- {resource: r", i, ", at_most: ", kHorizon / 2, "}\n");
  }
  return Checked(ParseInstanceFile(yaml + constraints, "benchmark"));
}

// Requests, and outcomes that any arm could have had.
struct Traffic {
  explicit Traffic(const v1::InstanceConfig& config)
      : problem(Checked(Compile(config))), pool(Checked(RequestPool::Invent(problem, 1))) {
    for (size_t i = 0; i < kRequests; ++i) {
      pool.Resolve(i, 0, random, *reports.emplace_back().mutable_outcome());
    }
  }

  // Later arms pay more, so that there is something to learn.
  double Reward(double arm) {
    return random.Next() * (1 + arm / static_cast<double>(problem.arms.size()));
  }

  Problem problem;
  RequestPool pool;
  Random random{2};
  std::vector<v1::ReportRequest> reports;
};

// The learner alone: predict, draw and learn.
void ChooseAndLearn(benchmark::State& state, Model model) {
  Traffic traffic(Describe(state, model));
  const Problem& problem = traffic.problem;
  Learner learner(problem, Checked(MakeLearnerParts(problem)), 1);
  RequestReader reader(problem);
  std::vector<Context> contexts;
  for (size_t i = 0; i < kRequests; ++i) {
    Check(reader.Read(traffic.pool[i]));
    contexts.push_back(reader.context());
  }
  const Amounts zeros(problem.outcomes.size(), 0.0);
  Standing standing(problem);
  Observation seen{zeros};
  const auto play = [&] {
    const Context& context = contexts[standing.played % kRequests];
    const Choice& choice = learner.Choose(context, reader.actions(), standing);
    seen.event = model != kEvent || traffic.random.Next() < 0.3;
    for (size_t i = 0; i < seen.amounts.size(); ++i) {
      const double amount =
          i == kReward ? traffic.Reward(static_cast<double>(choice.index)) : traffic.random.Next();
      seen.amounts[i] = seen.event ? amount : 0;
    }
    PlayRound(seen.amounts, standing);
    learner.Learn(context, reader.actions()[choice.index], choice.expectation, seen);
  };
  for (int64_t i = 0; i < kYoung; ++i) play();
  for ([[maybe_unused]] auto iteration : state) play();
}

int NumberOfArm(const std::string& name) {
  int number = 0;
  std::from_chars(name.data() + kArmPrefix.size(), name.data() + name.size(), number);
  return number;
}

// All that the server does but gRPC, with its journal and checkpoints on the real disk. The time is
// that of all threads. No caller waits for a sync, so the journal is synced every 50 ms or so.
void DecideAndReport(benchmark::State& state, Model model, int64_t age = kYoung,
                     std::optional<uint32_t> memory_mib = {}) {
  v1::InstanceConfig config = Describe(state, model);
  if (memory_mib) config.mutable_reports()->set_memory_mib(*memory_mib);
  Traffic traffic(config);
  const ScratchDirectory home;
  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  const SystemClock clock;
  SystemEntropy entropy;
  const auto instance =
      Checked(DurableInstance::Open(config, home.Path("data"), {*files, clock, entropy}));
  const Housekeeper housekeeper(*instance, clock, Check);

  // As the transport hands them over.
  std::vector<DecideView> requests;
  requests.reserve(kRequests);
  for (size_t i = 0; i < kRequests; ++i) requests.emplace_back(traffic.pool[i]);
  std::vector<ReportView> reports(traffic.reports.begin(), traffic.reports.end());
  size_t next = 0;
  v1::DecideResponse decision;
  v1::ReportResponse receipt;
  const auto play = [&] {
    next = (next + 1) % kRequests;
    Check(instance->calls().Decide(requests[next], decision).status);
    ReportView& report = reports[next];
    report.decision_id = decision.decision_id();
    if (model != kEvent) report.reward = traffic.Reward(NumberOfArm(decision.arm()));
    Check(instance->calls().Report(report, receipt).status);
  };
  for (int64_t i = 0; i < age; ++i) play();
  for ([[maybe_unused]] auto iteration : state) play();
  state.counters["resident_MB"] = ResidentMegabytes();
}

void Named(benchmark::internal::Benchmark* run) {
  run->ArgNames({"arms", "features", "constraints"})
      ->MeasureProcessCPUTime()
      ->Unit(benchmark::kMicrosecond);
}

void Usual(benchmark::internal::Benchmark* run) { run->Apply(Named)->Args({16, 16, 3}); }
void Aged(benchmark::internal::Benchmark* run) { run->Apply(Usual)->Iterations(500'000); }
void Twenty(benchmark::internal::Benchmark* run) { run->Apply(Named)->Args({16, 20, 3}); }

void OverArms(benchmark::internal::Benchmark* run) {
  run->Apply(Usual)->Args({64, 16, 3})->Args({1000, 16, 3});
}

void OverAll(benchmark::internal::Benchmark* run) {
  run->Apply(OverArms)->Args({16, 64, 3})->Args({64, 64, 3})->Args({16, 16, 1})->Args({16, 16, 16});
}

BENCHMARK_CAPTURE(ChooseAndLearn, numeric, kNumeric)->Apply(OverAll);
BENCHMARK_CAPTURE(ChooseAndLearn, hashed, kHashed)->Apply(Twenty);
BENCHMARK_CAPTURE(ChooseAndLearn, hashed_widely, kHashedWidely)->Apply(Twenty);
BENCHMARK_CAPTURE(ChooseAndLearn, event, kEvent)->Apply(OverArms);
BENCHMARK_CAPTURE(DecideAndReport, numeric, kNumeric)->Apply(OverAll);
BENCHMARK_CAPTURE(DecideAndReport, hashed, kHashed)->Apply(Twenty);
BENCHMARK_CAPTURE(DecideAndReport, hashed_widely, kHashedWidely)->Apply(Twenty);
BENCHMARK_CAPTURE(DecideAndReport, event, kEvent)->Apply(OverArms);
BENCHMARK_CAPTURE(DecideAndReport, after_1e4, kNumeric, 10'000)->Apply(Aged);
BENCHMARK_CAPTURE(DecideAndReport, after_1e7, kNumeric, 10'000'000)->Apply(Aged);
BENCHMARK_CAPTURE(DecideAndReport, after_5e7, kNumeric, 50'000'000)->Apply(Aged);
BENCHMARK_CAPTURE(DecideAndReport, after_1e7_in_1_mib, kNumeric, 10'000'000, 1)->Apply(Aged);
BENCHMARK_CAPTURE(DecideAndReport, after_5e7_in_1_mib, kNumeric, 50'000'000, 1)->Apply(Aged);

}  // namespace
}  // namespace bursar
