#include "server/config/instance_file.h"

#include <absl/strings/str_replace.h>

#include "server/config/limits.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;

absl::Status Check(const std::string& yaml) {
  return ParseInstanceFile(InstanceFileFrom(yaml), "f.yaml").status();
}

TEST(InstanceFile, ReadsEveryKindOfKey) {
  const Problem problem = ProblemFrom(R"(
name: spring-sale
horizon: {decisions: 1_000}
features:
  - {name: value}
  - {name: member, values: [yes, no, 007]}
  - {name: site, buckets: 1024}
arms:
  - {name: no-bid, skip: true}
  - {name: high, level: 2, attributes: {fee: 0.1}}
reward: {on_event: value}
resources:
  - {name: spend, max: level, on_event: learned}
  - {name: impressions, on_event: 1}
constraints:
  - {resource: spend, at_most: 5e3}
  - {resource: impressions, at_least: 100}
  - {resource: reward, per: spend, at_least: 3.2, name: return}
reports: {timeout: 1h30m, hold: 2s, on_timeout: max})");
  EXPECT_EQ(problem.horizon.decisions, 1000);
  EXPECT_THAT(problem.categoricals[0].values.names(), ElementsAre("yes", "no", "007"));
  EXPECT_EQ(problem.categoricals[0].SlotOf("no"), 1);
  EXPECT_EQ(problem.categoricals[0].SlotOf("perhaps"), 3);
  EXPECT_EQ(problem.categoricals[1].slots, 1024);
  EXPECT_EQ(problem.skip_arm, 0);
  EXPECT_THAT(problem.arms[1].attributes, ElementsAre(0.1));
  EXPECT_EQ(problem.outcomes[1].kind, Outcome::Kind::kLearnedOnEvent);
  EXPECT_TRUE(problem.outcomes[1].hard_capped);
  EXPECT_EQ(problem.constraints[1].name, "impressions floor");
  EXPECT_FALSE(problem.constraints[1].is_hard());
  EXPECT_DOUBLE_EQ(problem.constraints[2].Consumption(Amounts{10, 2, 0}), 3.6);
  EXPECT_EQ(problem.reports.timeout, absl::Minutes(90));
  EXPECT_EQ(problem.reports.hold, absl::Seconds(2));
  EXPECT_TRUE(problem.reports.assume_max);
}

TEST(InstanceFile, ExpandsRanges) {
  const auto names = [](const std::string& range) {
    return ProblemFrom("arms: [{name: p, range: {" + range + "}}]").arm_names.names();
  };
  EXPECT_THAT(names("from: 0.1, to: 0.4, count: 4"),
              ElementsAre("p-0.1", "p-0.2", "p-0.3", "p-0.4"));
  EXPECT_THAT(names("from: 1, to: 1000, count: 4, spacing: geometric"),
              ElementsAre("p-1", "p-10", "p-100", "p-1000"));
  EXPECT_THAT(names("from: 1, to: 4, count: 9, spacing: geometric, round_to: 1"),
              ElementsAre("p-1", "p-2", "p-3", "p-4"));
  EXPECT_THAT(names("from: 1000000, to: 1000002, count: 3"),
              ElementsAre("p-1000000", "p-1000001", "p-1000002"));
}

TEST(InstanceFile, IsTheSameHoweverItWasSaved) {
  const std::string plain = "name: café\nhorizon:\n  decisions: 5\narms:\n  - name: a\n";
  std::string utf16 = "\xFF\xFE";
  for (const char16_t unit :
       std::u16string(u"name: café\r\nhorizon:\r\n  decisions: 5\r\narms: [{name: a}]")) {
    utf16 += {static_cast<char>(unit), '\0'};
  }
  const std::string expected = Must(ParseInstanceFile(plain, "")).DebugString();
  for (const std::string& text : {"\xEF\xBB\xBF" + plain, "---\n" + plain + "...\n", utf16,
                                  absl::StrReplaceAll(plain, {{"\n", "\r"}})}) {
    EXPECT_EQ(Must(ParseInstanceFile(text, "")).DebugString(), expected);
  }
}

