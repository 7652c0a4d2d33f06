#pragma once

#include <absl/strings/string_view.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>

#include "server/base/wire.h"

namespace bursar::wire {

// Appends fields to a buffer of its own. As in proto3, it leaves out those that are 0 or empty.
class Writer {
 public:
  // Valid until the next change.
  absl::string_view bytes() const { return {buffer_.get(), size_}; }
  // Keeps the buffer.
  void Clear() { size_ = 0; }

  void Varint(int field, uint64_t value) {
    if (value != 0) EndAt(PutVarint(value, Begin(VarintKey(field), kLongestVarint)));
  }
  void Bool(int field, bool value) { Varint(field, value ? 1 : 0); }

  void Fixed64(int field, uint64_t value) {
    if (value != 0) EndAt(Put(&value, sizeof value, Begin(DoubleKey(field), sizeof value)));
  }
  void Double(int field, double value) { Fixed64(field, std::bit_cast<uint64_t>(value)); }

  void Bytes(int field, absl::string_view value) {
    if (value.empty()) return;
    char* out = Begin(BytesKey(field), kLongestVarint + value.size());
    EndAt(Put(value.data(), value.size(), PutVarint(value.size(), out)));
  }
  void Doubles(int field, std::span<const double> values) {
    Bytes(field, {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  void Sint32s(int field, std::span<const int32_t> values);

  // Fields that are already in the wire format.
  void Fields(absl::string_view fields) {
    if (!fields.empty()) EndAt(Put(fields.data(), fields.size(), Tail(fields.size())));
  }

  // A message, whose fields `write` appends. It is there even if it has none.
  template <typename Write>
  void Nested(int field, const Write& write) {
    EndAt(Begin(BytesKey(field), 1) + 1);
    const size_t start = size_;
    write();
    if (size_ - start >= kMoreToCome) return PutLongLength(start);
    buffer_[start - 1] = static_cast<char>(size_ - start);
  }

 private:
  static constexpr size_t kLongestVarint = 10;
  static constexpr uint64_t kMoreToCome = 0x80;

  static char* Put(const void* from, size_t size, char* out) {
    std::memcpy(out, from, size);
    return out + size;
  }

  static char* PutVarint(uint64_t value, char* out) {
    for (; value >= kMoreToCome; value >>= 7U) *out++ = static_cast<char>(value | kMoreToCome);
    *out = static_cast<char>(value);
    return out + 1;
  }

  // Where at least `room` more bytes may be put.
  char* Tail(size_t room) {
    if (capacity_ - size_ < room) Grow(room);
    return buffer_.get() + size_;
  }
  char* Begin(uint8_t key, size_t room) { return Put(&key, 1, Tail(1 + room)); }
  void EndAt(const char* end) { size_ = end - buffer_.get(); }

  void Grow(size_t room);
  // For the message from `start` on, which has left one byte for it.
  void PutLongLength(size_t start);

  std::unique_ptr<char[]> buffer_;
  size_t capacity_ = 0;
  size_t size_ = 0;
};

}  // namespace bursar::wire
