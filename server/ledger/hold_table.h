#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "server/ledger/hold.h"
#include "server/ledger/shared_pages.h"

namespace bursar {

// Holds in order of sequence number. Pointers into it are valid until it changes.
class HoldTable {
 public:
  struct Found {
    uint64_t sequence = 0;
    const Hold* hold = nullptr;  // Null if there is none.
  };

  size_t size() const { return size_; }
  const Hold* Find(uint64_t sequence) const;

  // The first hold at or after `sequence`.
  Found From(uint64_t sequence) const;

  // Passes each sequence number and its hold to `visit`, in order.
  template <typename Visit>
  void ForEach(const Visit& visit) const {
    for (auto at = pages_.From(0); at.page != nullptr; at = pages_.From(at.index + 1)) {
      uint64_t left = at.page->placed;
      for (const std::unique_ptr<Hold>& hold : at.page->holds) {
        if (hold != nullptr) visit((at.index * kPageSize) + std::countr_zero(left), *hold);
        left &= left - 1;
      }
    }
  }

  // `sequence` must be free.
  void Insert(uint64_t sequence, std::unique_ptr<Hold> hold);

  // `sequence` must be present.
  std::unique_ptr<Hold> Extract(uint64_t sequence);

  // See SharedPages.
  HoldTable Snapshot();

 private:
  static constexpr uint64_t kPageSize = 64;
  static uint64_t Bit(uint64_t sequence) { return uint64_t{1} << (sequence % kPageSize); }

  // A page covers a run of sequence numbers, and `holds` has a place only for those that took a
  // hold. Taking one out leaves its place empty, and the page is packed once most places are.
  struct Page {
    Page() = default;
    Page(const Page& other);

    size_t Rank(uint64_t sequence) const;
    void Compact();

    uint64_t present = 0;
    uint64_t placed = 0;
    std::vector<std::unique_ptr<Hold>> holds;
  };

  SharedPages<Page> pages_;
  size_t size_ = 0;
  // The last page to be emptied stays, since with prompt reports it is the next to be filled.
  uint64_t last_emptied_ = 0;
};

}  // namespace bursar
