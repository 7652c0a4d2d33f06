// Random histories, on which the ledger must agree with a model that adds everything up anew.
#include <rapidcheck.h>

#include <map>

#include "bursar/storage/v1/books.pb.h"
#include "server/ledger/ledger.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr int64_t kSecond = 1'000'000'000;
constexpr double kCap = 60;
constexpr double kHourlyCap = 35;
constexpr int kHoldSeconds = 4;
constexpr int kTimeoutSeconds = 9;

Problem CappedProblem(bool assume_max) {
  return ProblemFrom(absl::StrCat("arms: [{name: a}]\nresources: [{name: x, max: 9}]\n",
                                  "constraints: [{resource: x, at_most: ", kCap, "},\n",
                                  "  {resource: x, at_most: ", kHourlyCap, ", every: hour}]\n",
                                  "reports: {hold: ", kHoldSeconds, "s, timeout: ", kTimeoutSeconds,
                                  "s, on_timeout: ", assume_max ? "max" : "zero", "}"));
}

int Between(int low, int high) { return *rc::gen::resize(100, rc::gen::inRange(low, high + 1)); }

class History {
 public:
  // Honest callers keep within `max`, and report only while the hold lasts.
  History(bool assume_max, bool honest)
      : assume_max_(assume_max),
        honest_(honest),
        problem_(CappedProblem(assume_max)),
        ledger_(problem_) {}

  void Step() {
    const int kind = Between(0, 10);
    if (kind == 10) {
      // Among three hours, and as often back as forth.
      ledger_.EnterQuarter(quarter_ = Between(0, 11));
    } else if (kind < 4 || decisions_.empty()) {
      Decide();
    } else if (kind < 8) {
      Report();
    } else {
      now_ += Between(1, 3);
      ledger_.Advance(now_ * kSecond,
                      [&](uint64_t /*sequence*/, const Hold& /*hold*/) { ++endings_; });
    }
  }

  void CheckAgainstModel() const {
    double used = 0;
    double held = 0;
    double this_hour = 0;
    uint64_t open = 0;
    for (const auto& [sequence, decision] : decisions_) {
      const double unreported =
          decision.settled ? 0 : std::max(0.0, decision.max - decision.reported);
      used += decision.reported + (assume_max_ && !IsHeld(decision) ? unreported : 0);
      if (decision.quarter / 4 == quarter_ / 4) {
        this_hour += decision.reported + (assume_max_ || IsHeld(decision) ? unreported : 0);
      }
      held += IsHeld(decision) ? unreported : 0;
      open += IsOpen(decision) ? 1 : 0;
    }
    RC_ASSERT(ledger_.accounts().used(1) == used);
    RC_ASSERT(ledger_.accounts().held(1) == held);
    RC_ASSERT(ledger_.accounts(1).used(1) + ledger_.accounts(1).held(1) == this_hour);
    RC_ASSERT(ledger_.Room(1) ==
              std::max(0.0, std::min(kCap - used - held, kHourlyCap - this_hour)));
    for (const double wanted :
         {0.0, 1.0, ledger_.Room(1), std::nextafter(ledger_.Room(1), kCap), 1e15}) {
      RC_ASSERT(ledger_.RoomUpTo(1, wanted) == std::min(wanted, ledger_.Room(1)));
    }
    RC_ASSERT(ledger_.open_decisions() == open);
    RC_ASSERT(endings_ == decisions_.size() - open);  // Each settles or expires once.
    RC_ASSERT(!honest_ || (used + held <= kCap && this_hour <= kHourlyCap));
  }

  void CheckSnapshotRestores() {
    storage::v1::Totals totals;
    ledger_.Save(totals);
    const std::vector<HoldTable> tables = ledger_.SnapshotHolds();
    const std::tuple before(ledger_.accounts().used(1), ledger_.accounts().held(1),
                            ledger_.accounts().projected(1), ledger_.open_decisions(),
                            ledger_.Room(1));
    for (int i = 0; i < 10; ++i) Step();

    Ledger restored(problem_);
    Must(restored.Restore(totals, Must(Renumber(problem_, problem_))));
    for (const HoldTable& table : tables) {
      for (auto at = table.From(0); at.hold != nullptr; at = table.From(at.sequence + 1)) {
        Must(restored.RestoreHold(at.sequence, *at.hold));
      }
    }
    RC_ASSERT(before == std::tuple(restored.accounts().used(1), restored.accounts().held(1),
                                   restored.accounts().projected(1), restored.open_decisions(),
                                   restored.Room(1)));
  }

 private:
  struct Decision {
    int made_at;
    Quarter quarter;
    double max;
    double reported = 0;
    bool settled = false;
  };

  bool IsHeld(const Decision& decision) const { return now_ - decision.made_at < kHoldSeconds; }
  bool IsOpen(const Decision& decision) const {
    return !decision.settled && now_ - decision.made_at < kTimeoutSeconds;
  }

  void Decide() {
    const double max = Between(0, 9);
    if (max > ledger_.Room(1)) return;
    next_sequence_ += Between(1, 40);
    auto hold = std::make_unique<Hold>();
    hold->max = {kUnknown, max};
    hold->expected = {0, max / 2};
    ledger_.Open(next_sequence_, std::move(hold));
    decisions_[next_sequence_] = {now_, quarter_, max};
  }

  void Report() {
    const int count = static_cast<int>(decisions_.size());
    auto& [sequence, decision] = *std::prev(decisions_.end(), Between(1, std::min(count, 12)));
    if (honest_ && (decision.settled || !IsHeld(decision))) return;
    const double amount =
        Between(-2, honest_ ? static_cast<int>(decision.max - decision.reported) : 12);
    const std::array amounts = {0.0, amount};
    const Booked report{.sequence = sequence,
                        .decided_unix_ms = decision.quarter * kQuarterMs,
                        .amounts = amounts,
                        .partial = Between(0, 1) == 0};

    const Booking booking = ledger_.Book(report);
    decision.reported += amount;
    RC_ASSERT(booking.late == !IsOpen(decision));
    RC_ASSERT(booking.over_max ==
              (IsOpen(decision) && amount > 0 && decision.reported > decision.max));
    endings_ += booking.closed ? 1 : 0;
    decision.settled = decision.settled || !report.partial;
  }

  bool assume_max_;
  bool honest_;
  Problem problem_;
  Ledger ledger_;
  std::map<uint64_t, Decision> decisions_;
  uint64_t next_sequence_ = 0;
  uint64_t endings_ = 0;
  int now_ = 0;
  Quarter quarter_ = 0;
};

void Play(History& history) {
  for (int steps = Between(1, 150); steps > 0; --steps) {
    history.Step();
    history.CheckAgainstModel();
  }
}

TEST(LedgerProperty, AgreesWithTheModelWhateverIsReported) {
  EXPECT_TRUE(rc::check([](bool assume_max) {
    History history(assume_max, /*honest=*/false);
    Play(history);
  }));
}

TEST(LedgerProperty, HonestCallersNeverExceedTheCap) {
  EXPECT_TRUE(rc::check([](bool assume_max) {
    History history(assume_max, /*honest=*/true);
    Play(history);
  }));
}

TEST(LedgerProperty, ASnapshotRestoresTheBooksOfItsMoment) {
  EXPECT_TRUE(rc::check([](bool assume_max) {
    History history(assume_max, /*honest=*/false);
    Play(history);
    history.CheckSnapshotRestores();
  }));
}

}  // namespace
}  // namespace bursar
