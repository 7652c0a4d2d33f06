#include "server/instance/snapshot.h"

#include "common/status.h"

namespace bursar {
namespace {

// Small parts need little memory to write and read, and damage to one costs little.
constexpr int kHoldsPerPart = 1024;
constexpr int kReceiptPagesPerPart = 64;
constexpr int kSubjectShardsPerPart = 8;

void SaveAnswer(const RecentAnswers::Entry& entry, storage::v1::RecentAnswer& stored) {
  stored.set_request_hash(entry.request_hash);
  stored.set_decision_id(entry.answer.decision_id);
  stored.set_arm(entry.answer.arm);
  stored.set_offer(entry.answer.offer);
  stored.set_probability(entry.answer.probability);
  stored.set_skip_reason(entry.answer.skip_reason);
  stored.set_unreported(entry.answer.unreported);
  stored.set_item(entry.answer.item);
}

// Leaves the last of them in `part`.
absl::Status SaveKeys(const BooksSnapshot& books, storage::v1::CheckpointPart& part,
                      absl::FunctionRef<absl::Status()> flush) {
  const auto save_rows = [&](const auto& map, auto& list, const auto& save) {
    for (size_t shard = 0; shard < map.kShards; ++shard) {
      map.ForEachIn(shard, [&](uint64_t key, const auto& row) { save(key, row, *list.Add()); });
      if (list.size() >= kHoldsPerPart) BURSAR_RETURN_IF_ERROR(flush());
    }
    return absl::OkStatus();
  };
  const auto plainly = [](uint64_t /*key*/, const auto& row, auto& stored) { row.Save(stored); };
  BURSAR_RETURN_IF_ERROR(save_rows(books.items, *part.mutable_items(), plainly));
  BURSAR_RETURN_IF_ERROR(save_rows(books.keys.segments, *part.mutable_segments(), plainly));
  for (const auto& [scope, accounts] : books.keys.accounts) {
    const auto save = [scope](uint64_t key, const KeyAccount& account, auto& stored) {
      stored.set_scope(scope);
      stored.set_key(key);
      account.Save(stored);
    };
    BURSAR_RETURN_IF_ERROR(save_rows(accounts, *part.mutable_key_accounts(), save));
  }
  return books.keys.subjects.Save([&]() -> absl::StatusOr<storage::v1::SubjectCounts*> {
    if (part.subject_counts().size() == kSubjectShardsPerPart) BURSAR_RETURN_IF_ERROR(flush());
    return part.add_subject_counts();
  });
}

}  // namespace

std::unique_ptr<Snapshot> SnapshotOf(InstanceState& state, bool with_recent_answers) {
  auto snapshot = std::make_unique<Snapshot>();
  snapshot->config = state.config;
  snapshot->lineage = state.lineage;
  snapshot->id_key = state.id_key;
  snapshot->replica = state.replica;
  snapshot->books = state.books.Snapshot();
  snapshot->postponed = state.policy.Save(snapshot->learner, snapshot->finish_learner);
  state.round_clock.Save(*snapshot->learner.mutable_round_clock());
  *snapshot->learner.mutable_history() = state.history.state();
  if (with_recent_answers) snapshot->recent_answers = state.recent_answers.entries();
  return snapshot;
}

uint64_t Snapshot::instance() const { return InstanceTag(id_key); }

storage::v1::LearnerState& Snapshot::FinishLearner() {
  for (const std::function<void()>& finish : std::exchange(finish_learner, {})) finish();
  return *learner.mutable_learner();
}

absl::Status Snapshot::ForEachPart(TakePart take) const {
  storage::v1::CheckpointPart part;
  const auto flush = [&] {
    absl::Status status = take(part);
    part.Clear();
    return status;
  };
  *part.mutable_head()->mutable_config() = config;
  *part.mutable_head()->mutable_lineage() = lineage;
  part.mutable_head()->set_id_key(id_key);
  if (replica) *part.mutable_head()->mutable_replica() = *replica;
  *part.mutable_head()->mutable_totals() = books.totals;
  BURSAR_RETURN_IF_ERROR(flush());
  for (const std::function<void()>& finish : finish_learner) finish();
  BURSAR_RETURN_IF_ERROR(take(learner));
  BURSAR_RETURN_IF_ERROR(SaveKeys(books, part, flush));

  const auto save_holds = [&](const HoldTable& table, auto& list) {
    for (auto at = table.From(0); at.hold != nullptr; at = table.From(at.sequence + 1)) {
      storage::v1::Hold& stored = *list.Add();
      stored.set_sequence(at.sequence);
      at.hold->Save(stored);
      if (list.size() == kHoldsPerPart) BURSAR_RETURN_IF_ERROR(flush());
    }
    return absl::OkStatus();
  };
  for (const HoldTable& table : books.holds)
    BURSAR_RETURN_IF_ERROR(save_holds(table, *part.mutable_holds()));
  BURSAR_RETURN_IF_ERROR(save_holds(postponed, *part.mutable_waiting()));
  for (auto at = books.receipts.From(0); at.page != nullptr;
       at = books.receipts.From(at.index + 1)) {
    storage::v1::ReceiptPage& stored = *part.add_receipts();
    stored.set_index(at.index);
    at.page->Save(stored);
    if (part.receipts().size() == kReceiptPagesPerPart) BURSAR_RETURN_IF_ERROR(flush());
  }
  for (const RecentAnswers::Entry& entry : recent_answers)
    SaveAnswer(entry, *part.add_recent_answers());
  return flush();
}

}  // namespace bursar
