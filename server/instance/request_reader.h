#pragma once

#include <absl/status/status.h>

#include <span>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/config/problem.h"

namespace bursar {

// Checks a DecideRequest, and works out its context and the actions that it allows. It keeps its
// buffers from one request to the next. Not thread-safe.
class RequestReader {
 public:
  // `problem` must outlive the reader.
  explicit RequestReader(const Problem& problem);

  // The results are valid after a success, until the next call.
  absl::Status Read(const v1::DecideRequest& request);

  const Context& context() const { return context_; }
  std::span<const Action> actions() const { return {actions_.data(), count_}; }

  // Keeps the actions whose `max` fits `room`, which is by outcome.
  void KeepAffordable(const Amounts& room);

 private:
  absl::Status ReadContext(const v1::Context& given);
  absl::Status ReadCandidates(const v1::DecideRequest& request);
  absl::Status ReadAttributes(const v1::Candidate& candidate, Action& action) const;
  Action& AddAction(size_t arm);

  template <typename Predicate>
  void Keep(const Predicate& wanted);

  const Problem& problem_;
  Context context_;
  std::vector<Action> actions_;  // One for each arm, of which the first count_ are in use.
  size_t count_ = 0;
  std::vector<bool> listed_;
};

}  // namespace bursar
