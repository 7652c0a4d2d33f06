#include "server/instance/request_reader.h"

#include "server/base/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

absl::StatusOr<size_t> FindFeature(const std::string& name, bool numeric, const Problem& problem) {
  const NameIndex& names = numeric ? problem.numeric_names : problem.categorical_names;
  const NameIndex& others = numeric ? problem.categorical_names : problem.numeric_names;
  if (const std::optional<size_t> index = names.Find(name)) return *index;
  if (others.Find(name)) {
    return Invalid("feature ", Quote(name), " belongs under context.",
                   numeric ? "categorical" : "numeric");
  }
  return names.Require(numeric ? "numeric feature" : "categorical feature", name);
}

absl::Status CheckOfferBounds(const v1::DecideRequest& request) {
  if (!IsAmount(request.min_offer())) return Invalid("min_offer ", kAmountRule);
  if (!IsAmount(request.max_offer())) return Invalid("max_offer ", kAmountRule);
  if (request.has_min_offer() && request.has_max_offer() &&
      request.min_offer() > request.max_offer()) {
    return Invalid("min_offer must not be above max_offer");
  }
  return absl::OkStatus();
}

}  // namespace

RequestReader::RequestReader(const Problem& problem)
    : problem_(problem), actions_(problem.arms.size()) {}

template <typename Predicate>
void RequestReader::Keep(const Predicate& wanted) {
  size_t kept = 0;
  for (size_t i = 0; i < count_; ++i) {
    if (!wanted(actions_[i])) continue;
    if (kept != i) std::swap(actions_[kept], actions_[i]);
    ++kept;
  }
  count_ = kept;
}

absl::Status RequestReader::Read(const v1::DecideRequest& request) {
  if (request.request_id().size() > kMaxIdBytes) {
    return Invalid("request_id is longer than ", kMaxIdBytes, " bytes");
  }
  BURSAR_RETURN_IF_ERROR(CheckOfferBounds(request));
  BURSAR_RETURN_IF_ERROR(ReadContext(request.context()));
  BURSAR_RETURN_IF_ERROR(ReadCandidates(request));
  for (Action& action : std::span(actions_.data(), count_)) {
    problem_.Evaluate(context_.numeric, action);
    BURSAR_RETURN_IF_ERROR(problem_.CheckEvaluated(context_.numeric, action));
  }
  // An arm without an offer passes, since every comparison with kUnknown is false.
  Keep([&](const Action& action) {
    const bool too_low = request.has_min_offer() && action.offer < request.min_offer();
    const bool too_high = request.has_max_offer() && action.offer > request.max_offer();
    return !too_low && !too_high;
  });
  return absl::OkStatus();
}

void RequestReader::KeepAffordable(const Amounts& room) {
  Keep([&](const Action& action) {
    for (size_t i = 0; i < room.size(); ++i) {
      if (action.max[i] > room[i]) return false;
    }
    return true;
  });
}

absl::Status RequestReader::ReadContext(const v1::Context& given) {
  const NameIndex& names = problem_.numeric_names;
  const auto set = [&](size_t feature, double value) {
    if (!IsAmount(value)) return Invalid("feature ", Quote(names[feature]), " ", kAmountRule);
    context_.numeric[feature] = value;
    return absl::OkStatus();
  };
  context_.numeric.assign(names.size(), kUnknown);
  if (!given.dense().empty()) {
    if (!given.numeric().empty()) return Invalid("give context.dense or context.numeric, not both");
    if (static_cast<size_t>(given.dense().size()) != names.size()) {
      return Invalid("context.dense has ", given.dense().size(), " values, but needs ",
                     names.size(), ": one for each numeric feature");
    }
  }
  for (int i = 0; i < given.dense().size(); ++i) BURSAR_RETURN_IF_ERROR(set(i, given.dense(i)));
  for (const auto& [name, value] : given.numeric()) {
    BURSAR_ASSIGN_OR_RETURN(const size_t feature, FindFeature(name, true, problem_));
    BURSAR_RETURN_IF_ERROR(set(feature, value));
  }

  context_.categories.assign(problem_.categoricals.size(), Context::kNoCategory);
  for (const auto& [name, value] : given.categorical()) {
    BURSAR_ASSIGN_OR_RETURN(const size_t feature, FindFeature(name, false, problem_));
    if (value.size() > kMaxCategoryBytes) {
      return Invalid("feature ", Quote(name), " is longer than ", kMaxCategoryBytes, " bytes");
    }
    context_.categories[feature] =
        static_cast<int32_t>(problem_.categoricals[feature].SlotOf(value));
  }
  return absl::OkStatus();
}

absl::Status RequestReader::ReadCandidates(const v1::DecideRequest& request) {
  count_ = 0;
  if (request.candidates().empty()) {
    for (size_t arm = 0; arm < problem_.arms.size(); ++arm) AddAction(arm);
    return absl::OkStatus();
  }
  listed_.assign(problem_.arms.size(), false);
  for (const v1::Candidate& candidate : request.candidates()) {
    BURSAR_ASSIGN_OR_RETURN(const size_t arm, problem_.arm_names.Require("arm", candidate.arm()));
    if (listed_[arm]) return Invalid("arm ", Quote(candidate.arm()), " is a candidate twice");
    listed_[arm] = true;
    BURSAR_RETURN_IF_ERROR(ReadAttributes(candidate, AddAction(arm)));
  }
  if (problem_.skip_arm && !listed_[*problem_.skip_arm]) AddAction(*problem_.skip_arm);
  return absl::OkStatus();
}

absl::Status RequestReader::ReadAttributes(const v1::Candidate& candidate, Action& action) const {
  for (const auto& [name, value] : candidate.attributes()) {
    BURSAR_ASSIGN_OR_RETURN(const size_t attribute,
                            problem_.attribute_names.Require("attribute", name));
    if (!IsAmount(value)) {
      return Invalid("attribute ", Quote(name), " of arm ", Quote(candidate.arm()), " ",
                     kAmountRule);
    }
    action.attributes[attribute] = value;
  }
  return absl::OkStatus();
}

Action& RequestReader::AddAction(size_t arm) {
  Action& action = actions_[count_++];
  action.arm = arm;
  action.attributes = problem_.arms[arm].attributes;
  return action;
}

}  // namespace bursar
