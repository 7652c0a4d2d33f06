#include "server/request/recent_answers.h"

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {

absl::Status CheckRepeat(const Problem& problem, const DecideView& request, const Answer& earlier) {
  if (!earlier.item.empty() &&
      std::ranges::count(request.items, earlier.item, &ItemView::name) == 0) {
    return Invalid("request_id: an earlier request with this id got item ", Quote(earlier.item),
                   ", which this one does not allow; give a new request an id of its own");
  }
  const Arm& arm = problem.arms[earlier.arm];
  const std::string& name = problem.arm_names[earlier.arm];
  const bool is_candidate = request.candidates.empty() ||
                            std::ranges::count(request.candidates, name, &CandidateView::arm) > 0;
  const bool out_of_bounds = (problem.offer || arm.has_level()) &&
                             (earlier.offer < request.min_offer.value_or(earlier.offer) ||
                              earlier.offer > request.max_offer.value_or(earlier.offer));
  if (arm.skip || (is_candidate && !out_of_bounds)) return absl::OkStatus();
  return Invalid("request_id: an earlier request with this id got arm ", Quote(name),
                 ", which this one's ", is_candidate ? "min_offer and max_offer" : "candidates",
                 " rule out; give a new request an id of its own");
}

const Answer* RecentAnswers::Find(uint64_t request_hash) const {
  const auto found = by_hash_.find(request_hash);
  return found == by_hash_.end() ? nullptr : found->second;
}

void RecentAnswers::Add(uint64_t request_hash, Answer answer) {
  if (entries_.size() == kCapacity) {
    const Entry& oldest = entries_.front();
    if (Find(oldest.request_hash) == &oldest.answer) by_hash_.erase(oldest.request_hash);
    entries_.pop_front();
  }
  entries_.push_back({request_hash, std::move(answer)});
  by_hash_[request_hash] = &entries_.back().answer;
}

void RecentAnswers::NoteReport(uint64_t sequence) {
  const auto entry = std::ranges::lower_bound(entries_, sequence, {},
                                              [](const Entry& one) { return one.answer.sequence; });
  if (entry != entries_.end() && entry->answer.sequence == sequence)
    entry->answer.unreported = false;
}

}  // namespace bursar
