// Helpers for code that returns absl::Status.
#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <absl/strings/str_cat.h>

#include <utility>

#define BURSAR_RETURN_IF_ERROR(expression)                                \
  do {                                                                    \
    if (absl::Status bursar_status = (expression); !bursar_status.ok()) { \
      return bursar_status;                                               \
    }                                                                     \
  } while (false)

// Evaluates a StatusOr, and either returns its error or moves its value into `target`, which may
// be a declaration. Expands to several statements.
#define BURSAR_ASSIGN_OR_RETURN(target, expression) \
  BURSAR_ASSIGN_VIA(BURSAR_JOIN(bursar_result_, __LINE__), target, expression)

#define BURSAR_JOIN(a, b) BURSAR_JOIN_TOKENS(a, b)
#define BURSAR_JOIN_TOKENS(a, b) a##b
// NOLINTBEGIN(bugprone-macro-parentheses): declarations cannot be bracketed.
#define BURSAR_ASSIGN_VIA(result, target, expression)  \
  auto result = (expression);                          \
  if (!result.ok()) return std::move(result).status(); \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

namespace bursar {

// An INVALID_ARGUMENT error whose message is the parts, joined.
template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

// The same error, with the parts joined in front of its message.
template <typename... Parts>
absl::Status Prefixed(const absl::Status& status, const Parts&... parts) {
  return {status.code(), absl::StrCat(parts..., status.message())};
}

}  // namespace bursar
