// It replaces operator new, and so is a program of its own.
#include <array>
#include <cstdlib>
#include <new>

#include "server/bandit/learner.h"
#include "tests/support/standing.h"
#include "tests/support/testing.h"

namespace {

thread_local size_t allocations = 0;

void* Counted(void* memory) {
  ++allocations;
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace

// Not inlined, or the compiler would take the pairing of new with free for a mistake.
[[gnu::noinline]] void* operator new(size_t size) { return Counted(std::malloc(size)); }
[[gnu::noinline]] void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size);
}
[[gnu::noinline]] void* operator new(size_t size, std::align_val_t alignment) {
  return Counted(std::aligned_alloc(static_cast<size_t>(alignment), size));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/,
                                       std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}

namespace bursar {
namespace {

class LearnerAllocations : public testing::TestWithParam<const char*> {};

// With six outcomes, a list of amounts no longer fits inline.
TEST_P(LearnerAllocations, AreNoneOnceItIsUnderWay) {
  const Problem problem = ProblemFrom(absl::StrCat(GetParam(), R"(
features: [{name: value}, {name: site, buckets: 100}]
resources: [{name: a, max: 1}, {name: b}, {name: c}, {name: d}, {name: spend, max: value, on_event: learned}]
constraints: [{resource: a, at_most: 5e5}, {resource: reward, per: b, at_least: 0.5}])"));
  const size_t at_start = allocations;
  Learner learner(problem, Must(MakeLearnerParts(problem)), 1);
  ASSERT_GT(allocations, at_start);

  Context context{{1}, {3}};
  std::vector<Action> actions(problem.arms.size());
  for (size_t arm = 0; arm < actions.size(); ++arm) {
    actions[arm] = problem.EvaluateWithoutRequest(arm);
    problem.Evaluate(context.numeric, actions[arm]);
  }
  Observation seen{Amounts(problem.outcomes.size(), 0.5)};
  Standing standing(problem);
  Random random(1);
  const auto play = [&](int rounds) {
    for (int i = 0; i < rounds; ++i, PlayRound({}, standing)) {
      context.numeric[0] = random.Next();
      const Choice& choice = learner.Choose(context, actions, standing);
      for (double& amount : seen.amounts) amount = random.Next();
      learner.Learn(context, actions[choice.index], choice.expectation, seen);
    }
  };
  play(20'000);
  const size_t before = allocations;
  play(1000);
  EXPECT_EQ(allocations, before);
}

std::string ModelName(const testing::TestParamInfo<const char*>& run) {
  return std::array{"Own", "Levels", "Gradient"}[run.index];
}

INSTANTIATE_TEST_SUITE_P(
    Models, LearnerAllocations,
    testing::Values("arms: [{name: x, attributes: {fee: 1}}, {name: y, attributes: {fee: 2}}]",
                    "arms: [{range: {from: 1, to: 10, count: 10}}]",
                    "arms: [{name: x}, {name: y, level: 1}]\nlearner: {oracle: gradient}"),
    ModelName);

}  // namespace
}  // namespace bursar
