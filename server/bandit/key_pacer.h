#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include <vector>

#include "server/bandit/key_pace.h"
#include "server/bandit/pacer.h"
#include "server/base/shared_map.h"
#include "server/oracle/moments.h"
#include "server/oracle/oracle.h"

namespace bursar {

namespace storage::v1 {
class KeyPacerState;
}  // namespace storage::v1

// The dual for the constraints with `for_each`: a KeyPace for each key. A round touches only the
// keys of its request. Not thread-safe.
class KeyPacer {
 public:
  // What a round is made of. All must last until it is closed.
  struct Round {
    const Standing& standing;
    std::span<const Action> actions;
    const Predictions& predictions;
    double unit;         // The typical reward.
    bool knows_rewards;  // Until then, every action is presumed to earn that.
  };

  // `problem` must outlive it.
  explicit KeyPacer(const Problem& problem);

  // Opens a round, and charges each action's payoff at the shadow prices of its keys. It changes
  // nothing that lasts.
  void Price(const Round& round, std::span<double> payoffs);
  // Closes the round with the action that was chosen.
  void Charge(const Round& round, size_t chosen);
  // Notes how far a closed decision was from its prediction.
  void Settle(std::span<const double> expected, std::span<const double> surprise);

  // Of the last round, in reward: by key, and what they came to for each action.
  double price(size_t key) const { return open_[key].price; }
  std::span<const double> charges() const { return charges_; }
  Assessment Assess(const KeyStanding& key, double unit) const;

  // Forgets, in one shard, the keys of items that are gone, and makes room for new keys.
  void Sweep(size_t shard, uint64_t played, absl::FunctionRef<bool(uint64_t item)> has_item);
  void Drop(uint64_t label);

  void Save(storage::v1::KeyPacerState& state, SaveLater& later);
  absl::Status Restore(const storage::v1::KeyPacerState& state, const Renumbering& change);

 private:
  struct Row {
    KeyPace pace;
    uint64_t item = 0;
  };

  // All that is kept for one constraint.
  struct Paces {
    uint64_t id = 0;
    SharedMap<Row> rows;
    absl::flat_hash_map<uint64_t, Moments> starts;  // By likeness.
  };

  // One key, in the round that is open.
  struct OpenKey {
    KeyPace pace;
    KeyPace::Offer offer = {};
    KeyPace::Plan plan = {};
    bool is_offered = false;  // Some action has it.
    double price = 0;
  };

  bool is_priced() const { return problem_.learner.dual != LearnerSettings::Dual::kNone; }
  KeyPace PaceOf(const KeyStanding& key) const;
  KeyPace::Use UseOf(const KeyStanding& key, const Grid& means, size_t action) const;
  void Measure(const Round& round);
  void SpareScarceKeys(const Round& round, std::span<double> payoffs) const;
  void Keep(const KeyStanding& key, const KeyPace& pace, double events_before);
  uint64_t MostRows(size_t constraint) const;

  const Problem& problem_;
  std::vector<Paces> paces_;        // By keyed constraint.
  std::vector<Moments> surprises_;  // See storage::v1::KeyPacerState, also for the next.
  std::vector<Moments> sizes_;

  std::vector<OpenKey> open_;
  std::vector<double> charges_;
};

}  // namespace bursar
