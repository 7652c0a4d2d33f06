#pragma once

#include <array>
#include <concepts>
#include <string>

namespace bursar {

// Writes sizeof(Number) bytes.
template <std::unsigned_integral Number>
void WriteLittleEndian(Number number, char* bytes) {
#pragma GCC unroll 8
  for (size_t i = 0; i < sizeof number; ++i) bytes[i] = static_cast<char>(number >> (8 * i));
}

template <std::unsigned_integral Number>
void AppendLittleEndian(Number number, std::string& bytes) {
  std::array<char, sizeof number> encoded{};
  WriteLittleEndian(number, encoded.data());
  bytes.append(encoded.data(), encoded.size());
}

// Reads sizeof(Number) bytes.
template <std::unsigned_integral Number>
Number ReadLittleEndian(const char* bytes) {
  Number number = 0;
#pragma GCC unroll 8
  for (size_t i = 0; i < sizeof number; ++i) {
    number |= static_cast<Number>(static_cast<unsigned char>(bytes[i])) << (8 * i);
  }
  return number;
}

}  // namespace bursar
