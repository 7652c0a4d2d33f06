#include "server/decision_log/joiner.h"

#include "server/decision_log/json_line.h"

namespace bursar {
namespace {

constexpr size_t kBytesBesideARecord = 64;

void Amend(const v1::LoggedDecision& addendum, v1::LoggedDecision& record) {
  if (addendum.state() != v1::LoggedDecision::STATE_UNSPECIFIED) record.set_state(addendum.state());
  v1::Outcome& outcome = *record.mutable_outcome();
  outcome.set_reward(outcome.reward() + addendum.outcome().reward());
  outcome.set_event(outcome.event() || addendum.outcome().event());
  for (const auto& [name, amount] : addendum.outcome().consumption()) {
    (*outcome.mutable_consumption())[name] += amount;
  }
}

}  // namespace

void Joiner::Take(std::string bytes, std::string& lines) {
  record_.ParseFromString(bytes);
  const auto open = record_.decision_id().empty() ? open_.find(record_.sequence()) : open_.end();
  const bool joins = open != open_.end();
  if (joins) {
    addendum_.Swap(&record_);
    TakeOut(open);
    Amend(addendum_, record_);
  }
  if (record_.state() != v1::LoggedDecision::STATE_OPEN) return AppendJsonLine(record_, lines);
  Keep(joins ? record_.SerializeAsString() : std::move(bytes));
  while (bytes_ > max_bytes_) WriteOldest(lines);
}

bool Joiner::WriteOldest(std::string& lines) {
  if (open_.empty()) return false;
  TakeOut(open_.begin());
  AppendJsonLine(record_, lines);
  return true;
}

// `bytes` are those of record_.
void Joiner::Keep(std::string bytes) {
  bytes_ += bytes.size() + kBytesBesideARecord;
  open_[record_.sequence()] = std::move(bytes);
}

// Into record_.
void Joiner::TakeOut(Open::iterator open) {
  record_.ParseFromString(open->second);
  bytes_ -= open->second.size() + kBytesBesideARecord;
  open_.erase(open);
}

}  // namespace bursar
