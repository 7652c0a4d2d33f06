#include "server/request/request_views.h"

#include <functional>

#include "server/base/state.h"

namespace bursar {
namespace {

template <MessageView View>
void PointAt(const typename View::Message& message, View& view);

template <typename Value, typename Member>
  requires std::assignable_from<Member&, const Value&> && (!MessageView<Member>)
void PointAt(const Value& value, Member& member) {
  member = value;
}

void PointAt(const google::protobuf::RepeatedField<double>& numbers, wire::Doubles& list) {
  list = wire::Doubles(NumbersOf(numbers));
}

template <typename Value, typename List>
void PointAt(const google::protobuf::Map<std::string, Value>& map, List& entries) {
  if (map.empty()) return;
  entries.reserve(map.size());
  for (const auto& [name, value] : map) entries.push_back({name, value});
}

template <typename Item, typename List>
void PointAt(const google::protobuf::RepeatedPtrField<Item>& items, List& list) {
  list.reserve(items.size());
  for (const Item& item : items) PointAt(item, list.emplace_back());
}

template <MessageView View>
void PointAt(const typename View::Message& message, View& view) {
  view.ListFields([&](int /*number*/, auto& member, auto getter, auto... is_set) {
    if ((std::invoke(is_set, message) && ...)) PointAt(std::invoke(getter, message), member);
  });
}

}  // namespace

CandidateView::CandidateView(const Message& message) { PointAt(message, *this); }

DecideView::DecideView(const Message& message) { PointAt(message, *this); }

ReportView::ReportView(const Message& message) { PointAt(message, *this); }

}  // namespace bursar
