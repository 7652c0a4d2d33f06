#include "client/library/report_queue.h"

#include <algorithm>

#include "common/id_form.h"

namespace bursar {
namespace {

constexpr absl::Duration kFirstBackoff = absl::Milliseconds(10);

std::string LaneOf(const v1::ReportRequest& report) {
  return std::string(IssuerOf(report.decision_id()).value_or(""));
}

}  // namespace

size_t ReportQueue::Size(Health health) const {
  size_t size = 0;
  for (const auto& [issuer, lane] : lanes_) size += lane.health == health ? lane.items.size() : 0;
  return size;
}

size_t ReportQueue::LeftOfFirst(uint64_t count) const {
  size_t left = 0;
  for (const auto& [issuer, lane] : lanes_)
    left += std::ranges::lower_bound(lane.items, count, {}, &Item::number) - lane.items.begin();
  return left;
}

bool ReportQueue::Add(v1::ReportRequest report, absl::Duration now) {
  const std::string issuer = LaneOf(report);
  const auto lane = lanes_.find(issuer);
  const Health health = lane != lanes_.end() ? lane->second.health : Health::kHealthy;
  // Lanes bring their reports along when they become troubled, so the total needs its own bound.
  const size_t total = Size(Health::kHealthy) + Size(Health::kTroubled);
  if (Size(health) >= capacity_ || total / 2 >= capacity_) return false;
  lanes_[issuer].items.push_back({added_++, now, std::move(report)});
  return true;
}

absl::Duration ReportQueue::Due(Health health, absl::Duration linger) const {
  if (health == Health::kHealthy && Size(health) >= kReportsPerCall) linger = absl::ZeroDuration();
  absl::Duration due = absl::InfiniteDuration();
  for (const auto& [issuer, lane] : lanes_) {
    if (lane.health != health) continue;
    due = std::min(
        due, health == Health::kHealthy ? lane.items.front().added_at + linger : lane.retry_at);
  }
  return due;
}

v1::BatchReportRequest ReportQueue::NextCall(Health health) const {
  std::vector<const Lane*> chosen;
  for (const auto& [issuer, lane] : lanes_) {
    if (lane.health == health) chosen.push_back(&lane);
  }
  if (health == Health::kTroubled && !chosen.empty())
    chosen = {*std::ranges::min_element(chosen, {}, &Lane::retry_at)};
  chosen.resize(std::min(chosen.size(), kReportsPerCall));
  // The short lanes come first, and leave what they do not need to the long ones.
  std::ranges::sort(chosen, {}, [](const Lane* lane) { return lane->items.size(); });
  v1::BatchReportRequest call;
  for (size_t lanes_left = chosen.size(); const Lane* lane : chosen) {
    const size_t share = (kReportsPerCall - call.requests().size()) / lanes_left--;
    for (size_t i = 0; i < std::min(share, lane->items.size()); ++i)
      *call.add_requests() = lane->items[i].report;
  }
  return call;
}

void ReportQueue::Settle(const v1::BatchReportRequest& call, const std::vector<bool>& answered,
                         absl::Duration now) {
  for (int i = 0; i < call.requests().size();) {
    const std::string issuer = LaneOf(call.requests(i));
    Lane& lane = lanes_.at(issuer);
    const size_t size_before = lane.items.size();
    std::vector<Item> unanswered;
    for (; i < call.requests().size() && LaneOf(call.requests(i)) == issuer; ++i) {
      if (!answered[i]) unanswered.push_back(std::move(lane.items.front()));
      lane.items.pop_front();
    }
    lane.items.insert(lane.items.begin(), std::move_iterator(unanswered.begin()),
                      std::move_iterator(unanswered.end()));

    const bool moved_on = lane.items.size() < size_before;
    lane.backoff = lane.health == Health::kHealthy ? kFirstBackoff
                                                   : std::min(2 * lane.backoff, longest_backoff_);
    lane.retry_at = now + lane.backoff;
    lane.health = moved_on ? Health::kHealthy : Health::kTroubled;
    if (lane.items.empty()) lanes_.erase(issuer);
  }
}

std::vector<v1::ReportRequest> ReportQueue::RemoveAll() {
  std::vector<v1::ReportRequest> reports;
  for (auto& [issuer, lane] : lanes_) {
    for (Item& item : lane.items) reports.push_back(std::move(item.report));
  }
  lanes_.clear();
  return reports;
}

}  // namespace bursar
