// Reads messages in the form in which Protobuf writes them. The format allows other forms, such as
// unknown fields or a list in pieces. A reader gives up on those, and then gets the `Canonical`
// form.
#pragma once

#include <absl/strings/string_view.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "server/base/wire.h"

namespace bursar::wire {

// A packed list, in bytes that need not be aligned.
class Doubles {
 public:
  Doubles() = default;
  explicit Doubles(std::span<const double> values)
      : bytes_(reinterpret_cast<const char*>(values.data()), values.size_bytes()) {}

  // Returns false if the bytes are no whole numbers, or a second piece of the list.
  bool Read(absl::string_view bytes) {
    if (!bytes_.empty() || bytes.size() % sizeof(double) != 0) return false;
    bytes_ = bytes;
    return true;
  }

  size_t size() const { return bytes_.size() / sizeof(double); }
  // `values` must have room for all.
  void CopyTo(std::span<double> values) const {
    std::copy_n(bytes_.data(), bytes_.size(), reinterpret_cast<char*>(values.data()));
  }

 private:
  absl::string_view bytes_;
};

// Only the member for the key's type is set.
struct Field {
  uint8_t key = 0;
  uint64_t varint = 0;
  double number = 0;
  absl::string_view bytes;

  // Each returns whether the value is valid, as a visitor of ForEachField does.
  bool Get(bool& value) const {
    value = varint != 0;
    return true;
  }
  bool Get(uint32_t& value) const {
    value = static_cast<uint32_t>(varint);
    return true;
  }
  bool Get(double& value) const {
    value = number;
    return true;
  }
  bool Get(std::optional<double>& value) const { return Get(value.emplace()); }
  bool Get(Doubles& values) const { return values.Read(bytes); }
  // Appends a packed list of sint32.
  bool Get(std::vector<int32_t>& values) const;
  // A string, which must be UTF-8.
  bool Get(absl::string_view& text) const;
};

// Moves `at` past a varint of up to 35 bits. Returns false if there is none before `end`.
inline bool TakeVarint(const char*& at, const char* end, uint64_t& value) {
  constexpr unsigned kMoreToCome = 0x80;
  value = 0;
  for (unsigned shift = 0; shift < 35 && at != end; shift += 7) {
    const auto byte = static_cast<uint8_t>(*at++);
    value |= uint64_t{byte % kMoreToCome} << shift;
    if (byte < kMoreToCome) return true;
  }
  return false;
}

// Returns whether the message is whole and `visit` has returned true for each field. It must not
// for a key that it does not know.
template <typename Visit>
bool ForEachField(absl::string_view message, const Visit& visit) {
  const char* const end = message.data() + message.size();
  for (const char* at = message.data(); at != end;) {
    Field field;
    field.key = static_cast<uint8_t>(*at++);
    const auto type = static_cast<Type>(field.key % 8);
    if (type == Type::kFixed64) {
      if (static_cast<size_t>(end - at) < sizeof field.number) return false;
      std::memcpy(&field.number, at, sizeof field.number);
      at += sizeof field.number;
    } else if (!TakeVarint(at, end, field.varint)) {
      return false;
    } else if (type == Type::kBytes) {
      if (static_cast<size_t>(end - at) < field.varint) return false;
      field.bytes = {at, field.varint};
      at += field.varint;
    }
    if (!visit(field)) return false;
  }
  return true;
}

// The bytes as Protobuf would write what it knows of them. Nothing if they are no `Message`.
template <typename Message>
std::optional<std::string> Canonical(const std::string& bytes) {
  Message message;
  if (!message.ParseFromString(bytes)) return std::nullopt;
  message.DiscardUnknownFields();
  return message.SerializeAsString();
}

}  // namespace bursar::wire
