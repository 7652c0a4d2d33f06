#pragma once

#include <absl/strings/string_view.h>

#include <cstdint>

namespace bursar {

// XXH3, which is the same in every process and release, so its results may be stored.
uint64_t StableHash(absl::string_view bytes, uint64_t seed = 0);

// A hash of two hashes, which is as stable.
uint64_t MixHashes(uint64_t first, uint64_t second);

}  // namespace bursar
