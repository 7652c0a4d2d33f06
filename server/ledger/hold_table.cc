#include "server/ledger/hold_table.h"

#include <bit>
#include <utility>

namespace bursar {

HoldTable::Page::Page(const Page& other) : present(other.present), placed(other.present) {
  holds.reserve(std::popcount(present));
  for (const auto& hold : other.holds) {
    if (hold != nullptr) holds.push_back(std::make_unique<Hold>(*hold));
  }
}

size_t HoldTable::Page::Rank(uint64_t sequence) const {
  return std::popcount(placed & (Bit(sequence) - 1));
}

void HoldTable::Page::Compact() {
  std::erase(holds, nullptr);
  placed = present;
  if (present != 0) holds.shrink_to_fit();
}

const Hold* HoldTable::Find(uint64_t sequence) const {
  const Page* page = pages_.Find(sequence / kPageSize);
  if (page == nullptr || (page->present & Bit(sequence)) == 0) return nullptr;
  return page->holds[page->Rank(sequence)].get();
}

HoldTable::Found HoldTable::From(uint64_t sequence) const {
  for (auto at = pages_.From(sequence / kPageSize); at.page != nullptr;
       at = pages_.From(at.index + 1)) {
    const uint64_t before = at.index == sequence / kPageSize ? Bit(sequence) - 1 : 0;
    if (const uint64_t wanted = at.page->present & ~before; wanted != 0) {
      const uint64_t first = (at.index * kPageSize) + std::countr_zero(wanted);
      return {first, at.page->holds[at.page->Rank(first)].get()};
    }
  }
  return {};
}

void HoldTable::Insert(uint64_t sequence, std::unique_ptr<Hold> hold) {
  Page& page = pages_.Mutable(sequence / kPageSize);
  const auto place = page.holds.begin() + static_cast<ptrdiff_t>(page.Rank(sequence));
  if ((page.placed & Bit(sequence)) != 0) {
    *place = std::move(hold);
  } else {
    page.holds.insert(place, std::move(hold));
  }
  page.placed |= Bit(sequence);
  page.present |= Bit(sequence);
  ++size_;
}

std::unique_ptr<Hold> HoldTable::Extract(uint64_t sequence) {
  Page& page = pages_.Mutable(sequence / kPageSize);
  std::unique_ptr<Hold> hold = std::move(page.holds[page.Rank(sequence)]);
  page.present &= ~Bit(sequence);
  --size_;
  if (8 * static_cast<size_t>(std::popcount(page.present)) <= page.holds.capacity()) page.Compact();
  if (page.present != 0) return hold;
  if (const uint64_t before = std::exchange(last_emptied_, sequence / kPageSize);
      before != last_emptied_) {
    const Page* spare = pages_.Find(before);
    if (spare != nullptr && spare->present == 0) pages_.Erase(before);
  }
  return hold;
}

HoldTable HoldTable::Snapshot() {
  HoldTable snapshot;
  snapshot.pages_ = pages_.Snapshot();
  snapshot.size_ = size_;
  return snapshot;
}

}  // namespace bursar
