#include "server/request/request_reader.h"

#include <algorithm>
#include <bitset>
#include <ranges>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::StatusOr<size_t> FindFeature(absl::string_view name, bool numeric, const Problem& problem) {
  const NameIndex& names = numeric ? problem.numeric_names : problem.categorical_names;
  const NameIndex& others = numeric ? problem.categorical_names : problem.numeric_names;
  if (const std::optional<size_t> index = names.Find(name)) return *index;
  if (others.Find(name)) {
    return Invalid("feature ", Quote(name), " belongs under context.",
                   numeric ? "categorical" : "numeric");
  }
  return names.Require(numeric ? "numeric feature" : "categorical feature", name);
}

absl::Status NotAnAmount(absl::string_view feature) {
  return Invalid("feature ", Quote(feature), " ", kAmountRule);
}

absl::Status CheckOfferBounds(const DecideView& request) {
  if (!IsAmount(request.min_offer.value_or(0))) return Invalid("min_offer ", kAmountRule);
  if (!IsAmount(request.max_offer.value_or(0))) return Invalid("max_offer ", kAmountRule);
  if (request.min_offer && request.max_offer && *request.min_offer > *request.max_offer) {
    return Invalid("min_offer must not be above max_offer");
  }
  return absl::OkStatus();
}

bool FormulasUseFeatures(const Problem& problem) {
  const auto uses = [](const std::optional<Formula>& formula) {
    return formula && formula->Uses(Formula::Source::kFeature);
  };
  return uses(problem.offer) || std::ranges::any_of(problem.outcomes, uses, &Outcome::max) ||
         std::ranges::any_of(problem.outcomes, uses, &Outcome::on_event);
}

}  // namespace

absl::Status ReadAttributes(const Problem& problem, std::span<const Named<double>> given,
                            absl::string_view kind, absl::string_view owner,
                            std::span<double> attributes) {
  std::bitset<kMaxAttributes> is_set;
  for (const auto& [name, value] : std::views::reverse(given)) {
    BURSAR_ASSIGN_OR_RETURN(const size_t attribute,
                            problem.attribute_names.Require("attribute", name));
    if (is_set[attribute]) continue;
    is_set[attribute] = true;
    if (!IsAmount(value))
      return Invalid("attribute ", Quote(name), " of ", kind, " ", Quote(owner), " ", kAmountRule);
    attributes[attribute] = value;
  }
  return absl::OkStatus();
}

RequestReader::RequestReader(const Problem& problem, std::span<const uint32_t> dense_sizes)
    : problem_(problem),
      formulas_use_features_(FormulasUseFeatures(problem)),
      dense_sizes_(dense_sizes.begin(), dense_sizes.end()),
      room_(problem.outcomes.size()) {
  std::erase_if(dense_sizes_, [&](size_t size) { return size > problem.numeric_names.size(); });
  context_.numeric.resize(problem.numeric_names.size());
  every_arm_.actions.resize(problem.arms.size());
  candidates_.actions.resize(problem.arms.size());
  for (size_t arm = 0; arm < problem.arms.size(); ++arm) {
    if (!problem.arms[arm].retired) Add(arm, every_arm_);
  }
  if (!formulas_use_features_) Evaluate(every_arm_);
}

// What is kept moves to the front of candidates_, so that every_arm_ stays whole.
template <typename Predicate>
void RequestReader::Keep(const Predicate& wanted) {
  std::vector<Action>& kept = candidates_.actions;
  if (kept.size() < allowed_.size()) kept.resize(allowed_.size());  // Only for items.
  size_t size = 0;
  for (const Action& action : allowed_) {
    if (wanted(action)) kept[size++] = action;
  }
  allowed_ = {kept.data(), size};
}

absl::Status RequestReader::ReadArms(const DecideView& request) {
  if (request.request_id.size() > kMaxIdBytes) {
    return Invalid("request_id is longer than ", kMaxIdBytes, " bytes");
  }
  BURSAR_RETURN_IF_ERROR(CheckOfferBounds(request));
  BURSAR_RETURN_IF_ERROR(ReadContext(request));
  if (!request.candidates.empty()) BURSAR_RETURN_IF_ERROR(ReadCandidates(request));
  const Menu& menu = request.candidates.empty() ? every_arm_ : candidates_;
  Allow({menu.actions.data(), menu.size}, menu.largest_max);
  return absl::OkStatus();
}

