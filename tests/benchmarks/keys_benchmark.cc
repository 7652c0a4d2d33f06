// What many items and subjects cost, in process and on the real disk. docs/performance.md has the
// results. Memory is measured well only by the first benchmark that a process runs.
#include <absl/strings/str_cat.h>
#include <benchmark/benchmark.h>

#include <atomic>
#include <thread>

#include "server/bandit/sampling.h"
#include "server/config/instance_file.h"
#include "server/durable/durable_instance.h"
#include "server/durable/housekeeper.h"
#include "tests/benchmarks/support.h"
#include "tests/support/scratch_directory.h"

namespace bursar {
namespace {

constexpr int kItemsInRequest = 8;

class Shop {
 public:
  Shop(int64_t items, bool caps_subjects)
      : items_(items),
        config_(Checked(ParseInstanceFile(
            absl::StrCat(
                "name: benchmark\nhorizon: {decisions: 1e9}\narms: [{name: buy}]\n"
                "resources: [{name: units, max: 1}]\nconstraints:\n"
                "- {resource: units, at_most: 1e9, for_each: [item]}\n",
                caps_subjects ? "- {resource: units, at_most: 9, for_each: [item, subject]}" : ""),
            "benchmark"))) {
    Start();
    for (int64_t first = 0; first < items; first += 1000) {
      v1::PutItemsRequest request;
      for (int64_t i = first; i < std::min(items, first + 1000); ++i)
        request.add_items()->set_name(absl::StrCat("item-", i));
      v1::PutItemsResponse response;
      Check(instance_->calls().PutItems(request, response).status);
    }
    for (int i = 0; i < kItemsInRequest; ++i) request_.add_items();
    (*report_.mutable_outcome()->mutable_consumption())["units"] = 1;
  }

  DurableInstance& instance() { return *instance_; }

  void Start() {
    instance_.reset();
    instance_ =
        Checked(DurableInstance::Open(config_, home_.Path("data"), {*files_, clock_, entropy_}));
  }

  // One decision, for a new subject, and its report. Neither waits for the disk.
  void Play() {
    const int64_t stride = items_ / kItemsInRequest;
    for (int i = 0; i < kItemsInRequest; ++i) {
      const auto pick = static_cast<int64_t>(random_.Next() * static_cast<double>(stride));
      request_.mutable_items(i)->set_name(absl::StrCat("item-", (i * stride) + pick));
    }
    request_.set_subject(absl::StrCat(++played_));
    Check(instance_->calls().Decide(request_, decision_).status);
    report_.set_decision_id(decision_.decision_id());
    report_.mutable_outcome()->set_reward(random_.Next());
    Check(instance_->calls().Report(report_, receipt_).status);
  }

  // With the journal's and the checkpoints' threads at work.
  void Play(int64_t rounds) {
    const Housekeeper housekeeper(*instance_, clock_, Check);
    while (rounds-- > 0) Play();
  }

  double SecondsOf(const std::function<void()>& work) const {
    const absl::Time began = clock_.Now();
    work();
    return absl::ToDoubleSeconds(clock_.Now() - began);
  }

  const Clock& clock() const { return clock_; }

 private:
  int64_t items_;
  v1::InstanceConfig config_;
  ScratchDirectory home_;
  std::unique_ptr<FileSystem> files_ = MakePosixFileSystem();
  SystemClock clock_;
  SystemEntropy entropy_;
  std::unique_ptr<DurableInstance> instance_;
  Random random_{1};
  int64_t played_ = 0;
  v1::DecideRequest request_;
  v1::DecideResponse decision_;
  v1::ReportRequest report_;
  v1::ReportResponse receipt_;
};

void AmongItems(benchmark::State& state) {
  const double before = ResidentMegabytes();
  Shop shop(state.range(0), /*caps_subjects=*/false);
  shop.Play(500'000);
  state.counters["bytes_an_item"] =
      1e6 * (ResidentMegabytes() - before) / static_cast<double>(state.range(0));
  const Housekeeper housekeeper(shop.instance(), shop.clock(), Check);
  for ([[maybe_unused]] auto iteration : state) shop.Play();
}

// The longest that a decision and its report take while a checkpoint is written, in seconds.
double LongestCallInCheckpoint(Shop& shop) {
  std::atomic<bool> done = false;
  const std::jthread writer([&] {
    Check(shop.instance().checkpoints().Write());
    done = true;
  });
  double longest = 0;
  while (!done) longest = std::max(longest, shop.SecondsOf([&] { shop.Play(); }));
  return longest;
}

void WithSubjects(benchmark::State& state) {
  Shop shop(state.range(0), /*caps_subjects=*/true);
  shop.Play(500'000);
  const double before = ResidentMegabytes();
  for (int64_t played = 500'000; played < state.range(1); ++played) {
    shop.Play();
    if (played % 10'000 == 0) shop.instance().journal().Commit();
  }
  state.counters["bytes_a_key"] =
      1e6 * (ResidentMegabytes() - before) / static_cast<double>(state.range(1) - 500'000);
  state.counters["longest_call_ms"] = 1e3 * LongestCallInCheckpoint(shop);
  state.counters["resident_MB"] = ResidentMegabytes();
  state.counters["checkpoint_s"] =
      shop.SecondsOf([&] { Check(shop.instance().checkpoints().Write()); });
  state.counters["checkpoint_MB"] =
      static_cast<double>(shop.instance().storage_stats().checkpoint_bytes) / 1e6;
  // As long a journal as it can get before the next checkpoint.
  while (!shop.instance().checkpoints().IsJournalLong()) {
    for (int i = 0; i < 10'000; ++i) shop.Play();
    shop.instance().journal().Commit();
  }
  state.counters["restart_after_crash_s"] = shop.SecondsOf([&] { shop.Start(); });
  Check(shop.instance().checkpoints().WriteLast());
  state.counters["restart_s"] = shop.SecondsOf([&] { shop.Start(); });
  const Housekeeper housekeeper(shop.instance(), shop.clock(), Check);
  for ([[maybe_unused]] auto iteration : state) shop.Play();
}

BENCHMARK(AmongItems)
    ->Arg(100)
    ->Arg(100'000)
    ->Iterations(500'000)
    ->MeasureProcessCPUTime()
    ->Unit(benchmark::kMicrosecond);
BENCHMARK(WithSubjects)
    ->Args({100'000, 10'000'000})
    ->Iterations(500'000)
    ->MeasureProcessCPUTime()
    ->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace bursar
