// The requests on the path of a decision, as views into a message or its bytes, which must outlive
// them. They mirror the messages of bursar.proto, with each map as a list.
//
// A new field needs a member, and a line in its view's ListFields: its number, that member, and the
// message's getter, with `has_` for an optional one. Both ways of filling a view follow that list.
#pragma once

#include <absl/container/inlined_vector.h>
#include <absl/strings/string_view.h>

#include <optional>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/base/wire_reader.h"

namespace bursar {

// An entry of a map. Of those with one name only the last counts, so lists are read backwards.
template <typename Value>
struct Named {
  absl::string_view name;
  Value value{};
};

// Of a repeated field's two getters, the one that takes no index.
template <typename Message, typename List>
constexpr auto WholeList(List (Message::*getter)() const) {
  return getter;
}

template <typename View>
concept MessageView = requires { typename View::Message; };

struct CandidateView {
  using Message = v1::Candidate;

  CandidateView() = default;
  explicit CandidateView(const Message& message);

  absl::string_view arm;
  absl::InlinedVector<Named<double>, 1> attributes;

  void ListFields(const auto& field) {
    field(Message::kArmFieldNumber, arm, &Message::arm);
    field(Message::kAttributesFieldNumber, attributes, &Message::attributes);
  }
};

struct ItemView {
  using Message = v1::ItemCandidate;

  absl::string_view name;
  absl::InlinedVector<Named<double>, 1> attributes;

  void ListFields(const auto& field) {
    field(Message::kNameFieldNumber, name, &Message::name);
    field(Message::kAttributesFieldNumber, attributes, &Message::attributes);
  }
};

struct ContextView {
  using Message = v1::Context;

  std::vector<Named<double>> numeric;
  std::vector<Named<absl::string_view>> categorical;
  wire::Doubles dense;

  void ListFields(const auto& field) {
    field(Message::kNumericFieldNumber, numeric, &Message::numeric);
    field(Message::kCategoricalFieldNumber, categorical, &Message::categorical);
    field(Message::kDenseFieldNumber, dense, WholeList(&Message::dense));
  }
};

struct DecideView : ContextView {
  using Message = v1::DecideRequest;
  using Batch = v1::BatchDecideRequest;
  using Response = v1::DecideResponse;

  DecideView() = default;
  DecideView(const Message& message);  // NOLINT(google-explicit-constructor): as a string_view.

  std::vector<CandidateView> candidates;
  absl::string_view request_id;
  std::optional<double> min_offer;
  std::optional<double> max_offer;
  bool explain = false;
  bool dry_run = false;
  std::vector<ItemView> items;
  absl::string_view subject;

  void ListFields(const auto& field) {
    field(Message::kContextFieldNumber, static_cast<ContextView&>(*this), &Message::context);
    field(Message::kCandidatesFieldNumber, candidates, WholeList(&Message::candidates));
    field(Message::kRequestIdFieldNumber, request_id, &Message::request_id);
    field(Message::kMinOfferFieldNumber, min_offer, &Message::min_offer, &Message::has_min_offer);
    field(Message::kMaxOfferFieldNumber, max_offer, &Message::max_offer, &Message::has_max_offer);
    field(Message::kExplainFieldNumber, explain, &Message::explain);
    field(Message::kDryRunFieldNumber, dry_run, &Message::dry_run);
    field(Message::kItemsFieldNumber, items, WholeList(&Message::items));
    field(Message::kSubjectFieldNumber, subject, &Message::subject);
  }
};

struct OutcomeView {
  using Message = v1::Outcome;

  std::optional<double> reward;
  absl::InlinedVector<Named<double>, 4> consumption;
  bool event = false;

  void ListFields(const auto& field) {
    field(Message::kRewardFieldNumber, reward, &Message::reward, &Message::has_reward);
    field(Message::kConsumptionFieldNumber, consumption, &Message::consumption);
    field(Message::kEventFieldNumber, event, &Message::event);
  }
};

struct ReportView : OutcomeView {
  using Message = v1::ReportRequest;
  using Batch = v1::BatchReportRequest;
  using Response = v1::ReportResponse;

  ReportView() = default;
  ReportView(const Message& message);  // NOLINT(google-explicit-constructor): as a string_view.

  absl::string_view decision_id;
  absl::string_view report_id;
  bool partial = false;
  bool cancel = false;

  void ListFields(const auto& field) {
    field(Message::kDecisionIdFieldNumber, decision_id, &Message::decision_id);
    field(Message::kOutcomeFieldNumber, static_cast<OutcomeView&>(*this), &Message::outcome);
    field(Message::kPartialFieldNumber, partial, &Message::partial);
    field(Message::kReportIdFieldNumber, report_id, &Message::report_id);
    field(Message::kCancelFieldNumber, cancel, &Message::cancel);
  }
};

template <typename View>
struct BatchView {
  using Message = typename View::Batch;

  size_t size = 0;
  std::vector<View> requests;  // Empty if the size is above kMaxBatchSize.
};

}  // namespace bursar
