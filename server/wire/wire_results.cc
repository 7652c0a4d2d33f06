#include "server/wire/wire_results.h"

#include "server/base/text.h"

namespace bursar {
namespace {

using AnyResult = v1::BatchDecideResponse::Result;

// Room for a decision without an explanation, or for the start of an error.
constexpr size_t kShortResultBytes = 400;
// The keys and lengths around either, and an error's code.
constexpr size_t kResultFrameBytes = 20;

template <typename Write>
void WriteResult(int kind, wire::Writer& writer, const Write& write) {
  writer.Nested(v1::BatchDecideResponse::kResultsFieldNumber, [&] { writer.Nested(kind, write); });
}

}  // namespace

void FitExplanation(size_t bytes, v1::DecideResponse& response) {
  if (!response.has_explanation() || response.ByteSizeLong() <= bytes) return;
  response.clear_explanation();
  response.mutable_explanation()->set_omitted(true);
}

void WireResults::Limit(size_t bytes, size_t results) {
  limit_ = bytes;
  results_left_ = results;
}

size_t WireResults::TakeRoom() {
  if (results_left_ == 0) return SIZE_MAX;
  const size_t needed = bytes().size() + (kShortResultBytes * results_left_--);
  return kShortResultBytes - kResultFrameBytes + (limit_ > needed ? limit_ - needed : 0);
}

void WireResults::Add(v1::DecideResponse& response) {
  using Message = v1::DecideResponse;
  FitExplanation(TakeRoom(), response);
  WriteResult(AnyResult::kResponseFieldNumber, writer_, [&] {
    if (response.has_explanation()) return writer_.Fields(response.SerializeAsString());
    writer_.Bytes(Message::kDecisionIdFieldNumber, response.decision_id());
    writer_.Bytes(Message::kArmFieldNumber, response.arm());
    writer_.Double(Message::kOfferFieldNumber, response.offer());
    writer_.Double(Message::kProbabilityFieldNumber, response.probability());
    writer_.Bool(Message::kSkipFieldNumber, response.skip());
    writer_.Varint(Message::kSkipReasonFieldNumber, response.skip_reason());
    writer_.Bool(Message::kRepeatedFieldNumber, response.repeated());
    writer_.Double(Message::kValidForSecondsFieldNumber, response.valid_for_seconds());
    writer_.Bytes(Message::kItemFieldNumber, response.item());
  });
}

void WireResults::Add(const v1::ReportResponse& response) {
  using Message = v1::ReportResponse;
  WriteResult(AnyResult::kResponseFieldNumber, writer_, [&] {
    writer_.Bool(Message::kDuplicateFieldNumber, response.duplicate());
    writer_.Bool(Message::kLateFieldNumber, response.late());
    writer_.Bool(Message::kOverMaxFieldNumber, response.over_max());
    writer_.Bool(Message::kAfterHoldFieldNumber, response.after_hold());
  });
}

void WireResults::Add(const absl::Status& error) {
  error_codes_.push_back(error.raw_code());
  WriteResult(AnyResult::kErrorFieldNumber, writer_, [&] {
    writer_.Varint(v1::Error::kCodeFieldNumber, error.raw_code());
    writer_.Bytes(v1::Error::kMessageFieldNumber, Shortened(error.message(), TakeRoom()));
  });
}

}  // namespace bursar
