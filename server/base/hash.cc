#include "server/base/hash.h"

#include <xxhash.h>
#include <bit>

namespace bursar {

uint64_t StableHash(absl::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

uint64_t MixHashes(uint64_t first, uint64_t second) {
  static_assert(std::endian::native == std::endian::little, "the bytes are hashed as they lie");
  return XXH3_64bits_withSeed(&second, sizeof second, first);
}

}  // namespace bursar
