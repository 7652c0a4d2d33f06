#include "server/instance/instance_state.h"

#include <absl/strings/str_format.h>

#include <array>

#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/little_endian.h"
#include "server/config/compile.h"

namespace bursar {

uint64_t InstanceTag(absl::string_view id_key) { return StableHash(id_key); }

absl::Status CheckSuitsItsFleet(const InstanceState& state) {
  const bool has_risk =
      state.problem.AnyConstraint([](const Constraint& cap) { return cap.risk > 0; });
  const bool has_keys = !state.problem.keyed.empty() || state.books.items().rows().size() > 0;
  return state.replica && (has_risk || has_keys) ? absl::FailedPreconditionError(kFleetHasNoKeys)
                                                 : absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<InstanceState>> InstanceState::Create(
    const v1::InstanceConfig& config, Entropy& entropy, const std::string& id_key) {
  std::array<uint8_t, DecisionIdCodec::kKeyBytes + sizeof(uint64_t)> random{};
  BURSAR_RETURN_IF_ERROR(entropy.Fill(random));
  const std::string bytes(random.begin(), random.end());
  const uint64_t seed = config.learner().has_seed()
                            ? config.learner().seed()
                            : ReadLittleEndian<uint64_t>(&bytes[DecisionIdCodec::kKeyBytes]);
  BURSAR_ASSIGN_OR_RETURN(Problem compiled, Compile(config));
  return Blank(config, std::move(compiled),
               id_key.empty() ? bytes.substr(0, DecisionIdCodec::kKeyBytes) : id_key, seed);
}

absl::StatusOr<std::unique_ptr<InstanceState>> InstanceState::Blank(
    const v1::InstanceConfig& config, Problem compiled, const std::string& id_key, uint64_t seed) {
  auto problem = std::make_unique<const Problem>(std::move(compiled));
  BURSAR_ASSIGN_OR_RETURN(DecisionIdCodec ids, DecisionIdCodec::Create(id_key));
  BURSAR_ASSIGN_OR_RETURN(KeyedHash subjects, KeyedHash::Create(id_key, "subjects"));
  BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(*problem));
  auto learner = std::make_unique<Learner>(*problem, std::move(parts), seed);
  return std::unique_ptr<InstanceState>(new InstanceState(
      config, std::move(problem), id_key, std::move(ids), std::move(subjects), std::move(learner)));
}

InstanceState::InstanceState(v1::InstanceConfig given, std::unique_ptr<const Problem> its_problem,
                             std::string key, DecisionIdCodec codec, KeyedHash subjects,
                             std::unique_ptr<Learner> learner)
    : config(std::move(given)),
      compiled(std::move(its_problem)),
      id_key(std::move(key)),
      tag(absl::StrFormat("%08x", static_cast<uint32_t>(InstanceTag(id_key)))),
      ids(std::move(codec)),
      hash_subject(std::move(subjects)),
      policy(problem, std::move(learner)) {
  lineage.set_version(1);
  *lineage.mutable_file() = config;
}

}  // namespace bursar