TEST(InstanceFile, ErrorsGiveTheLineTheKeyAndTheRemedy) {
  const std::string arm = "arms: [{name: a}]\n";
  const std::string spend = arm + "resources: [{name: spend}]\nconstraints:\n";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {arm + "reprots: {}", "f.yaml:2: reprots: unknown key; did you mean 'reports'?"},
      {"arms:\n- name: a\n  levle: 2",
       "f.yaml:3: arms[0].levle: unknown key; did you mean 'level'?"},
      {"arms:\n- name: a\n  level: 1,5", "f.yaml:3: arms[0].level: expected a number such as"},
      {"arms: [{name: a, level: 8,000}]", "f.yaml:1: arms[0].000: a comma between braces"},
      {"arms:\n- name: a\n- name: a", "f.yaml:3: arms[1].name: 'a' is used twice"},
      {"arms:\n- level: 1", "f.yaml:2: arms[0].name: a name is required"},
      {"arms:\n- a", "f.yaml:2: arms[0]: expected keys and values, as in {name: ...}"},
      {"arms: {name: a}", "f.yaml:1: arms: expected a list"},
      {"arms: [{name: a, skip: true}]", "needs at least one arm that is not the skip arm"},
      {"arms: [{name: a, skip: true, level: 1}, {name: b}]", "takes no level"},
      {"arms: [{name: a, skip: maybe}]", "arms[0].skip: expected true or false"},
      {"arms: [{range: {from: 0, to: 1, count: 3, spacing: geometric}}]", "from: must be above 0"},
      {"arms: [{range: {from: 1, to: 2, count: 3, spacing: log}}]", "one of 'even', 'geometric'"},
      {"arms: [{range: {from: 1, to: 2}}]", "arms[0].range.count: must be at least 2"},
      {"arms: [{name: caf\xE9}]", "save the file as UTF-8"},
      {"arms: [{name: a}\nb: 1", "f.yaml:2: not valid YAML"},
      {arm + arm, "f.yaml:2: arms: given twice"},
      {arm + "---\n" + arm, "f.yaml:2: a second document"},
      {", " + arm, "f.yaml:1: a second document, or stray text"},
      {arm + "horizon: {decisions: 1.5}", "f.yaml:2: horizon.decisions: expected a whole number"},
      {arm + "horizon: {}", "f.yaml:2: horizon: required"},
      {arm + "horizon: {decisions: 5, end: 2027-01-01}",
       "either `decisions`, or `start` and `end`"},
      {arm + "horizon: {start: 2027-01-02, end: 2027-01-01}", "horizon.end: must be after `start`"},
      {arm + "horizon: {start: soon}", "f.yaml:2: horizon.start: expected a date"},
      {arm + "horizon: {start: 2027-01-01, shape: [1, 2]}", "needs 24 for a day or 168"},
      {arm + "horizon: {start: 2027-01-01, learn_shape: hour}", "must be `day` or `week`"},
      {arm + "horizon: {decisions: 5, learn_shape: day}", "a shape needs `start` or `end`"},
      {arm + "time_zone: Mars/Olympus", "f.yaml:2: time_zone: unknown time zone"},
      {arm + "horizon: {start: 2027-01-01}\nlearner: {primal: exp3_p}", "a horizon in `decisions`"},
      {arm + "horizon: {start: 2027-01-01}\nlearner: {expected_switches: 1}", "use `memory`"},
      {arm + "learner: {memory: 1d}", "needs a horizon by the clock"},
      {arm + "retired_arms: [b]", "retired_arms[0]: unknown arm 'b'"},
      {arm + "retired_arms: [a]", "leaves no arm to play"},
      {spend + "- {resource: spend, per: day, at_least: 1}", "write `every: day`"},
      {spend + "- {resource: spend, at_least: 1}\nhorizon: {start: 2027-01-01}",
       "give the horizon an `end`"},
      {arm + "features: [{name: level}]", "has a meaning of its own"},
      {arm + "features: [{name: f, values: [a], buckets: 9}]", "either `values` or `buckets`"},
      {arm + "features: [{name: f, values: [null]}]", "the word null needs quotes"},
      {arm + "reward: {on_event: level}",
       "f.yaml:2: reward.on_event: uses 'level', but arm 'a' has no level"},
      {arm + "offer: offer * 2", "offer: 'offer' is not a numeric feature"},
      {"arms: [{name: a, attributes: {fee: 1}}, {name: b}]\nreward: {on_event: fee}",
       "arm 'b' has none"},
      {"arms: [{name: a, level: 0}]\nreward: {on_event: 1 / level}", "gives inf for arm 'a'"},
      {arm + "resources: [{name: reward}]", "`reward` is built in"},
      {spend + "- {resource: spnd, at_most: 1}",
       "f.yaml:4: constraints[0].resource: unknown resource 'spnd'; did you mean 'spend'?"},
      {spend + "- {resource: spend, at_most: 1}",
       "give resource 'spend' a `max`, or add `hard: false`"},
      {spend + "- {resource: spend}", "needs `at_most` or `at_least`"},
      {spend + "- {resource: spend, at_most: 2, at_least: 1}", "write two entries"},
      {spend + "- {resource: spend, at_least: 1, hard: true}", "only a cap can be hard"},
      {spend + "- {resource: spend, per: spend, at_least: 1}", "must differ"},
      {spend + "- {resource: spend, at_least: 1e16}", "at most 1e15"},
      {arm + "reports:\u00A0{}", "f.yaml:2: there is a no-break space"},
      {arm + "reward: {on_event: learnt}", "expected a formula, or `learned`"},
      {arm + "features: [{name: unit-cost}]\noffer: unit-cost", "only letters, digits and _"},
      {arm +
           "resources: [{name: s, max: 1, on_event: 5}]\nconstraints: [{resource: s, at_most: 9}]",
       "is above its `max`"},
      {arm + "reports: {late_window: 1m}", "must not be shorter than the timeout"},
      {arm + "reports: {losses: silent, on_timeout: max}", "silence cannot mean both"},
      {arm + "features: [{name: f}]\nlearner: {primal: exp3_p}",
       "f.yaml:3: learner.primal: EXP3 ignores the context"},
      {arm + "learner: {experts: [{outcome: reward, attributes: [x]}]}", "unknown attribute 'x'"},
      {arm + "learner: {paper: {delta: 0.1, error_bound: 1}}", "learner.paper.zeta: required"},
      {arm + "learner: {paper: {zeta: 0.5, delta: 0.1, error_bound: 1}}",
       "needs an entry for reward"},
      {spend + "- {resource: reward, per: spend, at_least: 1}\n"
               "learner: {paper: {zeta: 0.5, delta: 0.1, error_bound: 1, ranges: {reward: 1}}}",
       "has no ratios"},
      {arm + "reports: {timeout: 600}", "reports.timeout: expected a duration such as"},
      {arm + "reports: {timeout: 1m, hold: 2m}", "must not be longer than the timeout"},
  };
  for (const auto& [yaml, message] : cases)
    EXPECT_THAT(Check(yaml), Fails(kInvalid, message)) << yaml;
  EXPECT_THAT(ParseInstanceFile("# nothing\n", "f.yaml"), Fails(kInvalid, "the file is empty"));
}

