#include "server/instance/instance.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>

#include "common/status.h"
#include "server/base/little_endian.h"
#include "server/base/state.h"
#include "server/config/compile.h"
#include "server/instance/snapshot.h"

namespace bursar {
namespace {

// While decisions are open the journal hears of the time this often, so that a crash sets their
// timeouts back by no more than that.
constexpr int64_t kTimeEntryIntervalNs = 1'000'000'000;

// The most that an allowance takes of what is left under a cap, and of a replica's far smaller
// grant.
constexpr double kAllowanceOfCap = 0.01;
constexpr double kAllowanceOfGrant = 0.25;

constexpr absl::Duration kHistoryInterval = absl::Milliseconds(100);

}  // namespace

absl::StatusOr<std::unique_ptr<Instance>> Instance::Create(const v1::InstanceConfig& config,
                                                           Entropy& entropy,
                                                           const std::string& id_key) {
  std::array<uint8_t, DecisionIdCodec::kKeyBytes + sizeof(uint64_t)> random{};
  BURSAR_RETURN_IF_ERROR(entropy.Fill(random));
  const std::string bytes(random.begin(), random.end());
  const uint64_t seed = config.learner().has_seed()
                            ? config.learner().seed()
                            : ReadLittleEndian<uint64_t>(&bytes[DecisionIdCodec::kKeyBytes]);
  return Assemble(config, id_key.empty() ? bytes.substr(0, DecisionIdCodec::kKeyBytes) : id_key,
                  seed);
}

absl::StatusOr<std::unique_ptr<Instance>> Instance::Assemble(const v1::InstanceConfig& config,
                                                             const std::string& id_key,
                                                             uint64_t seed) {
  BURSAR_ASSIGN_OR_RETURN(Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(DecisionIdCodec ids, DecisionIdCodec::Create(id_key));
  std::unique_ptr<Instance> instance(
      new Instance(config, std::move(problem), id_key, std::move(ids)));
  BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(instance->problem_));
  instance->learner_ = std::make_unique<Learner>(instance->problem_, std::move(parts), seed);
  return instance;
}

Instance::Instance(v1::InstanceConfig config, Problem problem, std::string id_key,
                   DecisionIdCodec ids)
    : config_(std::move(config)),
      problem_(std::move(problem)),
      id_key_(std::move(id_key)),
      tag_(absl::StrFormat("%08x", static_cast<uint32_t>(InstanceTag(id_key_)))),
      ids_(std::move(ids)),
      books_(problem_),
      share_(problem_, books_),
      schedule_(problem_),
      history_(problem_),
      stops_(problem_.constraints.size()),
      silent_losses_(problem_),
      requests_(problem_),
      tickets_(problem_),
      room_(problem_.outcomes.size()),
      standing_(problem_),
      expected_{room_},
      seen_{room_} {
  lineage_.set_version(1);
  NoteInstanceFile(config_);
}

void Instance::Advance(absl::Time now, absl::Duration served) {
  now_ = now;
  const Ledger& ledger = books_.ledger();
  const int64_t running_time_ns = ledger.running_time_ns() + absl::ToInt64Nanoseconds(served);
  const bool changed = books_.Advance(running_time_ns, [&](uint64_t sequence, const Hold& hold) {
    Close(hold, hold.state != Hold::State::kAssumed);
    if (watcher_ != nullptr) Publish(AddendumOfExpiry(sequence));
  });
  if (changed ||
      (ledger.has_deadlines() && running_time_ns - recorded_time_ns_ >= kTimeEntryIntervalNs)) {
    Record(storage::v1::Entry());
  }
  silent_losses_.TeachDue(books_, [&](const Hold& hold) { Close(hold, /*learn=*/true); });
  books_.ForgetReceipts(now);
  schedule_.Advance(now, served);
  if (quiet_.Contains(now)) return;

  if (const Quarter quarter = QuarterOf(schedule_.time()); quarter != ledger.quarter()) {
    storage::v1::Entry entry;
    entry.set_quarter(quarter);
    books_.EnterQuarter(quarter);
    if (replica_) share_.Reapply();
    Record(entry);
  }
  // The plan of a new replica starts from the fleet's totals.
  if (!replica_ || share_.terms().link != FleetTerms::Link::kNotJoined) ExtendHistory();
  quiet_ = {now, std::min(now + kHistoryInterval, StartOf(QuarterOf(now) + 1))};
}

void Instance::Succeed(const Instance& before) {
  journal_ = before.journal_;
  watcher_ = before.watcher_;
  skips_for_grants_ = before.skips_for_grants_;
  unlisted_ = before.unlisted_;
  storage::v1::Entry entry;
  storage::v1::Reconfigured& change = *entry.mutable_reconfigured();
  *change.mutable_config() = config_;
  *change.mutable_file() = lineage_.file();
  change.set_version(lineage_.version());
  *change.mutable_dense_sizes() = lineage_.dense_sizes();
  Record(entry);
  if (replica_) SetTerms(before.share_.terms());
  Advance(before.now_, absl::ZeroDuration());
}

void Instance::SetVersion(uint64_t version,
                          const google::protobuf::RepeatedField<uint32_t>& dense_sizes) {
  lineage_.set_version(version);
  *lineage_.mutable_dense_sizes() = dense_sizes;
  std::vector<size_t> sizes(dense_sizes.begin(), dense_sizes.end());
  std::erase_if(sizes, [&](size_t size) { return size > problem_.numeric_names.size(); });
  requests_.AllowDenseSizes(std::move(sizes));
}

v1::Phase Instance::phase() const {
  if (schedule_.HasEnded(all_decisions())) return v1::PHASE_ENDED;
  if (problem_.paused) return v1::PHASE_PAUSED;
  return schedule_.has_started() ? v1::PHASE_RUNNING : v1::PHASE_NOT_STARTED;
}

bool Instance::RenewAllowance() {
  const std::optional<Grant> grant = books_.allowance().Plan(
      books_.next_sequence(), books_.ledger(), replica_ ? kAllowanceOfGrant : kAllowanceOfCap);
  if (!grant) return false;
  storage::v1::Entry entry;
  entry.mutable_granted()->set_sequence_limit(grant->sequence_limit);
  SaveList(grant->amounts, entry.mutable_granted()->mutable_amounts());
  books_.Apply(entry.granted());
  Record(entry);
  return true;
}

void Instance::FindStanding(Standing& standing) const {
  const Ledger& ledger = books_.ledger();
  standing.played = all_decisions();
  standing.open = ledger.open_decisions();
  if (problem_.horizon.timed()) standing.memory = schedule_.RoundsIn(problem_.learner.memory);
  for (size_t index = 0; index < standing.spans.size(); ++index) {
    Standing::Span& span = standing.spans[index];
    const Accounts& accounts = ledger.accounts(index);
    span.pace = schedule_.PaceOf(index, standing.played);
    const std::span<double> projected(span.projected);
    const std::span<double> held(span.held);
    for (size_t i = 0; i < projected.size(); ++i) {
      projected[i] = accounts.projected(i) + silent_losses_.unexpected(i);
      held[i] = accounts.held(i);
    }
  }
  if (replica_) share_.AddPeers(portion(), standing);
}

void Instance::Publish(v1::LoggedDecision record) {
  record.set_instance(tag_);
  watcher_->Add(record);
}

std::unique_ptr<Snapshot> Instance::TakeSnapshot(bool with_recent_answers) {
  auto snapshot = std::make_unique<Snapshot>();
  snapshot->config = config_;
  snapshot->lineage = lineage_;
  snapshot->id_key = id_key_;
  snapshot->replica = replica_;
  snapshot->books = books_.Snapshot();
  learner_->Save(*snapshot->learner.mutable_learner(), snapshot->finish_learner);
  schedule_.Save(*snapshot->learner.mutable_schedule());
  *snapshot->learner.mutable_history() = history_.state();
  stops_.Save(*snapshot->learner.mutable_stops());
  snapshot->postponed = silent_losses_.Snapshot();
  if (problem_.reports.silent_losses)
    SaveList(silent_losses_.report_ages(), snapshot->learner.mutable_report_ages());
  if (with_recent_answers) snapshot->recent_answers = recent_answers_.entries();
  return snapshot;
}

}  // namespace bursar
