#include "client/load/request_pool.h"

#include <absl/strings/ascii.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>

#include "common/status.h"
#include "server/base/line_reader.h"
#include "server/request/request_reader.h"

namespace bursar {
namespace {

// Enough that the models are not read from the processor's cache more than real traffic would be.
constexpr size_t kMostInvented = 16'384;
constexpr size_t kMostInventedBytes = size_t{4} << 20U;
constexpr size_t kMostReadBytes = size_t{64} << 20U;
constexpr double kEventChance = 0.3;
constexpr size_t kItemsInRequest = 8;

// Near 1 and never 0, so that formulas may divide by it.
double Plausible(Random& random) { return 0.5 + random.Next(); }

bool LacksAttributes(const Arm& arm) {
  return !arm.skip && !std::ranges::all_of(arm.attributes, IsKnown);
}

void InventItems(const Problem& problem, std::span<const v1::Item> items, Random& random,
                 v1::DecideRequest& request) {
  const auto first = static_cast<size_t>(random.Next() * static_cast<double>(items.size()));
  for (size_t i = 0; i < std::min(kItemsInRequest, items.size()); ++i) {
    const v1::Item& item = items[(first + i) % items.size()];
    v1::ItemCandidate& candidate = *request.add_items();
    candidate.set_name(item.name());
    for (size_t k = 0; k < problem.attribute_names.size(); ++k) {
      const auto lacks = [&](const Arm& arm) { return !arm.skip && !IsKnown(arm.attributes[k]); };
      const std::string& name = problem.attribute_names[k];
      if (!item.attributes().contains(name) && std::ranges::any_of(problem.arms, lacks))
        (*candidate.mutable_attributes())[name] = Plausible(random);
    }
  }
}

v1::DecideRequest InventRequest(const Problem& problem, std::span<const v1::Item> items,
                                Random& random) {
  v1::DecideRequest request;
  v1::Context& context = *request.mutable_context();
  for (size_t i = 0; i < problem.numeric_names.size(); ++i) context.add_dense(Plausible(random));
  for (size_t i = 0; i < problem.categoricals.size(); ++i) {
    const CategoricalFeature& feature = problem.categoricals[i];
    const size_t choices = feature.hashed() ? feature.slots : feature.values.size();
    const auto pick = static_cast<size_t>(random.Next() * static_cast<double>(choices));
    (*context.mutable_categorical())[problem.categorical_names[i]] =
        feature.hashed() ? absl::StrCat(pick) : feature.values[pick];
  }
  if (problem.needs_subject()) request.set_subject(absl::StrCat("load-", random.Next()));
  if (!items.empty()) InventItems(problem, items, random, request);
  if (!items.empty() || std::ranges::none_of(problem.arms, LacksAttributes)) return request;
  for (size_t arm = 0; arm < problem.arms.size(); ++arm) {
    if (problem.arms[arm].skip) continue;
    v1::Candidate& candidate = *request.add_candidates();
    candidate.set_arm(problem.arm_names[arm]);
    for (size_t i = 0; i < problem.attribute_names.size(); ++i) {
      if (IsKnown(problem.arms[arm].attributes[i])) continue;
      (*candidate.mutable_attributes())[problem.attribute_names[i]] = Plausible(random);
    }
  }
  return request;
}

}  // namespace

RequestPool::RequestPool(const Problem& problem, std::span<const v1::Item> items)
    : problem_(problem) {
  for (const v1::Item& item : items) items_[item.name()] = CompileItem(problem, item);
}

absl::StatusOr<RequestPool> RequestPool::Invent(const Problem& problem, uint64_t seed,
                                                std::span<const v1::Item> items) {
  if (items.empty() && problem.needs_item())
    return absl::FailedPreconditionError(
        "the instance has no items; add some with `bursar items put`");
  RequestPool pool(problem, items);
  RequestReader reader(problem);
  Random random(seed);
  for (size_t bytes = 0; pool.size() < kMostInvented && bytes < kMostInventedBytes;) {
    if (const absl::Status added = pool.Add(InventRequest(problem, items, random), reader);
        !added.ok()) {
      return Prefixed(added, "random requests do not suit this instance, so give --requests: ");
    }
    bytes += pool.requests_.back().ByteSizeLong();
  }
  return pool;
}

absl::StatusOr<RequestPool> RequestPool::Read(const Problem& problem, std::istream& input,
                                              const std::string& name,
                                              std::span<const v1::Item> items) {
  RequestPool pool(problem, items);
  RequestReader reader(problem);
  absl::StatusOr<LineReader> lines = LineReader::Open(input);
  if (!lines.ok()) return Prefixed(lines.status(), name, ": ");
  std::string line;
  for (size_t bytes = 0; bytes < kMostReadBytes; bytes += line.size()) {
    const absl::StatusOr<bool> more = lines->Next(line);
    if (more.ok() && !*more) break;
    if (more.ok() && absl::StripAsciiWhitespace(line).empty()) continue;
    const absl::Status added = more.ok() ? pool.AddJson(line, reader) : more.status();
    if (!added.ok()) return Prefixed(added, name, ":", lines->line_number(), ": ");
  }

  if (pool.size() == 0) return Invalid(name, " holds no request");
  return pool;
}

absl::Status RequestPool::Add(v1::DecideRequest request, RequestReader& reader) {
  BURSAR_RETURN_IF_ERROR(items_.empty() && request.items().empty() ? reader.Read(request)
                                                                   : reader.ReadArms(request));
  request.clear_request_id();  // Each time round, it would get its first answer again.
  requests_.push_back(std::move(request));
  features_.push_back(reader.context().numeric);
  return absl::OkStatus();
}

absl::Status RequestPool::AddJson(const std::string& json, RequestReader& reader) {
  v1::DecideRequest request;
  if (const auto parsed = google::protobuf::util::JsonStringToMessage(json, &request);
      !parsed.ok()) {
    const std::string cause = parsed.message().ToString();
    return Invalid(R"(expected a request such as {"context": {"numeric": {"value": 2}}}: )",
                   absl::StripAsciiWhitespace(cause.substr(0, cause.find('\n'))));
  }
  return Add(std::move(request), reader);
}

Action RequestPool::ActionOf(size_t index, size_t arm, const std::string& item) const {
  Action action;
  action.arm = arm;
  action.attributes = problem_.arms[arm].attributes;
  for (const v1::Candidate& candidate : requests_[index].candidates()) {
    // The request was checked when it was added.
    if (candidate.arm() == problem_.arm_names[arm])
      ReadAttributes(problem_, CandidateView(candidate).attributes, "arm", "", action.attributes)
          .IgnoreError();
  }
  if (const auto known = items_.find(item); known != items_.end())
    known->second.Override(action.attributes);
  for (const v1::ItemCandidate& candidate : requests_[index].items()) {
    if (candidate.name() != item) continue;
    for (const auto& [name, value] : candidate.attributes()) {
      if (const auto place = problem_.attribute_names.Find(name)) action.attributes[*place] = value;
    }
  }
  problem_.Evaluate(features_[index], action);
  return action;
}

void RequestPool::Resolve(size_t index, size_t arm, Random& random, v1::Outcome& outcome,
                          const std::string& item) const {
  const Action action = ActionOf(index, arm, item);

  outcome.set_event(random.Next() < kEventChance &&
                    std::ranges::any_of(problem_.outcomes, &Outcome::HangsOnEvent));
  for (size_t i = 0; i < problem_.outcomes.size(); ++i) {
    const double max = IsKnown(action.max[i]) ? action.max[i] : 1;
    double amount = IsKnown(action.on_event[i]) ? action.on_event[i] : random.Next() * max;
    if (problem_.outcomes[i].HangsOnEvent() && !outcome.event()) amount = 0;
    amount = std::fmin(amount, action.max[i]);
    if (i == kReward) {
      outcome.set_reward(amount);
    } else {
      (*outcome.mutable_consumption())[problem_.outcome_names[i]] = amount;
    }
  }
}

}  // namespace bursar
