#pragma once

#include <absl/strings/string_view.h>

#include <bit>
#include <cstdint>
#include <protozero/pbf_writer.hpp>
#include <span>
#include <string>

namespace bursar::wire {

// Writes a message with protozero, in the very bytes that Protobuf would: as in proto3, it leaves
// out the fields that are 0 or empty. That saves the allocations of generated code.
class Writer {
 public:
  // Valid until the next change.
  absl::string_view bytes() const { return bytes_; }
  // Keeps the buffer.
  void Clear() { bytes_.clear(); }
  // Frees it, which assigning an empty string would not.
  void Release() { std::string().swap(bytes_); }
  size_t capacity() const { return bytes_.capacity(); }

  void Varint(int field, uint64_t value) {
    if (value != 0) AtEnd().add_uint64(field, value);
  }
  void Bool(int field, bool value) { Varint(field, value ? 1 : 0); }

  void Fixed64(int field, uint64_t value) {
    if (value != 0) AtEnd().add_fixed64(field, value);
  }
  void Double(int field, double value) { Fixed64(field, std::bit_cast<uint64_t>(value)); }

  void Bytes(int field, absl::string_view value) {
    if (!value.empty()) AtEnd().add_bytes(field, value.data(), value.size());
  }
  void Doubles(int field, std::span<const double> values) {
    static_assert(std::endian::native == std::endian::little, "numbers are copied as they are");
    Bytes(field, {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  void Sint32s(int field, std::span<const int32_t> values) {
    AtEnd().add_packed_sint32(field, values.begin(), values.end());
  }

  // Fields that are already in the wire format.
  void Fields(absl::string_view fields) { bytes_.append(fields.data(), fields.size()); }

  // A message, whose fields `write` appends. It is there even if it has none.
  template <typename Write>
  void Nested(int field, const Write& write) {
    const size_t before = bytes_.size();
    protozero::pbf_writer outer = AtEnd();
    protozero::pbf_writer inner(outer, field);
    write();
    inner.commit();
    if (bytes_.size() == before) outer.add_message(field, "", 0);
  }

 private:
  protozero::pbf_writer AtEnd() { return protozero::pbf_writer(bytes_); }

  std::string bytes_;
};

}  // namespace bursar::wire
