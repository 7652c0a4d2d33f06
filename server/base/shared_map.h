#pragma once

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace bursar {

// A map from well-mixed hashes, in shards, so that nothing takes long however large it is: it grows
// one shard at a time, and a snapshot costs a pointer for each. A shard is copied when it is next
// changed. Pointers into the map are valid until it changes. Not thread-safe, but a snapshot may be
// read while the original changes.
template <typename Value, size_t kShardCount = 256>
class SharedMap {
 public:
  static constexpr size_t kShards = kShardCount;
  using Shard = absl::flat_hash_map<uint64_t, Value>;

  SharedMap() = default;
  SharedMap(SharedMap&&) noexcept = default;
  SharedMap& operator=(SharedMap&&) noexcept = default;

  size_t size() const { return size_; }
  size_t SizeOf(size_t index) const { return shard(index) != nullptr ? shard(index)->size() : 0; }

  const Value* Find(uint64_t key) const {
    const Shard* entries = shard(key % kShards);
    if (entries == nullptr) return nullptr;
    const auto found = entries->find(key);
    return found == entries->end() ? nullptr : &found->second;
  }

  // Asks the processor for the values of `key_of(thing)`, for each of the things. In a large map a
  // lookup waits for memory several times, and this lets many wait at once.
  [[gnu::flatten]] void Prefetch(auto&& things, const auto& key_of) const {
    if (size_ * sizeof(Value) < kBytesInCache) return;
    for (const auto& thing : things) {
      const uint64_t key = key_of(thing);
      if (const Shard* entries = shard(key % kShards)) entries->prefetch(key);
    }
    for (const auto& thing : things) {
      const auto* value = reinterpret_cast<const char*>(Find(key_of(thing)));
      for (size_t at = 0; value != nullptr && at < sizeof(Value); at += kBytesOfCacheLine)
        __builtin_prefetch(value + std::min(at + kBytesOfCacheLine, sizeof(Value)) - 1);
    }
    asm volatile("");  // GCC drops the call of a function that does nothing but prefetch.
  }

  // Adds a blank value if there is none.
  Value& operator[](uint64_t key) {
    const auto [entry, is_new] = Mutable(key % kShards).try_emplace(key);
    size_ += is_new ? 1 : 0;
    return entry->second;
  }

  // Makes room for so many entries in the shard of `key`.
  void ReserveBeside(uint64_t key, size_t entries) { Mutable(key % kShards).reserve(entries); }

  void Erase(uint64_t key) {
    if (Find(key) != nullptr) size_ -= Mutable(key % kShards).erase(key);
  }

  // Each passes keys and their values to `visit`.
  void ForEachIn(size_t index, const auto& visit) const {
    if (shard(index) == nullptr) return;
    for (const auto& [key, value] : *shard(index)) visit(key, value);
  }
  void ForEach(const auto& visit) const {
    for (size_t index = 0; index < slots_.size(); ++index) ForEachIn(index, visit);
  }

  // Passes each value to `change`.
  void ChangeEach(const auto& change) {
    for (size_t index = 0; index < slots_.size(); ++index) {
      if (SizeOf(index) == 0) continue;
      for (auto& [key, value] : Mutable(index)) change(value);
    }
  }

  // Erases the entries of one shard whose values pass the test.
  void Sweep(size_t index, const auto& is_dead) {
    std::vector<uint64_t> dead;
    ForEachIn(index, [&](uint64_t key, const Value& value) {
      if (is_dead(value)) dead.push_back(key);
    });
    for (const uint64_t key : dead) Erase(key);
  }

  SharedMap Snapshot() {
    for (Slot& slot : slots_) slot.exclusive = false;
    SharedMap snapshot;
    snapshot.slots_ = slots_;
    snapshot.size_ = size_;
    return snapshot;
  }

 private:
  static constexpr size_t kBytesInCache = 250'000;
  static constexpr size_t kBytesOfCacheLine = 64;

  struct Slot {
    std::shared_ptr<Shard> shard;
    bool exclusive = false;
  };

  const Shard* shard(size_t index) const {
    return slots_.empty() ? nullptr : slots_[index].shard.get();
  }

  Shard& Mutable(size_t index) {
    if (slots_.empty()) slots_.resize(kShards);
    Slot& slot = slots_[index];
    if (!std::exchange(slot.exclusive, true))
      slot.shard = slot.shard ? std::make_shared<Shard>(*slot.shard) : std::make_shared<Shard>();
    return *slot.shard;
  }

  std::vector<Slot> slots_;  // Empty until there is an entry.
  size_t size_ = 0;
};

}  // namespace bursar
