#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <optional>
#include <string>

#include "bursar/storage/v1/checkpoint.pb.h"
#include "server/base/entropy.h"
#include "server/instance/history.h"
#include "server/ledger/books.h"
#include "server/ledger/decision_id.h"
#include "server/policy/policy.h"
#include "server/request/recent_answers.h"
#include "server/traffic/round_clock.h"

namespace bursar {

// All that a checkpoint stores of an instance, under one version of its config. Whoever loads or
// makes one may set it up. Once an Instance has taken it, nobody else changes it. Its parts refer
// to its problem, so it cannot be moved. Not thread-safe.
struct InstanceState {
  // For a new instance. `entropy` gives the key for decision ids and the seed, unless they are
  // given.
  static absl::StatusOr<std::unique_ptr<InstanceState>> Create(const v1::InstanceConfig& config,
                                                               Entropy& entropy,
                                                               const std::string& id_key = "");
  // The same, for stored state to be restored into. `compiled` is the config's.
  static absl::StatusOr<std::unique_ptr<InstanceState>> Blank(const v1::InstanceConfig& config,
                                                              Problem compiled,
                                                              const std::string& id_key,
                                                              uint64_t seed = 0);

  InstanceState(const InstanceState&) = delete;
  InstanceState& operator=(const InstanceState&) = delete;

  // Makes this a replica's data, whose decision ids end with its tag.
  void SetReplica(storage::v1::ReplicaState state) {
    replica = std::move(state);
    ids.NameIssuer(tag);
  }

  const v1::InstanceConfig config;
  const std::unique_ptr<const Problem> compiled;
  const Problem& problem = *compiled;
  const std::string id_key;
  const std::string tag;  // Eight hex digits that tell this data from any other.
  storage::v1::Lineage lineage;
  std::optional<storage::v1::ReplicaState> replica;  // Absent for a single server.
  DecisionIdCodec ids;
  KeyedHash hash_subject;
  Books books{problem};
  RoundClock round_clock{problem};
  History history{problem};
  Policy policy;
  RecentAnswers recent_answers;

 private:
  InstanceState(v1::InstanceConfig given, std::unique_ptr<const Problem> its_problem,
                std::string key, DecisionIdCodec codec, KeyedHash subjects,
                std::unique_ptr<Learner> learner);
};

inline constexpr const char* kFleetHasNoKeys =
    "a fleet cannot share items, `for_each` or `risk`; serve this instance from a single server";

// FAILED_PRECONDITION, with that message, if the state is a replica's and has any of those.
absl::Status CheckSuitsItsFleet(const InstanceState& state);

// See FileHeader::instance.
uint64_t InstanceTag(absl::string_view id_key);

}  // namespace bursar
