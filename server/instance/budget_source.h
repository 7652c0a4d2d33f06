#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "bursar/v1/bursar.pb.h"
#include "server/bandit/pacer.h"
#include "server/ledger/books.h"
#include "server/traffic/round_clock.h"

namespace bursar {
namespace storage::v1 {
class ReplicaState;
}  // namespace storage::v1

// Where an instance's budget comes from, and who else spends it. A single server has the caps to
// itself, which is LocalBudget. A replica has its fleet's grants, which is FleetShare. Not
// thread-safe.
class BudgetSource {
 public:
  // The parts of the instance that the source reads and limits. They are valid until the next
  // Attach.
  struct Attachment {
    const Problem& problem;
    Books& books;
    RoundClock& round_clock;
    const std::string& tag;
    const storage::v1::ReplicaState* replica;  // Null for a single server's data.
  };

  virtual ~BudgetSource() = default;

  // Before any other call, and again after each change of config.
  virtual void Attach(const Attachment& instance) = 0;
  // After the books have entered another quarter of an hour, and so perhaps another period.
  virtual void EnterQuarter() = 0;

  // While this is false, no decision is made.
  virtual bool IsReady() const = 0;
  // Whether more budget can come at any moment, and not only with the next period.
  virtual bool IsToppedUp() const = 0;
  // The share of the remaining room that the Allowance may take, and so that a crash may tie up.
  virtual double ShareForAllowance() const = 0;

  // These tell the source how much the traffic needs, so that it can get more in time.
  virtual void NoteRequest() = 0;
  // For a request that gets as far as the check of the budget.
  virtual void NoteWanted(std::span<const Action> actions, const Amounts& largest_max) = 0;
  virtual void NoteHold(const Amounts& max) = 0;
  // After each call of Decide or BatchDecide.
  virtual void NoteEndOfCall() = 0;
  // Says, and counts, why no action but the skip arm fits the books.
  virtual v1::SkipReason WhyNoneFits(std::span<const Action> actions, bool dry_run) = 0;

  // What the others who spend this budget have done. UsedElsewhere is by outcome, for the period
  // that begins with `first`, and is empty if nothing is known of that.
  virtual uint64_t DecisionsElsewhere() const = 0;
  virtual uint64_t OpenElsewhere() const = 0;
  virtual Amounts UsedElsewhere(size_t span, Quarter first) const = 0;
  virtual double HeldElsewhere(size_t span, size_t outcome) const = 0;
  virtual void AddOthers(Standing& standing) const = 0;
};

// The ledger keeps the caps by itself, and there is nobody else.
class LocalBudget final : public BudgetSource {
 public:
  void Attach(const Attachment& /*instance*/) override {}
  void EnterQuarter() override {}

  bool IsReady() const override { return true; }
  bool IsToppedUp() const override { return false; }
  double ShareForAllowance() const override { return 0.01; }

  void NoteRequest() override {}
  void NoteWanted(std::span<const Action> /*actions*/, const Amounts& /*largest_max*/) override {}
  void NoteHold(const Amounts& /*max*/) override {}
  void NoteEndOfCall() override {}
  v1::SkipReason WhyNoneFits(std::span<const Action> /*actions*/, bool /*dry_run*/) override {
    return v1::SKIP_REASON_NO_BUDGET;
  }

  uint64_t DecisionsElsewhere() const override { return 0; }
  uint64_t OpenElsewhere() const override { return 0; }
  Amounts UsedElsewhere(size_t /*span*/, Quarter /*first*/) const override { return {}; }
  double HeldElsewhere(size_t /*span*/, size_t /*outcome*/) const override { return 0; }
  void AddOthers(Standing& /*standing*/) const override {}
};

}  // namespace bursar
