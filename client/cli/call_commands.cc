// The commands that make one call to a server.
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <map>

#include "client/cli/commands.h"
#include "client/cli/explanation_view.h"
#include "client/cli/json.h"
#include "client/cli/output_file.h"
#include "client/cli/status_view.h"
#include "client/cli/table.h"
#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/pages/status_page.h"
#include "server/status/verdict.h"

namespace bursar::cli {
namespace {

using Pair = std::pair<std::string, std::string>;

absl::StatusOr<Pair> SplitPair(absl::string_view text) {
  const size_t equals = text.find('=');
  if (equals == absl::string_view::npos) return Invalid("expected NAME=VALUE, not ", Quote(text));
  return Pair(text.substr(0, equals), text.substr(equals + 1));
}

template <typename Value>
absl::Status Put(const std::string& name, const Value& value,
                 google::protobuf::Map<std::string, Value>& map) {
  return map.insert({name, value}).second ? absl::OkStatus()
                                          : Invalid(Quote(name), " is given twice");
}

absl::Status PutNumber(absl::string_view text, google::protobuf::Map<std::string, double>& map) {
  BURSAR_ASSIGN_OR_RETURN(const Pair pair, SplitPair(text));
  const std::optional<double> number = ParseNumber(pair.second);
  if (!number)
    return Invalid(Quote(pair.first), " needs a finite number, not ", Quote(pair.second));
  return Put(pair.first, *number, map);
}

absl::Status AddFeature(const std::string& text, const Problem& problem, v1::Context& context) {
  BURSAR_ASSIGN_OR_RETURN(const Pair pair, SplitPair(text));
  if (problem.numeric_names.Find(pair.first)) return PutNumber(text, *context.mutable_numeric());
  if (problem.categorical_names.Find(pair.first))
    return Put(pair.first, pair.second, *context.mutable_categorical());
  std::vector<std::string> known = problem.numeric_names.names();
  std::ranges::copy(problem.categorical_names.names(), std::back_inserter(known));
  return Invalid("unknown feature ", Quote(pair.first), "; ", Suggest(pair.first, known));
}

// Reads NAME or NAME:ATTRIBUTE=VALUE,... and returns the name, which may have colons of its own.
absl::StatusOr<std::string> SplitAttributes(const std::string& text, bool is_name,
                                            google::protobuf::Map<std::string, double>& numbers) {
  const size_t colon = is_name ? std::string::npos : text.rfind(':');
  if (colon == std::string::npos) return text;
  for (const absl::string_view attribute :
       absl::StrSplit(absl::string_view(text).substr(colon + 1), ','))
    BURSAR_RETURN_IF_ERROR(PutNumber(attribute, numbers));
  return text.substr(0, colon);
}

absl::StatusOr<v1::DecideRequest> RequestOf(const DecideFlags& flags, const Problem& problem) {
  v1::DecideRequest request;
  for (const std::string& feature : flags.features)
    BURSAR_RETURN_IF_ERROR(AddFeature(feature, problem, *request.mutable_context()));
  for (const std::string& text : flags.candidates) {
    v1::Candidate& arm = *request.add_candidates();
    BURSAR_ASSIGN_OR_RETURN(
        *arm.mutable_arm(),
        SplitAttributes(text, problem.arm_names.Find(text).has_value(), *arm.mutable_attributes()));
  }
  for (const std::string& text : flags.items) {
    v1::ItemCandidate& item = *request.add_items();
    BURSAR_ASSIGN_OR_RETURN(
        *item.mutable_name(),
        SplitAttributes(text, !absl::StrContains(text, '='), *item.mutable_attributes()));
  }
  if (flags.min_offer) request.set_min_offer(*flags.min_offer);
  if (flags.max_offer) request.set_max_offer(*flags.max_offer);
  request.set_subject(flags.subject);
  request.set_request_id(flags.request_id);
  request.set_explain(flags.explain);
  request.set_dry_run(flags.dry_run);
  return request;
}

const char* WhySkipped(v1::SkipReason reason) {
  switch (reason) {
    case v1::SKIP_REASON_NO_BUDGET:
      return "no arm fits what is left under the caps";
    case v1::SKIP_REASON_NO_CANDIDATE:
      return "the request allows no other arm or item";
    case v1::SKIP_REASON_HORIZON_ENDED:
      return "the horizon is over";
    case v1::SKIP_REASON_NOT_STARTED:
      return "the horizon has not started";
    case v1::SKIP_REASON_PAUSED:
      return "the instance is paused";
    case v1::SKIP_REASON_NO_GRANT:
      return "this replica's grant is used up for the moment";
    case v1::SKIP_REASON_NO_ETCD:
      return "this replica's grant is used up, and etcd gives it no more; see `bursar status`";
    case v1::SKIP_REASON_NOT_JOINED:
      return "this replica has not joined its fleet; see `bursar status`";
    default:
      return "by choice";
  }
}

}  // namespace

Result Decide(const DecideFlags& flags, Client& client, const Console& console) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config, client.GetConfig());
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(const v1::DecideRequest request, RequestOf(flags, problem));
  BURSAR_ASSIGN_OR_RETURN(const v1::DecideResponse decision, client.Decide(request));
  if (console.json) {
    PrintJson(ToJson(decision), console.out);
    return kExitSuccess;
  }
  Facts facts = {
      {"Decision", flags.dry_run ? "none, since this is a dry run" : decision.decision_id()},
      {"Arm", decision.arm()},
      decision.skip() ? Pair("Skipped", WhySkipped(decision.skip_reason()))
                      : Pair("Offer", FormatNumber(decision.offer())),
      {"Probability", Figure(decision.probability())}};
  if (!decision.item().empty()) facts.insert(facts.begin() + 1, {"Item", decision.item()});
  if (const absl::Duration left = absl::Seconds(decision.valid_for_seconds());
      left > absl::ZeroDuration()) {
    facts.emplace_back("Stands for",
                       absl::FormatDuration(absl::Trunc(left, absl::Milliseconds(1))));
  }
  if (decision.repeated())
    facts.emplace_back("Repeated",
                       decision.skip() || decision.valid_for_seconds() > 0
                           ? "an earlier request had this id"
                           : "an earlier request had this id, and its offer no longer stands");
  Print(facts, console.out);
  PrintExplanation(decision, console.out);
  return kExitSuccess;
}

