#include <algorithm>
#include <set>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"
#include "server/config/level_range.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::Status CheckAttributeName(const KeyPath& path, const std::string& name,
                                const Problem& problem) {
  if (problem.numeric_names.Find(name) || problem.categorical_names.Find(name)) {
    return path.Error(Quote(name), " is also a feature; choose another name");
  }
  return CheckVariableName(path, name);
}

absl::Status CollectAttributes(const v1::InstanceConfig& config, Problem& problem) {
  // Sorted, because a protobuf map has no order and stored models depend on one.
  std::set<std::string> names;
  NameIndex declared;
  for (const v1::Attribute& attribute : config.attributes()) {
    const KeyPath path = KeyPath("attributes").Item(declared.size()).Key("name");
    BURSAR_RETURN_IF_ERROR(AddName(path, attribute.name(), declared));
    BURSAR_RETURN_IF_ERROR(CheckAttributeName(path, attribute.name(), problem));
    names.insert(attribute.name());
  }
  for (int i = 0; i < config.arms().size(); ++i) {
    for (const auto& [name, value] : config.arms(i).attributes()) {
      const KeyPath path = KeyPath("arms").Item(i).Key("attributes").Key(name);
      BURSAR_RETURN_IF_ERROR(CheckAttributeName(path, name, problem));
      BURSAR_RETURN_IF_ERROR(CheckAmount(path, value));
      names.insert(name);
    }
  }
  BURSAR_RETURN_IF_ERROR(CheckCount(KeyPath("attributes"), names.size(), kMaxAttributes));
  for (const std::string& name : names) problem.attribute_names.Add(name);
  return absl::OkStatus();
}

absl::Status AddArm(const KeyPath& path, const v1::Arm& given, const std::string& name,
                    double level, Problem& problem) {
  if (problem.arms.size() == kMaxArms) return path.Error("more than ", kMaxArms, " arms");
  BURSAR_RETURN_IF_ERROR(AddName(path.Key("name"), name, problem.arm_names));
  Arm& arm = problem.arms.emplace_back();
  arm.skip = given.skip();
  arm.level = level;
  for (const std::string& attribute : problem.attribute_names.names()) {
    const auto found = given.attributes().find(attribute);
    arm.attributes.push_back(found == given.attributes().end() ? kUnknown : found->second);
  }
  return absl::OkStatus();
}

absl::Status AddRange(const KeyPath& path, const v1::Arm& given, Problem& problem) {
  if (given.has_level()) return path.Error("give either `level` or `range`, not both");
  BURSAR_ASSIGN_OR_RETURN(const std::vector<double> levels,
                          ExpandRange(path.Key("range"), given.range()));
  const std::string prefix = given.name().empty() ? "level" : given.name();
  for (const double level : levels) {
    BURSAR_RETURN_IF_ERROR(AddArm(path, given, prefix + "-" + FormatNumber(level), level, problem));
  }
  return absl::OkStatus();
}

absl::Status AddEntry(const KeyPath& path, const v1::Arm& given, Problem& problem) {
  if (given.skip()) {
    if (problem.skip_arm) return path.Key("skip").Error("only one arm may be the skip arm");
    if (given.has_level() || given.has_range() || !given.attributes().empty()) {
      return path.Error("the skip arm does nothing, so it takes no level, range or attributes");
    }
    problem.skip_arm = problem.arms.size();
  }
  if (given.has_range()) return AddRange(path, given, problem);
  BURSAR_RETURN_IF_ERROR(CheckAmount(path.Key("level"), given.level()));
  return AddArm(path, given, given.name(), given.has_level() ? given.level() : kUnknown, problem);
}

absl::Status RetireArms(const v1::InstanceConfig& config, Problem& problem) {
  const KeyPath list("retired_arms");
  for (int i = 0; i < config.retired_arms().size(); ++i) {
    BURSAR_ASSIGN_OR_RETURN(
        const size_t arm, FindName(list.Item(i), "arm", config.retired_arms(i), problem.arm_names));
    if (problem.arms[arm].skip) return list.Item(i).Error("the skip arm is always allowed");
    problem.arms[arm].retired = true;
  }
  if (std::ranges::all_of(problem.arms, [](const Arm& arm) { return arm.skip || arm.retired; })) {
    return list.Error("leaves no arm to play; to stop for a while, write `paused: true`");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CompileArms(const v1::InstanceConfig& config, Problem& problem) {
  const KeyPath list("arms");
  BURSAR_RETURN_IF_ERROR(CollectAttributes(config, problem));
  for (int i = 0; i < config.arms().size(); ++i) {
    BURSAR_RETURN_IF_ERROR(AddEntry(list.Item(i), config.arms(i), problem));
  }
  if (problem.arms.size() == (problem.skip_arm ? 1 : 0)) {
    return list.Error("needs at least one arm that is not the skip arm, as in `- {name: buy}`");
  }
  return RetireArms(config, problem);
}

}  // namespace bursar
