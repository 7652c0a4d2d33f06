#include "server/durable/commit_queue.h"

#include "server/ledger/entries.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(CommitQueue, GivesBackABufferThatGrewDuringAStall) {
  constexpr size_t kMebibyte = size_t{1} << 20U;
  const std::string ticket(kMebibyte, 'x');
  CommitQueue queue;
  for (uint64_t i = 0; i < 100; ++i) queue.Append(0, Decided{.sequence = i, .ticket = ticket});
  CommitQueue::Batch batch;
  queue.Take(batch);
  ASSERT_GT(batch.entries.capacity(), 100 * kMebibyte);

  // The queue and the batch swap their two buffers.
  for (int turn = 0; turn < 2; ++turn) {
    queue.Take(batch);
    EXPECT_LT(batch.entries.capacity(), kMebibyte);
  }
}

}  // namespace
}  // namespace bursar
