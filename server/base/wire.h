// The Protobuf wire format, for the few messages on the path of every decision. It saves the
// allocations and maps of generated code. Only fields 1 to 15 are served, whose keys take one byte.
// Tests hold each use against Protobuf.
#pragma once

#include <bit>
#include <cstdint>

namespace bursar::wire {

static_assert(std::endian::native == std::endian::little, "numbers are copied as they are");

enum class Type : uint8_t { kVarint = 0, kFixed64 = 1, kBytes = 2 };

constexpr uint8_t Key(int field, Type type) {
  return static_cast<uint8_t>((field << 3U) | static_cast<int>(type));
}
constexpr uint8_t VarintKey(int field) { return Key(field, Type::kVarint); }
constexpr uint8_t DoubleKey(int field) { return Key(field, Type::kFixed64); }
constexpr uint8_t BytesKey(int field) { return Key(field, Type::kBytes); }

}  // namespace bursar::wire
