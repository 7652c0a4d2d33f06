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

// Near 1 and never 0, so that formulas may divide by it.
double Plausible(Random& random) { return 0.5 + random.Next(); }

bool LacksAttributes(const Arm& arm) {
  return !arm.skip && !std::ranges::all_of(arm.attributes, IsKnown);
}

v1::DecideRequest InventRequest(const Problem& problem, Random& random) {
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
  if (std::ranges::none_of(problem.arms, LacksAttributes)) return request;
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

absl::StatusOr<RequestPool> RequestPool::Invent(const Problem& problem, uint64_t seed) {
  RequestPool pool(problem);
  RequestReader reader(problem);
  Random random(seed);
  for (size_t bytes = 0; pool.size() < kMostInvented && bytes < kMostInventedBytes;) {
    if (const absl::Status added = pool.Add(InventRequest(problem, random), reader); !added.ok()) {
      return Prefixed(added, "random requests do not suit this instance, so give --requests: ");
    }
    bytes += pool.requests_.back().ByteSizeLong();
  }
  return pool;
}

absl::StatusOr<RequestPool> RequestPool::Read(const Problem& problem, std::istream& input,
                                              const std::string& name) {
  RequestPool pool(problem);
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
  BURSAR_RETURN_IF_ERROR(reader.Read(request));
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

void RequestPool::Resolve(size_t index, size_t arm, Random& random, v1::Outcome& outcome) const {
  Action action;
  action.arm = arm;
  action.attributes = problem_.arms[arm].attributes;
  for (const v1::Candidate& candidate : requests_[index].candidates()) {
    // The request was checked when it was added.
    if (candidate.arm() == problem_.arm_names[arm])
      ReadAttributes(problem_, CandidateView(candidate).attributes, "arm", "", action.attributes)
          .IgnoreError();
  }
  problem_.Evaluate(features_[index], action);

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
