#pragma once

#include <absl/strings/string_view.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <protozero/types.hpp>
#include <protozero/varint.hpp>
#include <span>
#include <vector>

namespace bursar::wire {

// Writes a message in the very bytes that Protobuf would: as in proto3, it leaves out the fields
// that are 0 or empty. That saves the allocations of generated code. Protozero's own writer appends
// to a string byte by byte, which would be a tenth of all the work of a decision.
class Writer {
 public:
  // Valid until the next change.
  absl::string_view bytes() const { return {buffer_.data(), size_}; }
  // Keeps the buffer.
  void Clear() { size_ = 0; }
  void Release() { *this = {}; }
  size_t capacity() const { return buffer_.capacity(); }

  void Varint(int field, uint64_t value) {
    if (value == 0) return;
    AddKey(field, protozero::pbf_wire_type::varint);
    AddVarint(value);
  }
  void Bool(int field, bool value) { Varint(field, value ? 1 : 0); }

  void Fixed64(int field, uint64_t value) {
    if (value == 0) return;
    AddKey(field, protozero::pbf_wire_type::fixed64);
    AddBytes(&value, sizeof value);
  }
  void Double(int field, double value) { Fixed64(field, std::bit_cast<uint64_t>(value)); }

  void Bytes(int field, absl::string_view value) {
    if (value.empty()) return;
    AddKey(field, protozero::pbf_wire_type::length_delimited);
    AddVarint(value.size());
    Fields(value);
  }
  void Doubles(int field, std::span<const double> values) {
    Bytes(field, {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  void Sint32s(int field, std::span<const int32_t> values) {
    if (values.empty()) return;
    Nested(field, [&] {
      for (const int32_t value : values) AddVarint(protozero::encode_zigzag32(value));
    });
  }

  // Fields that are already in the wire format.
  void Fields(absl::string_view fields) {
    if (!fields.empty()) AddBytes(fields.data(), fields.size());
  }

  // A message, whose fields `write` appends. It is there even if it has none.
  template <typename Write>
  void Nested(int field, const Write& write) {
    AddKey(field, protozero::pbf_wire_type::length_delimited);
    AddVarint(0);  // Most lengths take this one byte.
    const size_t start = size_;
    write();
    const size_t length = size_ - start;
    if (const size_t more = protozero::length_of_varint(length) - 1; more > 0) {
      MakeRoom(more);
      std::memmove(&buffer_[start + more], &buffer_[start], length);
      size_ += more;
    }
    protozero::add_varint_to_buffer(&buffer_[start - 1], length);
  }

 private:
  static_assert(std::endian::native == std::endian::little, "numbers are copied as they are");
  static constexpr size_t kSpare = 256;

  // The vector doubles its capacity by itself. Only what will soon be written is touched.
  void MakeRoom(size_t bytes) {
    if (buffer_.size() - size_ < bytes) [[unlikely]]
      buffer_.resize(size_ + bytes + kSpare);
  }
  void AddKey(int field, protozero::pbf_wire_type type) {
    AddVarint(protozero::tag_and_type(field, type));
  }
  void AddVarint(uint64_t value) {
    MakeRoom(protozero::max_varint_length);
    size_ += protozero::add_varint_to_buffer(&buffer_[size_], value);
  }
  void AddBytes(const void* bytes, size_t count) {
    MakeRoom(count);
    std::memcpy(&buffer_[size_], bytes, count);
    size_ += count;
  }

  std::vector<char> buffer_;  // Its first `size_` bytes are written.
  size_t size_ = 0;
};

}  // namespace bursar::wire
