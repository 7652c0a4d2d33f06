#include "server/wire/wire_request.h"

#include <type_traits>

#include "server/config/limits.h"

namespace bursar {
namespace {

using wire::BytesKey;
using wire::DoubleKey;
using wire::VarintKey;

// Every ReadFields adds to what the view has, as Protobuf merges a message that comes twice.
template <typename Value>
bool ReadFields(absl::string_view bytes, Named<Value>& entry) {
  constexpr uint8_t kValueKey = std::is_same_v<Value, double> ? DoubleKey(2) : BytesKey(2);
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    return field.key == BytesKey(1) ? field.Get(entry.name)
                                    : field.key == kValueKey && field.Get(entry.value);
  });
}

// Growing from one place, a list would be moved five times on its way to a typical size.
template <typename Item>
Item& Extend(std::vector<Item>& list) {
  constexpr size_t kTypicalSize = 16;
  if (list.empty()) list.reserve(kTypicalSize);
  return list.emplace_back();
}

bool ReadFields(absl::string_view bytes, CandidateView& candidate) {
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    switch (field.key) {
      case BytesKey(v1::Candidate::kArmFieldNumber):
        return field.Get(candidate.arm);
      case BytesKey(v1::Candidate::kAttributesFieldNumber):
        return ReadFields(field.bytes, candidate.attributes.emplace_back());
      default:
        return false;
    }
  });
}

bool ReadContextFields(absl::string_view bytes, DecideView& request) {
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    switch (field.key) {
      case BytesKey(v1::Context::kNumericFieldNumber):
        return ReadFields(field.bytes, Extend(request.numeric));
      case BytesKey(v1::Context::kCategoricalFieldNumber):
        return ReadFields(field.bytes, Extend(request.categorical));
      case BytesKey(v1::Context::kDenseFieldNumber):
        return field.Get(request.dense);
      default:
        return false;
    }
  });
}

bool ReadFields(absl::string_view bytes, DecideView& request) {
  using Message = v1::DecideRequest;
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    switch (field.key) {
      case BytesKey(Message::kContextFieldNumber):
        return ReadContextFields(field.bytes, request);
      case BytesKey(Message::kCandidatesFieldNumber):
        return ReadFields(field.bytes, Extend(request.candidates));
      case BytesKey(Message::kRequestIdFieldNumber):
        return field.Get(request.request_id);
      case DoubleKey(Message::kMinOfferFieldNumber):
        return field.Get(request.min_offer);
      case DoubleKey(Message::kMaxOfferFieldNumber):
        return field.Get(request.max_offer);
      case VarintKey(Message::kExplainFieldNumber):
        return field.Get(request.explain);
      case VarintKey(Message::kDryRunFieldNumber):
        return field.Get(request.dry_run);
      default:
        return false;
    }
  });
}

bool ReadOutcomeFields(absl::string_view bytes, ReportView& report) {
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    switch (field.key) {
      case DoubleKey(v1::Outcome::kRewardFieldNumber):
        return field.Get(report.reward);
      case BytesKey(v1::Outcome::kConsumptionFieldNumber):
        return ReadFields(field.bytes, report.consumption.emplace_back());
      case VarintKey(v1::Outcome::kEventFieldNumber):
        return field.Get(report.event);
      default:
        return false;
    }
  });
}

bool ReadFields(absl::string_view bytes, ReportView& report) {
  using Message = v1::ReportRequest;
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    switch (field.key) {
      case BytesKey(Message::kDecisionIdFieldNumber):
        return field.Get(report.decision_id);
      case BytesKey(Message::kOutcomeFieldNumber):
        return ReadOutcomeFields(field.bytes, report);
      case VarintKey(Message::kPartialFieldNumber):
        return field.Get(report.partial);
      case BytesKey(Message::kReportIdFieldNumber):
        return field.Get(report.report_id);
      case VarintKey(Message::kCancelFieldNumber):
        return field.Get(report.cancel);
      default:
        return false;
    }
  });
}

template <typename View>
bool ReadFields(absl::string_view bytes, BatchView<View>& batch) {
  const auto count = [&](const wire::Field& field) {
    ++batch.size;
    return field.key == BytesKey(View::Batch::kRequestsFieldNumber);
  };
  if (!wire::ForEachField(bytes, count)) return false;
  if (batch.size > kMaxBatchSize) return true;
  batch.requests.reserve(batch.size);
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    return ReadFields(field.bytes, batch.requests.emplace_back());
  });
}

}  // namespace

template <typename View>
bool WireRequest<View>::Parse(std::string bytes) {
  const auto read = [this](std::string form) {
    bytes_ = std::move(form);
    View& view = *this;
    const View blank;
    view = blank;
    return ReadFields(bytes_, view);
  };
  if (read(std::move(bytes))) return true;
  std::optional<std::string> canonical = wire::Canonical<typename View::Message>(bytes_);
  return canonical && read(*std::move(canonical));
}

template class WireRequest<DecideView>;
template class WireRequest<ReportView>;
template class WireRequest<BatchView<DecideView>>;
template class WireRequest<BatchView<ReportView>>;

}  // namespace bursar
