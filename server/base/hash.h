#pragma once

#include <absl/strings/string_view.h>

#include <cstdint>

namespace bursar {

// XXH3, which is the same in every process and release, so its results may be stored.
uint64_t StableHash(absl::string_view bytes, uint64_t seed = 0);

}  // namespace bursar
