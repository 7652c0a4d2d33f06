// The bounds on what an instance file or a request may hold. docs/instance-file.md lists them.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

#include "common/limits.h"

namespace bursar {

// Below 2^53, so that whole amounts are exact, and far enough from overflow to be squared.
inline constexpr double kMaxAmount = 1e15;
inline constexpr const char* kAmountRule = "must be a finite number, at most 1e15 in size";

inline bool IsAmount(double number) { return std::abs(number) <= kMaxAmount; }

inline constexpr size_t kMaxArms = 4096;
inline constexpr size_t kMaxFeatures = 256;
inline constexpr size_t kMaxAttributes = 64;
inline constexpr size_t kMaxResources = 64;
inline constexpr size_t kMaxConstraints = 128;
inline constexpr size_t kMaxCategorySlots = size_t{1} << 20U;
inline constexpr size_t kMaxNameBytes = 128;
inline constexpr size_t kMaxFormulaBytes = 1024;
inline constexpr size_t kMaxFormulaDepth = 32;
inline constexpr size_t kMaxInstanceFileBytes = size_t{2} << 20U;
inline constexpr size_t kMaxYamlValues = 200'000;

inline constexpr size_t kMaxIdBytes = 256;
inline constexpr size_t kMaxCategoryBytes = 4096;
inline constexpr size_t kMaxPartialReports = 1000;
inline constexpr size_t kMaxActions = 65'536;  // A request's items times its arms.
inline constexpr size_t kMaxKeyBytes = 256;    // A subject, a label, or a value that is a key.
inline constexpr size_t kMaxLabels = 16;

}  // namespace bursar
