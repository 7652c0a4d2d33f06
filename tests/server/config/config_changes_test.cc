#include "server/config/config_changes.h"

#include "server/config/known_fields.h"
#include "server/config/yaml_writer.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;

constexpr const char* kBase = R"(features: [{name: x}]
arms: [{name: a}, {name: b}]
resources: [{name: spend, max: 1}]
constraints: [{resource: spend, at_most: 100}]
reports: {timeout: 10m})";

std::string Edited(const std::vector<std::pair<std::string, std::string>>& edits) {
  std::string yaml = kBase;
  for (const auto& [from, to] : edits) yaml = Replaced(yaml, from, to);
  return yaml;
}

std::vector<std::string> Differences(const v1::InstanceConfig& before, const std::string& after) {
  std::vector<std::string> lines;
  for (const v1::ConfigChange& change : ListChanges(before, ConfigFrom(after))) {
    lines.push_back(absl::StrCat(change.key(), "|", change.before(), "|", change.after()));
  }
  return lines;
}

absl::StatusOr<v1::InstanceConfig> Merged(const std::string& live, const std::string& file) {
  return MergeChanges(ConfigFrom(kBase), ConfigFrom(live), ConfigFrom(file));
}

TEST(ConfigChanges, AreListedByName) {
  EXPECT_THAT(Differences(ConfigFrom(kBase), Edited({{"100", "1e2"}, {"10m", "600s"}})),
              ElementsAre());
  EXPECT_THAT(
      Differences(ConfigFrom(kBase),
                  Edited({{"100", "70"},
                          {"{name: a}, {name: b}", "{name: b}, {name: c, level: 2}, {name: a}"},
                          {"[{name: x}]", "[]"},
                          {"10m", "1m, hold: 2s"}})),
      ElementsAre("features[x]|{name: x}|", "arms[c]||{name: c, level: 2}",
                  "the order of arms|a, b|b, a", "constraints[spend cap].at_most|100|70",
                  "reports.timeout|10m|1m", "reports.hold||2s"));
}

TEST(ConfigChanges, AnUnrelatedEditKeepsALiveChange) {
  const std::pair<std::string, std::string> cut = {"100}", "70}"};
  for (const std::pair<std::string, std::string> edit :
       {std::pair("10m", "1m"), std::pair("{resource: spend,", "{hard: true, resource: spend,"),
        std::pair("constraints: [", "constraints: [{resource: spend, at_least: 5}, ")}) {
    EXPECT_THAT(Differences(Must(Merged(Edited({cut}), Edited({edit}))), Edited({cut, edit})),
                ElementsAre());
  }
  EXPECT_THAT(Differences(Must(Merged(Edited({cut}), Edited({cut}))), Edited({cut})),
              ElementsAre());
}

TEST(ConfigChanges, FeaturesThatBothSidesAddKeepTheLiveOrder) {
  const auto with = [](const std::string& more) {
    return Edited({{"{name: x}", "{name: x}, " + more}});
  };
  EXPECT_THAT(Differences(Must(Merged(with("{name: live}"), with("{name: file}"))),
                          with("{name: live}, {name: file}")),
              ElementsAre());
}

TEST(ConfigChanges, TwoChangesToOneKeyConflict) {
  const std::string cut = Edited({{"100", "70"}});
  EXPECT_THAT(Merged(cut, Edited({{"100", "90"}})),
              Fails(kPrecondition,
                    "constraints[spend cap].at_most was changed from 100 to 70 while the server "
                    "ran, and to 90 in the file"));
  const std::string dropped = Edited({{"{resource: spend, at_most: 100}", ""}});
  EXPECT_THAT(Merged(cut, dropped), Fails(kPrecondition, "to nothing in the file"));
  EXPECT_THAT(Merged(dropped, cut), Fails(kPrecondition, "to nothing while the server ran"));
}

TEST(YamlFile, ReadsBackAsTheSameConfig) {
  const v1::InstanceConfig config = ConfigFrom(R"(name: "a: #b"
time_zone: Asia/Kolkata
horizon: {start: 2027-03-01T09:00:00+05:30, learn_shape: week}
features: [{name: f, values: ["null", "", "a,b", "[x]", " y", "caf\xE9", "-"]}]
arms: [{name: "*", level: 0, attributes: {b: 1e-9, a: -2}}, {range: {from: 1, to: 2, count: 3, spacing: geometric}}]
reward: {on_event: (level - 1) * 2}
constraints: [{resource: reward, at_least: 0, hard: false, every: month}]
reports: {timeout: 1h0m0.5s}
retired_arms: ["*"]
paused: false)");
  EXPECT_EQ(ConfigFrom(YamlFile(config)).DebugString(), config.DebugString());
}

TEST(KnownFields, WhatANewerClientAddedIsRefused) {
  v1::InstanceConfig config = ConfigFrom(kBase);
  EXPECT_OK(CheckKnownFields(config));
  config.mutable_constraints(0)->MergeFromString("\x38\x63");
  EXPECT_THAT(CheckKnownFields(config),
              Fails(kInvalid, "constraints[0].every: value 99 is unknown"));
  config.mutable_horizon()->MergeFromString("\x78\x01");
  EXPECT_THAT(CheckKnownFields(config), Fails(kInvalid, "horizon: field 15 is unknown"));
}

}  // namespace
}  // namespace bursar
