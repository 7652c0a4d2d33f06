#include "server/instance/wire_results.h"

namespace bursar {
namespace {

using AnyResult = v1::BatchDecideResponse::Result;

template <typename Write>
void WriteResult(int kind, wire::Writer& writer, const Write& write) {
  writer.Nested(v1::BatchDecideResponse::kResultsFieldNumber, [&] { writer.Nested(kind, write); });
}

}  // namespace

void WireResults::Add(const v1::DecideResponse& response) {
  using Message = v1::DecideResponse;
  WriteResult(AnyResult::kResponseFieldNumber, writer_, [&] {
    if (response.has_explanation()) return writer_.Fields(response.SerializeAsString());
    writer_.Bytes(Message::kDecisionIdFieldNumber, response.decision_id());
    writer_.Bytes(Message::kArmFieldNumber, response.arm());
    writer_.Double(Message::kOfferFieldNumber, response.offer());
    writer_.Double(Message::kProbabilityFieldNumber, response.probability());
    writer_.Bool(Message::kSkipFieldNumber, response.skip());
    writer_.Varint(Message::kSkipReasonFieldNumber, response.skip_reason());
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
    writer_.Bytes(v1::Error::kMessageFieldNumber, error.message());
  });
}

}  // namespace bursar
