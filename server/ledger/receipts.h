#pragma once

#include <absl/container/flat_hash_set.h>
#include <absl/status/status.h>

#include <cstdint>
#include <vector>

#include "server/ledger/shared_pages.h"

namespace bursar {
namespace storage::v1 {
class ReceiptPage;
}  // namespace storage::v1

// Which reports have been booked for 4,096 consecutive decisions. The first few report ids cost one
// bit a decision, which serves callers that always send "win" and "click", or no id at all.
class ReceiptPage {
 public:
  static constexpr uint64_t kDecisions = 4096;

  bool Has(uint64_t sequence, uint64_t report_hash) const;
  bool HasEvent(uint64_t sequence) const;
  void Add(uint64_t sequence, int64_t decided_unix_ms, uint64_t report_hash, bool event);

  int64_t newest_unix_ms() const { return newest_unix_ms_; }
  size_t bytes() const;

  void Save(storage::v1::ReceiptPage& stored) const;
  absl::Status Restore(const storage::v1::ReceiptPage& stored);

 private:
  using Bits = std::vector<uint64_t>;  // Empty, or a bit for each decision.

  struct CommonId {
    uint64_t report_hash;
    Bits bits;
  };

  int64_t newest_unix_ms_ = 0;
  Bits events_;
  std::vector<CommonId> common_;
  absl::flat_hash_set<uint64_t> others_;
};

// The memory that spots repeated reports. It forgets the oldest decisions first, and knows what it
// has forgotten, so that a report is refused rather than booked twice. Not thread-safe.
class Receipts {
 public:
  bool Has(uint64_t sequence, uint64_t report_hash) const;
  bool HasEvent(uint64_t sequence) const;
  void Add(uint64_t sequence, int64_t decided_unix_ms, uint64_t report_hash, bool event);

  // Forgets decisions made before `unix_ms`, and more until at most `max_bytes` are in use.
  void Forget(int64_t unix_ms, size_t max_bytes);

  // Receipts may be missing for decisions made up to this time, or below this sequence number.
  struct Forgotten {
    int64_t until_unix_ms = -1;
    uint64_t below_sequence = 0;
  };
  const Forgotten& forgotten() const { return forgotten_; }
  void set_forgotten(const Forgotten& forgotten) { forgotten_ = forgotten; }

  size_t bytes() const { return bytes_; }

  SharedPages<ReceiptPage> Snapshot() { return pages_.Snapshot(); }
  absl::Status Restore(const storage::v1::ReceiptPage& stored);
  // Instead of Restore: shares the other's pages.
  void Adopt(Receipts& other) {
    pages_ = other.Snapshot();
    bytes_ = other.bytes_;
  }

 private:
  SharedPages<ReceiptPage> pages_;
  size_t bytes_ = 0;
  Forgotten forgotten_;
};

}  // namespace bursar