absl::Status RequestReader::Read(const DecideView& request) {
  BURSAR_RETURN_IF_ERROR(ReadArms(request));
  const bool lists_candidates = !request.candidates.empty();
  Menu& menu = lists_candidates ? candidates_ : every_arm_;
  if (lists_candidates || formulas_use_features_) Evaluate(menu);
  BURSAR_RETURN_IF_ERROR(menu.validity);
  if (request.min_offer || request.max_offer)
    Keep([&](const Action& action) { return IsWithinBounds(request, action); });
  return absl::OkStatus();
}

void RequestReader::Evaluate(Menu& menu) const {
  menu.largest_max.assign(problem_.outcomes.size(), 0.0);
  menu.validity = absl::OkStatus();
  for (Action& action : std::span(menu.actions.data(), menu.size)) {
    if (!problem_.Evaluate(context_.numeric, action)) {
      menu.validity = problem_.CheckEvaluated(context_.numeric, action);
      return;
    }
    for (size_t i = 0; i < action.max.size(); ++i) {
      menu.largest_max[i] = std::max(menu.largest_max[i], action.max[i]);  // Passes over kUnknown.
    }
  }
}

void RequestReader::KeepAffordable(const Amounts& room) {
  Keep([&](const Action& action) { return action.Fits(room); });
}

void RequestReader::KeepIf(absl::FunctionRef<bool(const Action&)> wanted) { Keep(wanted); }

absl::Status RequestReader::ReadDense(const DecideView& request) {
  const std::span<double> features = context_.numeric;
  const size_t given = request.dense.size();
  if (given > 0 && !request.numeric.empty()) {
    return Invalid("give context.dense or context.numeric, not both");
  }
  if (given > 0 && given != features.size() && std::ranges::count(dense_sizes_, given) == 0) {
    return Invalid("context.dense has ", given, " values, but needs ", features.size(),
                   ": one for each numeric feature");
  }
  request.dense.CopyTo(features);
  for (size_t i = 0; i < given; ++i) {
    if (!IsAmount(features[i])) return NotAnAmount(problem_.numeric_names[i]);
  }
  std::ranges::fill(features.subspan(given), kUnknown);
  return absl::OkStatus();
}

absl::Status RequestReader::ReadContext(const DecideView& request) {
  BURSAR_RETURN_IF_ERROR(ReadDense(request));
  for (const auto& [name, value] : std::views::reverse(request.numeric)) {
    BURSAR_ASSIGN_OR_RETURN(const size_t feature, FindFeature(name, true, problem_));
    if (IsKnown(context_.numeric[feature])) continue;
    if (!IsAmount(value)) return NotAnAmount(name);
    context_.numeric[feature] = value;
  }

  context_.categories.assign(problem_.categoricals.size(), Context::kNoCategory);
  unlisted_.clear();
  for (const auto& [name, value] : std::views::reverse(request.categorical)) {
    BURSAR_ASSIGN_OR_RETURN(const size_t feature, FindFeature(name, false, problem_));
    if (context_.categories[feature] != Context::kNoCategory) continue;
    if (value.size() > kMaxCategoryBytes) {
      return Invalid("feature ", Quote(name), " is longer than ", kMaxCategoryBytes, " bytes");
    }
    const CategoricalFeature& categorical = problem_.categoricals[feature];
    const size_t slot = categorical.SlotOf(value);
    context_.categories[feature] = static_cast<int32_t>(slot);
    if (!categorical.hashed() && slot == categorical.values.size())
      unlisted_.push_back({name, value});
  }
  return absl::OkStatus();
}

absl::Status RequestReader::ReadCandidates(const DecideView& request) {
  candidates_.size = 0;
  listed_.assign(problem_.arms.size(), false);
  for (const CandidateView& candidate : request.candidates) {
    BURSAR_ASSIGN_OR_RETURN(const size_t arm, problem_.arm_names.Require("arm", candidate.arm));
    if (listed_[arm]) return Invalid("arm ", Quote(candidate.arm), " is a candidate twice");
    listed_[arm] = true;
    if (problem_.arms[arm].retired) continue;  // Callers need not change when the config does.
    BURSAR_RETURN_IF_ERROR(ReadAttributes(problem_, candidate.attributes, "arm", candidate.arm,
                                          Add(arm, candidates_).attributes));
  }
  if (problem_.skip_arm && !listed_[*problem_.skip_arm]) Add(*problem_.skip_arm, candidates_);
  return absl::OkStatus();
}

Action& RequestReader::Add(size_t arm, Menu& menu) const {
  Action& action = menu.actions[menu.size++];
  action.arm = arm;
  action.lot = 0;
  action.groups.clear();
  action.attributes = problem_.arms[arm].attributes;
  return action;
}

}  // namespace bursar
