#include "server/rpc/backlog.h"

#include <algorithm>

namespace bursar {

Backlog::Work& Backlog::Advance(absl::Time now) {
  const Waiting oldest = waiting_.front();
  const bool late = now - oldest.since > max_wait_ && waiting_.size() > kAlwaysServed;
  waiting_.pop_front();
  late_since_ = late ? std::min(late_since_, now) : absl::InfiniteFuture();
  const bool overloaded =
      now - late_since_ >= kPatience || absl::AbsDuration(now - refused_at_) < kPatience;
  if (late && overloaded) {
    refused_at_ = now;
    oldest.work->Refuse();
  } else {
    oldest.work->Serve();
  }
  return *oldest.work;
}

}  // namespace bursar
