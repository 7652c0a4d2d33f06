#pragma once

#include <array>
#include <concepts>
#include <string>

namespace bursar {

template <std::unsigned_integral Number>
void AppendLittleEndian(Number number, std::string& bytes) {
  std::array<char, sizeof number> encoded{};
  for (size_t i = 0; i < sizeof number; ++i) encoded[i] = static_cast<char>(number >> (8 * i));
  bytes.append(encoded.data(), encoded.size());
}

// Reads sizeof(Number) bytes.
template <std::unsigned_integral Number>
Number ReadLittleEndian(const char* bytes) {
  Number number = 0;
  for (size_t i = 0; i < sizeof number; ++i) {
    number |= static_cast<Number>(static_cast<unsigned char>(bytes[i])) << (8 * i);
  }
  return number;
}

}  // namespace bursar
