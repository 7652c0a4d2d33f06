#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <span>
#include <vector>

#include "server/config/problem.h"
#include "server/request/request_views.h"

namespace bursar {

// Sets the attributes that a request gives for an arm or an item. `kind` and `owner` say which, for
// messages.
absl::Status ReadAttributes(const Problem& problem, std::span<const Named<double>> given,
                            absl::string_view kind, absl::string_view owner,
                            std::span<double> attributes);

// Whether the action's offer lies within the request's bounds. One without an offer always does.
inline bool IsWithinBounds(const DecideView& request, const Action& action) {
  const bool is_below = request.min_offer && action.offer < *request.min_offer;
  const bool is_above = request.max_offer && action.offer > *request.max_offer;
  return !is_below && !is_above;
}

// Checks a DecideRequest, and works out its context and the actions that it allows. It keeps its
// buffers from one request to the next. Not thread-safe.
class RequestReader {
 public:
  // `problem` must outlive the reader. It also takes a `context.dense` of one of the shorter
  // `dense_sizes`, with the rest unknown.
  explicit RequestReader(const Problem& problem, std::span<const uint32_t> dense_sizes = {});

  // The results are valid after a success, until the next call.
  absl::Status Read(const DecideView& request);
  // The same for a request with items. The actions are then the arms with their attributes alone,
  // until Allow replaces them.
  absl::Status ReadArms(const DecideView& request);
  // Both must last for as long as the results are used.
  void Allow(std::span<const Action> actions, const Amounts& largest_max) {
    allowed_ = actions;
    largest_max_ = &largest_max;
  }

  const Context& context() const { return context_; }
  std::span<const Action> actions() const { return allowed_; }
  // The categorical values that the config does not list. They point into the request.
  std::span<const Named<absl::string_view>> unlisted() const { return unlisted_; }

  // By outcome: the largest `max` among the actions, or 0.
  const Amounts& largest_max() const { return *largest_max_; }

  // By outcome: what `room_up_to(outcome, largest max)` gives. Valid until the next call.
  const Amounts& FindRoom(const auto& room_up_to) {
    const std::span<const double> wanted = largest_max();
    const std::span<double> room = room_;
    for (size_t i = 0; i < room.size(); ++i) room[i] = room_up_to(i, wanted[i]);
    return room_;
  }

  // Keeps the actions whose `max` fits `room`, which is by outcome.
  void KeepAffordable(const Amounts& room);
  void KeepIf(absl::FunctionRef<bool(const Action&)> wanted);

 private:
  // Actions with their formulas worked out.
  struct Menu {
    std::vector<Action> actions;  // One for each arm, of which the first `size` are in use.
    size_t size = 0;
    Amounts largest_max;
    absl::Status validity;
  };

  absl::Status ReadContext(const DecideView& request);
  absl::Status ReadDense(const DecideView& request);
  absl::Status ReadCandidates(const DecideView& request);
  Action& Add(size_t arm, Menu& menu) const;
  void Evaluate(Menu& menu) const;

  template <typename Predicate>
  void Keep(const Predicate& wanted);

  const Problem& problem_;
  const bool formulas_use_features_;
  std::vector<size_t> dense_sizes_;
  Context context_;
  std::vector<Named<absl::string_view>> unlisted_;
  // For requests that name no candidates. It is worked out only once if it can be.
  Menu every_arm_;
  Menu candidates_;
  std::vector<bool> listed_;
  std::span<const Action> allowed_;  // In one of the menus.
  const Amounts* largest_max_ = nullptr;
  Amounts room_;
};

}  // namespace bursar
