#pragma once

#include <absl/container/btree_map.h>

#include <cstdint>
#include <memory>
#include <utility>

namespace bursar {

// Numbered pages, of which a snapshot costs one pointer each: a page is copied only when it is
// changed afterwards. Not thread-safe, but a snapshot may be read while the original changes.
template <typename Page>
class SharedPages {
 public:
  struct Found {
    uint64_t index = 0;
    const Page* page = nullptr;  // Null if there is none.
  };

  SharedPages() = default;
  SharedPages(SharedPages&& other) noexcept { *this = std::move(other); }
  SharedPages& operator=(SharedPages&& other) noexcept {
    slots_ = std::move(other.slots_);
    recent_ = other.recent_ = {};
    return *this;
  }

  const Page* Find(uint64_t index) const {
    if (recent_.Is(index)) return recent_.page;
    const auto found = slots_.find(index);
    return found == slots_.end() ? nullptr : found->second.page.get();
  }

  // The first page at or after `index`.
  Found From(uint64_t index) const {
    const auto found = slots_.lower_bound(index);
    return found == slots_.end() ? Found{} : Found{found->first, found->second.page.get()};
  }

  // Makes an empty page if there is none.
  Page& Mutable(uint64_t index) {
    if (recent_.Is(index)) return *recent_.page;
    Slot& slot = slots_[index];
    if (!slot.exclusive) {
      slot = {slot.page ? std::make_shared<Page>(*slot.page) : std::make_shared<Page>(), true};
    }
    recent_ = {index, slot.page.get()};
    return *slot.page;
  }

  void Erase(uint64_t index) {
    if (recent_.Is(index)) recent_ = {};
    slots_.erase(index);
  }

  SharedPages Snapshot() {
    recent_ = {};
    for (auto& [index, slot] : slots_) slot.exclusive = false;
    SharedPages snapshot;
    snapshot.slots_ = slots_;
    return snapshot;
  }

 private:
  struct Slot {
    std::shared_ptr<Page> page;
    bool exclusive = false;
  };

  // The page that was changed last, while it is exclusive. Most calls are for that one.
  struct Recent {
    uint64_t index = 0;
    Page* page = nullptr;

    bool Is(uint64_t wanted) const { return index == wanted && page != nullptr; }
  };

  absl::btree_map<uint64_t, Slot> slots_;
  Recent recent_;
};

}  // namespace bursar