Result Report(const ReportFlags& flags, Client& client, const Console& console) {
  v1::ReportRequest request;
  request.set_decision_id(flags.decision_id);
  request.set_partial(flags.partial);
  request.set_cancel(flags.cancel);
  request.set_report_id(flags.report_id);
  v1::Outcome& outcome = *request.mutable_outcome();
  outcome.set_event(flags.event);
  if (flags.reward) outcome.set_reward(*flags.reward);
  for (const std::string& amount : flags.consumption) {
    BURSAR_RETURN_IF_ERROR(PutNumber(amount, *outcome.mutable_consumption()));
  }

  BURSAR_ASSIGN_OR_RETURN(const v1::ReportResponse receipt, client.Report(request));
  if (console.json) {
    PrintJson(ToJson(receipt), console.out);
  } else if (receipt.duplicate()) {
    console.out
        << "Duplicate: booked before, and not again. To add to it, give a new --report-id.\n";
  } else {
    console.out << "Booked" << (receipt.late() ? ", after the decision had closed" : "")
                << (receipt.after_hold() ? ", after its hold had ended" : "")
                << (receipt.over_max() ? ", although it is above a max" : "") << ".\n";
  }
  return kExitSuccess;
}

Result Status(const StatusFlags& flags, Client& client, const Console& console) {
  v1::GetStatusRequest request;
  request.set_with_history(!flags.html_path.empty());
  request.set_with_keys(true);
  BURSAR_ASSIGN_OR_RETURN(const v1::GetStatusResponse status, client.GetStatus(request));
  if (request.with_history())
    BURSAR_RETURN_IF_ERROR(WriteOutput(flags.html_path, StatusPage(status, /*live=*/false)));
  if (console.json) {
    PrintJson(ToJson(status), console.out);
  } else {
    PrintStatus(status, flags.all_arms, console.out);
  }
  return kExitSuccess;
}

}  // namespace bursar::cli
