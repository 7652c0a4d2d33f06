#include "server/config/item.h"

#include <algorithm>
#include <map>

#include "bursar/v1/config.pb.h"
#include "common/status.h"
#include "server/base/dates.h"
#include "server/base/hash.h"
#include "server/base/text.h"

namespace bursar {
namespace {

// Nothing if the problem has no such constraint, or it is not for each item.
std::optional<size_t> FindItemConstraint(const Problem& problem, const std::string& name) {
  const auto found = std::ranges::find(problem.keyed, name, &Constraint::name);
  if (found == problem.keyed.end() || !problem.scopes[found->scope].by_item) return std::nullopt;
  return found - problem.keyed.begin();
}

absl::Status CheckItemBound(const KeyPath& path, const Problem& problem, const std::string& name,
                            double bound) {
  const std::optional<size_t> index = FindItemConstraint(problem, name);
  if (!index) {
    std::vector<std::string> known;
    for (const KeyedConstraint& limit : problem.keyed) {
      if (problem.scopes[limit.scope].by_item) known.push_back(limit.name);
    }
    return path.Error("no constraint that is for each item is called ", Quote(name), "; ",
                      Suggest(name, known));
  }
  if (problem.keyed[*index].is_hard() && bound < 0)
    return path.Key(name).Error("a hard cap cannot be negative");
  return CheckAmount(path.Key(name), bound);
}

absl::Status CheckLabel(const KeyPath& path, const Problem& problem, const std::string& name,
                        const std::string& value) {
  BURSAR_ASSIGN_OR_RETURN(const size_t index,
                          FindName(path, "categorical feature", name, problem.categorical_names));
  if (value.size() > kMaxKeyBytes)
    return path.Key(name).Error("longer than ", kMaxKeyBytes, " bytes");
  const CategoricalFeature& feature = problem.categoricals[index];
  // A misspelt advertiser would get a budget of its own.
  return feature.hashed() ? absl::OkStatus()
                          : FindName(path.Key(name), "value", value, feature.values).status();
}

absl::Status WriteOut(const KeyPath& path, const absl::TimeZone& zone, WholeDay day,
                      std::string& text) {
  if (text.empty()) return absl::OkStatus();
  const absl::StatusOr<absl::Time> time = ParseDate(text, zone, day);
  if (!time.ok()) return path.Error(time.status().message());
  text = absl::FormatTime(absl::RFC3339_full, *time, zone);
  return absl::OkStatus();
}

absl::Time WrittenOut(const std::string& text, absl::Time otherwise) {
  absl::Time time;
  return !text.empty() && absl::ParseTime(absl::RFC3339_full, text, &time, nullptr) ? time
                                                                                    : otherwise;
}

absl::Status CheckItemDates(const KeyPath& path, const Problem& problem, v1::Item& item) {
  BURSAR_RETURN_IF_ERROR(
      WriteOut(path.Key("start"), problem.zone, WholeDay::kItsStart, *item.mutable_start()));
  BURSAR_RETURN_IF_ERROR(
      WriteOut(path.Key("end"), problem.zone, WholeDay::kItsEnd, *item.mutable_end()));
  if (WrittenOut(item.end(), absl::InfiniteFuture()) <=
      WrittenOut(item.start(), absl::InfinitePast())) {
    return path.Key("end").Error("must be after `start`");
  }
  return problem.horizon.endless() ? CheckItemEnds(path, problem, CompileItem(problem, item))
                                   : absl::OkStatus();
}

}  // namespace

absl::Status CheckItem(const KeyPath& path, const Problem& problem, v1::Item& item) {
  BURSAR_RETURN_IF_ERROR(CheckName(path.Key("name"), item.name()));
  for (const auto& [name, value] : item.attributes()) {
    const KeyPath map = path.Key("attributes");
    BURSAR_RETURN_IF_ERROR(FindName(map, "attribute", name, problem.attribute_names).status());
    BURSAR_RETURN_IF_ERROR(CheckAmount(map.Key(name), value));
  }
  for (const auto& [name, bound] : item.bounds())
    BURSAR_RETURN_IF_ERROR(CheckItemBound(path.Key("bounds"), problem, name, bound));
  BURSAR_RETURN_IF_ERROR(CheckCount(path.Key("labels"), item.labels().size(), kMaxLabels));
  for (const auto& [name, value] : item.labels())
    BURSAR_RETURN_IF_ERROR(CheckLabel(path.Key("labels"), problem, name, value));
  return CheckItemDates(path, problem, item);
}

Item CompileItem(const Problem& problem, const v1::Item& item) {
  Item compiled;
  compiled.name = item.name();
  compiled.attributes.assign(problem.attribute_names.size(), kUnknown);
  for (const auto& [name, value] : item.attributes()) {
    if (const auto index = problem.attribute_names.Find(name)) compiled.attributes[*index] = value;
  }
  compiled.bounds.assign(problem.keyed.size(), kUnknown);
  for (const auto& [name, bound] : item.bounds()) {
    if (const auto index = FindItemConstraint(problem, name)) compiled.bounds[*index] = bound;
  }
  compiled.groups = {StableHash(item.name())};
  // Sorted, because a protobuf map has no order.
  for (const auto& [name, value] :
       std::map<std::string, std::string>(item.labels().begin(), item.labels().end())) {
    compiled.groups.push_back(StableHash(value, StableHash(name)));
    if (const auto feature = problem.keyed_features.Find(name))
      compiled.keyed_labels.push_back({*feature, value});
  }
  compiled.start = WrittenOut(item.start(), compiled.start);
  compiled.end = WrittenOut(item.end(), compiled.end);
  compiled.paused = item.paused();
  return compiled;
}

absl::Status CheckItemEnds(const KeyPath& path, const Problem& problem, const Item& item) {
  if (item.end != absl::InfiniteFuture() || !problem.horizon.endless()) return absl::OkStatus();
  for (size_t i = 0; i < problem.keyed.size(); ++i) {
    const KeyedConstraint& limit = problem.keyed[i];
    const bool asks_nothing = !limit.is_at_most() && BoundOfKey(problem, i, &item, "") <= 0;
    if (!limit.is_hard() && limit.span == 0 && !asks_nothing) {
      return path.Key("end").Error("required, since ", Quote(limit.name),
                                   " binds at the end, and the horizon has none");
    }
  }
  return absl::OkStatus();
}

double BoundOfKey(const Problem& problem, size_t constraint, const Item* item,
                  absl::string_view value) {
  if (item != nullptr && IsKnown(item->bounds[constraint])) return item->bounds[constraint];
  const KeyedConstraint& limit = problem.keyed[constraint];
  if (limit.bounds.empty()) return limit.bound;
  const auto own = limit.bounds.find(value);
  return own != limit.bounds.end() ? own->second : limit.bound;
}

}  // namespace bursar
