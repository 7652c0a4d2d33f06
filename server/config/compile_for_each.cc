#include <absl/strings/str_cat.h>

#include <algorithm>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/text.h"
#include "server/config/compile_steps.h"
#include "server/config/config_error.h"

namespace bursar {
namespace {

absl::Status AddToScope(const KeyPath& path, const std::string& name, Scope& scope,
                        Problem& problem) {
  const bool is_feature = problem.categorical_names.Find(name).has_value();
  if (name == "item" || name == "subject") {
    (name == "item" ? scope.by_item : scope.by_subject) = true;
    if (!is_feature) return absl::OkStatus();
    return path.Error(Quote(name), " could mean the request's ", name,
                      " or the feature of that name; give the feature another name");
  }
  if (problem.numeric_names.Find(name))
    return path.Error("feature ", Quote(name), " is numeric; give it `values` or `buckets`");
  if (!is_feature) {
    std::vector<std::string> known = {"item", "subject"};
    std::ranges::copy(problem.categorical_names.names(), std::back_inserter(known));
    return path.Error(Quote(name), " is not item, subject or a categorical feature; ",
                      Suggest(name, known));
  }
  problem.keyed_features.Add(name);
  scope.features.push_back(problem.keyed_features.Find(name).value_or(0));
  return absl::OkStatus();
}

// It goes by names alone, so that books outlast any change that leaves their meaning as it is.
uint64_t IdOf(const Scope& scope, const Problem& problem) {
  uint64_t id =
      StableHash(absl::StrCat(scope.by_item ? "item" : "", "/",
                              scope.by_subject ? problem.outcome_names[scope.outcome] : "", "/",
                              static_cast<int>(problem.spans[scope.span])));
  for (const size_t feature : scope.features) id = StableHash(problem.keyed_features[feature], id);
  return id;
}

absl::StatusOr<Scope> ReadScope(const KeyPath& list, const v1::Constraint& given,
                                const Constraint& constraint, Problem& problem) {
  Scope scope{.span = constraint.span};
  NameIndex named;
  for (const std::string& name : given.for_each()) {
    const KeyPath path = list.Item(named.size());
    if (!named.Add(name)) return path.Error(Quote(name), " is listed twice");
    BURSAR_RETURN_IF_ERROR(AddToScope(path, name, scope, problem));
  }
  std::ranges::sort(scope.features, {}, [&](size_t i) { return problem.keyed_features[i]; });
  if (scope.by_subject) scope.outcome = constraint.outcome;
  scope.id = IdOf(scope, problem);
  return scope;
}

absl::Status CompileValueBounds(const KeyPath& path, const v1::Constraint& given,
                                const Problem& problem, KeyedConstraint& keyed) {
  if (given.bounds().empty()) return absl::OkStatus();
  const std::optional<size_t> feature = problem.categorical_names.Find(given.for_each(0));
  if (given.for_each().size() > 1 || !feature) {
    return path.Error("needs a `for_each` of one feature alone; an item brings its own bounds");
  }
  const CategoricalFeature& categorical = problem.categoricals[*feature];
  for (const auto& [value, bound] : given.bounds()) {
    if (!categorical.hashed())
      BURSAR_RETURN_IF_ERROR(
          FindName(path.Key(value), "value", value, categorical.values).status());
    BURSAR_RETURN_IF_ERROR(CheckAmount(path.Key(value), bound));
    if (keyed.is_hard() && bound < 0) return path.Key(value).Error("a hard cap cannot be negative");
    keyed.bounds[value] = bound;
  }
  return absl::OkStatus();
}

}  // namespace

Scope ItemScope(const Problem& problem) {
  Scope scope{.by_item = true};
  scope.id = IdOf(scope, problem);
  return scope;
}

absl::StatusOr<KeyedConstraint> CompileForEach(const KeyPath& path, const v1::Constraint& given,
                                               Constraint constraint, Problem& problem) {
  BURSAR_ASSIGN_OR_RETURN(const Scope scope,
                          ReadScope(path.Key("for_each"), given, constraint, problem));
  if (scope.by_subject && !constraint.is_hard())
    return path.Error("only a hard cap can be for each subject, who are too many to be paced");
  if (scope.by_subject && constraint.risk > 0)
    return path.Key("risk").Error("one subject has too few decisions for their sum to be foreseen");

  KeyedConstraint keyed{std::move(constraint)};
  keyed.scope = std::ranges::find(problem.scopes, scope.id, &Scope::id) - problem.scopes.begin();
  if (keyed.scope == problem.scopes.size()) problem.scopes.push_back(scope);
  if (keyed.risk > 0) problem.scopes[keyed.scope].overbooked = true;
  // An item may bring the end that the horizon lacks.
  keyed.paced = !scope.by_subject && (keyed.paced || scope.by_item);
  for (const KeyedConstraint& other : problem.keyed) {
    if (keyed.is_hard() && other.is_hard() && other.scope == keyed.scope &&
        other.outcome == keyed.outcome) {
      return path.Error(Quote(other.name), " is a hard cap on the same thing; keep the lower");
    }
  }
  BURSAR_RETURN_IF_ERROR(CompileValueBounds(path.Key("bounds"), given, problem, keyed));
  return keyed;
}

}  // namespace bursar
