#include "server/instance/recent_answers.h"

namespace bursar {

const Answer* RecentAnswers::Find(uint64_t request_hash) const {
  const auto found = by_hash_.find(request_hash);
  return found == by_hash_.end() ? nullptr : found->second;
}

void RecentAnswers::Add(uint64_t request_hash, Answer answer) {
  if (entries_.size() == kCapacity) {
    by_hash_.erase(entries_.front().request_hash);
    entries_.pop_front();
  }
  entries_.push_back({request_hash, std::move(answer)});
  by_hash_[request_hash] = &entries_.back().answer;
}

}  // namespace bursar
