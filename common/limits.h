// The bounds on a call that both its ends must know.
#pragma once

#include <cstddef>

namespace bursar {

inline constexpr int kMaxBatchSize = 10'000;
inline constexpr int kMaxMessageBytes = 16 << 20;
// What gRPC's clients accept by default.
inline constexpr size_t kUsualResponseBytes = size_t{4} << 20U;

}  // namespace bursar
