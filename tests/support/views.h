// Holds the reading of requests against Protobuf's.
#pragma once

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <string>
#include <vector>

#include "server/wire/wire_request.h"

namespace bursar {

inline v1::DecideRequest MessageOf(const DecideView& view) {
  v1::DecideRequest message;
  v1::Context& context = *message.mutable_context();
  for (const auto& [name, value] : view.numeric)
    (*context.mutable_numeric())[std::string(name)] = value;
  for (const auto& [name, value] : view.categorical)
    (*context.mutable_categorical())[std::string(name)] = std::string(value);
  std::vector<double> dense(view.dense.size());
  view.dense.CopyTo(dense);
  context.mutable_dense()->Assign(dense.begin(), dense.end());
  for (const CandidateView& given : view.candidates) {
    v1::Candidate& candidate = *message.add_candidates();
    candidate.set_arm(std::string(given.arm));
    for (const auto& [name, value] : given.attributes)
      (*candidate.mutable_attributes())[std::string(name)] = value;
  }
  for (const ItemView& given : view.items) {
    v1::ItemCandidate& item = *message.add_items();
    item.set_name(std::string(given.name));
    for (const auto& [name, value] : given.attributes)
      (*item.mutable_attributes())[std::string(name)] = value;
  }
  message.set_subject(std::string(view.subject));
  message.set_request_id(std::string(view.request_id));
  if (view.min_offer) message.set_min_offer(*view.min_offer);
  if (view.max_offer) message.set_max_offer(*view.max_offer);
  message.set_explain(view.explain);
  message.set_dry_run(view.dry_run);
  return message;
}

inline v1::ReportRequest MessageOf(const ReportView& view) {
  v1::ReportRequest message;
  message.set_decision_id(std::string(view.decision_id));
  v1::Outcome& outcome = *message.mutable_outcome();
  if (view.reward) outcome.set_reward(*view.reward);
  for (const auto& [name, amount] : view.consumption)
    (*outcome.mutable_consumption())[std::string(name)] = amount;
  outcome.set_event(view.event);
  message.set_partial(view.partial);
  message.set_report_id(std::string(view.report_id));
  message.set_cancel(view.cancel);
  return message;
}

// Equal for equal messages, even with maps and NaN.
inline std::string SortedBytes(const google::protobuf::Message& message) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream sink(&bytes);
    google::protobuf::io::CodedOutputStream stream(&sink);
    stream.SetSerializationDeterministic(true);
    message.SerializeToCodedStream(&stream);
  }
  return bytes;
}

// Whether both refuse the bytes as a batch of `View`, or both read the same requests.
template <typename View>
bool IsReadAsByProtobuf(const std::string& bytes) {
  typename View::Batch expected;
  WireRequest<BatchView<View>> batch;
  const bool is_valid = expected.ParseFromString(bytes);
  if (batch.Parse(bytes) != is_valid) return false;
  return !is_valid ||
         std::ranges::equal(batch.requests, expected.requests(),
                            [](const View& read, const View& parsed) {
                              return SortedBytes(MessageOf(read)) == SortedBytes(MessageOf(parsed));
                            });
}

}  // namespace bursar
