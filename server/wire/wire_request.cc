#include "server/wire/wire_request.h"

#include "common/limits.h"

namespace bursar {
namespace {

// Each adds to what the view has, as Protobuf merges a message that comes twice.
template <MessageView View>
bool ReadFields(absl::string_view bytes, View& view);

template <typename Value>
auto ReadMember(const wire::Field& field, Value& value) -> decltype(field.Get(value)) {
  return field.Get(value);
}

bool ReadMember(const wire::Field& field, MessageView auto& view) {
  absl::string_view bytes;
  return field.GetBytes(bytes) && ReadFields(bytes, view);
}

template <typename Value>
bool ReadMember(const wire::Field& field, Named<Value>& entry) {
  absl::string_view bytes;
  return field.GetBytes(bytes) && wire::ForEachField(bytes, [&](const wire::Field& part) {
           return part.number() == 1 ? part.Get(entry.name)
                                     : part.number() == 2 && part.Get(entry.value);
         });
}

template <typename Item, size_t kInlined>
bool ReadMember(const wire::Field& field, absl::InlinedVector<Item, kInlined>& list) {
  return ReadMember(field, list.emplace_back());
}

template <typename Item>
bool ReadMember(const wire::Field& field, std::vector<Item>& list) {
  // Growing from one place, a list would be moved five times on its way to a typical size.
  constexpr size_t kTypicalSize = 16;
  if (list.empty()) list.reserve(kTypicalSize);
  return ReadMember(field, list.emplace_back());
}

template <MessageView View>
bool ReadFields(absl::string_view bytes, View& view) {
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    bool is_read = false;
    view.ListFields([&](int number, auto& member, auto... /*getters*/) {
      if (number == field.number()) is_read = ReadMember(field, member);
    });
    return is_read;
  });
}

template <typename View>
bool ReadFields(absl::string_view bytes, BatchView<View>& batch) {
  const auto count = [&](const wire::Field& field) {
    ++batch.size;
    absl::string_view request;
    return field.number() == View::Batch::kRequestsFieldNumber && field.GetBytes(request);
  };
  if (!wire::ForEachField(bytes, count)) return false;
  if (batch.size > kMaxBatchSize) return true;
  batch.requests.reserve(batch.size);
  return wire::ForEachField(bytes, [&](const wire::Field& field) {
    return ReadMember(field, batch.requests.emplace_back());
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
