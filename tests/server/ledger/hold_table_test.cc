#include "server/ledger/hold_table.h"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace bursar {
namespace {

// Each hold is known by its time.
using Times = std::map<uint64_t, int64_t>;

Times TimesIn(const HoldTable& table) {
  Times times;
  table.ForEach([&](uint64_t sequence, const Hold& hold) { times[sequence] = hold.opened_at_ns; });
  return times;
}

// The table fills and drains by turns, so that pages are full, sparse, empty and gone.
TEST(HoldTable, AgreesWithAMapAndLeavesItsSnapshotsAlone) {
  std::mt19937 random(1);
  HoldTable table;
  Times times;
  HoldTable snapshot;
  Times times_of_snapshot;
  for (int64_t step = 0; step < 100'000; ++step) {
    const uint64_t sequence = random() % 200;
    const bool draining = step / 2000 % 2 == 1;
    const auto next = times.lower_bound(sequence);
    const HoldTable::Found found = table.From(sequence);
    ASSERT_EQ(found.hold != nullptr, next != times.end());
    ASSERT_TRUE(found.hold == nullptr ||
                (found.sequence == next->first && found.hold->opened_at_ns == next->second));
    ASSERT_EQ(table.Find(sequence), times.contains(sequence) ? found.hold : nullptr);
    if (!times.contains(sequence) && !draining) {
      auto hold = std::make_unique<Hold>();
      hold->opened_at_ns = times[sequence] = step;
      table.Insert(sequence, std::move(hold));
    } else if (times.contains(sequence) && (draining || random() % 8 == 0)) {
      ASSERT_EQ(table.Extract(sequence)->opened_at_ns, times.extract(sequence).mapped());
    }
    if (random() % 300 != 0) continue;
    ASSERT_EQ(TimesIn(table), times);
    ASSERT_EQ(table.size(), times.size());
    ASSERT_EQ(TimesIn(snapshot), times_of_snapshot);
    snapshot = table.Snapshot();
    times_of_snapshot = times;
  }
}

}  // namespace
}  // namespace bursar