std::string ListOf(const std::string& key, size_t count) {
  std::string list = key + ":\n";
  for (size_t i = 0; i < count; ++i) absl::StrAppend(&list, "- {name: n", i, "}\n");
  return list;
}

TEST(InstanceFile, WorksAtItsLimitsAndRefusesBeyond) {
  const std::string arm = "arms: [{name: a}]\n";
  EXPECT_OK(Check(ListOf("arms", 4096) + ListOf("features", 256) + ListOf("resources", 64)));
  EXPECT_THAT(Check(ListOf("arms", 4097)), Fails(kInvalid, "more than 4096 arms"));
  EXPECT_THAT(Check(arm + ListOf("features", 257)), Fails(kInvalid, "limit of 256"));
  EXPECT_THAT(Check(arm + ListOf("resources", 65)), Fails(kInvalid, "limit of 64"));
  EXPECT_THAT(Check(arm + "features: [{name: f, buckets: 2e6}]"),
              Fails(kInvalid, "limit of 1048576"));
  EXPECT_THAT(Check("arms: [{name: " + std::string(129, 'a') + "}]"),
              Fails(kInvalid, "longer than 128"));
  EXPECT_THAT(Check(std::string(kMaxInstanceFileBytes, ' ')),
              Fails(kInvalid, "larger than the limit"));
  EXPECT_THAT(Check("arms: " + std::string(100'000, '[')), Fails(kInvalid, "nested too deeply"));
}

TEST(InstanceFile, BoundsWhatAliasesUnfoldTo) {
  const auto unfolding = [](const std::string& value, int values, int copies) {
    std::string yaml = "features: [&f {name: f, values: [&v " + value;
    for (int i = 1; i < values; ++i) yaml += ", *v";
    yaml += "]}";
    for (int i = 1; i < copies; ++i) yaml += ", *f";
    return yaml + "]";
  };
  EXPECT_THAT(Check(unfolding("a", 5000, 5000)), Fails(kInvalid, "unfolds to more than"));
  EXPECT_THAT(Check(unfolding(std::string(100'000, 'a'), 300, 300)),
              Fails(kInvalid, "unfolds to more than"));
  EXPECT_THAT(Check("arms: &a [*a]"), Fails(kInvalid, "expected keys and values"));
}

}  // namespace
}  // namespace bursar
