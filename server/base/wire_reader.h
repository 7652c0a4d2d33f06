// Reads messages with protozero, which saves the allocations and maps of generated code. The
// readers know the form in which Protobuf writes. The format allows others, such as unknown fields
// or a list in pieces. A reader gives up on those, and then gets the `Canonical` form.
#pragma once

#include <absl/strings/string_view.h>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <optional>
#include <protozero/pbf_reader.hpp>
#include <span>
#include <string>
#include <vector>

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

// Protozero would cut a longer key or length to 32 bits, where Protobuf refuses it.
inline constexpr size_t kLongestKeyOrLength = 4;

// The field at which a reader stands. Each Get takes its value, and returns whether that is valid
// and of the type that is asked for.
class Field {
 public:
  explicit Field(protozero::pbf_reader& reader)
      : reader_(reader), number_(static_cast<int>(reader.tag())) {}

  int number() const { return number_; }

  template <std::integral Integer>
  bool Get(Integer& value) const {
    if (!reader_.has_wire_type(protozero::pbf_wire_type::varint)) return false;
    value = static_cast<Integer>(reader_.get_uint64());
    return true;
  }
  bool Get(double& value) const {
    if (!reader_.has_wire_type(protozero::pbf_wire_type::fixed64)) return false;
    value = reader_.get_double();
    return true;
  }
  bool Get(std::optional<double>& value) const { return Get(value.emplace()); }
  bool Get(Doubles& values) const {
    absl::string_view bytes;
    return GetBytes(bytes) && values.Read(bytes);
  }
  // Appends a packed list of sint32.
  bool Get(std::vector<int32_t>& values) const;
  // A string, which must be UTF-8.
  bool Get(absl::string_view& text) const;

  // Any field with a length, such as a nested message. Its contents are not checked.
  bool GetBytes(absl::string_view& bytes) const {
    if (!reader_.has_wire_type(protozero::pbf_wire_type::length_delimited)) return false;
    const char* const length = reader_.data().data();
    const protozero::data_view view = reader_.get_view();
    bytes = {view.data(), view.size()};
    return static_cast<size_t>(view.data() - length) <= kLongestKeyOrLength;
  }

 private:
  protozero::pbf_reader& reader_;
  int number_;
};

// Calls `visit` for each field, which must take its value or return false. Returns false if it
// does, or if the bytes are malformed.
template <typename Visit>
bool ForEachField(absl::string_view message, const Visit& visit) {
  protozero::pbf_reader reader(message.data(), message.size());
  try {
    for (size_t left = reader.length(); reader.next(); left = reader.length()) {
      if (left - reader.length() > kLongestKeyOrLength || !visit(Field(reader))) return false;
    }
  } catch (const protozero::exception&) {
    return false;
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
