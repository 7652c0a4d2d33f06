// The requests on the path of a decision, as views into a message or its bytes, which must outlive
// them. They mirror the messages of bursar.proto, with each map as a list.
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

struct CandidateView {
  CandidateView() = default;
  explicit CandidateView(const v1::Candidate& message);

  absl::string_view arm;
  std::vector<Named<double>> attributes;
};

struct DecideView {
  using Message = v1::DecideRequest;
  using Batch = v1::BatchDecideRequest;
  using Response = v1::DecideResponse;

  DecideView() = default;
  DecideView(const Message& message);  // NOLINT(google-explicit-constructor): as a string_view.

  std::vector<Named<double>> numeric;
  std::vector<Named<absl::string_view>> categorical;
  wire::Doubles dense;
  std::vector<CandidateView> candidates;
  absl::string_view request_id;
  std::optional<double> min_offer;
  std::optional<double> max_offer;
  bool explain = false;
  bool dry_run = false;
};

struct ReportView {
  using Message = v1::ReportRequest;
  using Batch = v1::BatchReportRequest;
  using Response = v1::ReportResponse;

  ReportView() = default;
  ReportView(const Message& message);  // NOLINT(google-explicit-constructor): as a string_view.

  absl::string_view decision_id;
  std::optional<double> reward;
  absl::InlinedVector<Named<double>, 4> consumption;
  absl::string_view report_id;
  bool event = false;
  bool partial = false;
  bool cancel = false;
};

template <typename View>
struct BatchView {
  using Message = typename View::Batch;

  size_t size = 0;
  std::vector<View> requests;  // Empty if the size is above kMaxBatchSize.
};

}  // namespace bursar
