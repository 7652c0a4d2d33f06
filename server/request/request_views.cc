#include "server/request/request_views.h"

#include "server/base/state.h"

namespace bursar {
namespace {

template <typename Map, typename List>
void ListEntries(const Map& map, List& entries) {
  if (map.empty()) return;
  entries.reserve(map.size());
  for (const auto& [name, value] : map) entries.push_back({name, value});
}

}  // namespace

CandidateView::CandidateView(const v1::Candidate& message) : arm(message.arm()) {
  ListEntries(message.attributes(), attributes);
}

DecideView::DecideView(const Message& message)
    : dense(SpanOf(message.context().dense())),
      candidates(message.candidates().begin(), message.candidates().end()),
      request_id(message.request_id()),
      explain(message.explain()),
      dry_run(message.dry_run()) {
  ListEntries(message.context().numeric(), numeric);
  ListEntries(message.context().categorical(), categorical);
  if (message.has_min_offer()) min_offer = message.min_offer();
  if (message.has_max_offer()) max_offer = message.max_offer();
}

ReportView::ReportView(const Message& message)
    : decision_id(message.decision_id()),
      report_id(message.report_id()),
      event(message.outcome().event()),
      partial(message.partial()),
      cancel(message.cancel()) {
  if (message.outcome().has_reward()) reward = message.outcome().reward();
  ListEntries(message.outcome().consumption(), consumption);
}

}  // namespace bursar
