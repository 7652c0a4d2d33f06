#include "server/config/compile.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::StatusOr<CategoricalFeature> CompileCategorical(const KeyPath& path,
                                                      const v1::Feature& feature) {
  CategoricalFeature categorical;
  if (feature.has_buckets()) {
    if (!feature.values().empty()) return path.Error("give either `values` or `buckets`, not both");
    if (feature.buckets() < 2) return path.Key("buckets").Error("must be at least 2");
    BURSAR_RETURN_IF_ERROR(CheckCount(path.Key("buckets"), feature.buckets(), kMaxCategorySlots));
    categorical.slots = feature.buckets();
    return categorical;
  }
  for (const std::string& value : feature.values()) {
    const KeyPath item = path.Key("values").Item(categorical.values.size());
    if (!categorical.values.Add(value)) return item.Error(Quote(value), " is listed twice");
  }
  categorical.slots = categorical.values.size() + 1;
  return categorical;
}

absl::Status CompileFeatures(const v1::InstanceConfig& config, Problem& problem) {
  const KeyPath list("features");
  BURSAR_RETURN_IF_ERROR(CheckCount(list, config.features().size(), kMaxFeatures));
  NameIndex all;
  for (const v1::Feature& feature : config.features()) {
    const KeyPath path = list.Item(all.size());
    BURSAR_RETURN_IF_ERROR(AddName(path.Key("name"), feature.name(), all));
    if (feature.values().empty() && !feature.has_buckets()) {
      BURSAR_RETURN_IF_ERROR(CheckVariableName(path.Key("name"), feature.name()));
      problem.numeric_names.Add(feature.name());
    } else {
      BURSAR_ASSIGN_OR_RETURN(problem.categoricals.emplace_back(),
                              CompileCategorical(path, feature));
      problem.categorical_names.Add(feature.name());
    }
  }
  return absl::OkStatus();
}

absl::Status CompileReports(const v1::ReportPolicy& given, ReportPolicy& policy) {
  const KeyPath path("reports");
  if (given.has_timeout()) {
    BURSAR_ASSIGN_OR_RETURN(policy.timeout, CheckedDuration(path.Key("timeout"), given.timeout()));
  }
  policy.hold = policy.timeout;
  policy.late_window = std::max(policy.late_window, 2 * policy.timeout);
  if (given.has_hold()) {
    BURSAR_ASSIGN_OR_RETURN(policy.hold, CheckedDuration(path.Key("hold"), given.hold()));
    if (policy.hold > policy.timeout) {
      return path.Key("hold").Error("must not be longer than the timeout of ",
                                    absl::FormatDuration(policy.timeout));
    }
  }
  if (given.has_late_window()) {
    BURSAR_ASSIGN_OR_RETURN(policy.late_window,
                            CheckedDuration(path.Key("late_window"), given.late_window()));
  }
  if (policy.late_window < policy.timeout) {
    return path.Key("late_window")
        .Error("must not be shorter than the timeout of ", absl::FormatDuration(policy.timeout));
  }
  policy.assume_max = given.on_timeout() == v1::ReportPolicy::ON_TIMEOUT_MAX;
  policy.silent_losses = given.losses() == v1::ReportPolicy::LOSSES_SILENT;
  if (policy.silent_losses && policy.assume_max) {
    return path.Key("losses").Error("silence cannot mean both a loss and `on_timeout: max`");
  }
  if (given.has_max_open()) policy.max_open = given.max_open();
  if (policy.max_open == 0) return path.Key("max_open").Error("must be at least 1");
  if (given.has_memory_mib()) policy.memory_bytes = size_t{given.memory_mib()} << 20U;
  if (policy.memory_bytes == 0) return path.Key("memory_mib").Error("must be at least 1");
  return absl::OkStatus();
}

absl::Status CompileLimits(const v1::Limits& given, MemoryLimits& limits) {
  if (given.has_items()) limits.items = given.items();
  if (given.has_keys()) limits.keys = given.keys();
  if (given.has_subject_keys()) limits.subject_keys = given.subject_keys();
  if (std::min({limits.items, limits.keys, limits.subject_keys}) > 0) return absl::OkStatus();
  return KeyPath("limits").Error("each must be at least 1");
}

}  // namespace

absl::StatusOr<Problem> Compile(const v1::InstanceConfig& config) {
  Problem problem;
  BURSAR_RETURN_IF_ERROR(CheckName(KeyPath("name"), config.name()));
  problem.name = config.name();
  problem.paused = config.paused();
  BURSAR_RETURN_IF_ERROR(CompileHorizon(config, problem));
  BURSAR_RETURN_IF_ERROR(CompileFeatures(config, problem));
  BURSAR_RETURN_IF_ERROR(CompileArms(config, problem));
  BURSAR_RETURN_IF_ERROR(CompileOutcomes(config, problem));
  BURSAR_RETURN_IF_ERROR(CompileConstraints(config, problem));
  BURSAR_RETURN_IF_ERROR(CompileReports(config.reports(), problem.reports));
  BURSAR_RETURN_IF_ERROR(CompileLearner(config.learner(), problem));
  BURSAR_RETURN_IF_ERROR(CompileLimits(config.limits(), problem.limits));
  return problem;
}

}  // namespace bursar
