#pragma once

#include <absl/strings/string_view.h>
#include <utf8/core.h>

namespace bursar {

// Protobuf asks this of every string in a message.
inline bool IsUtf8(absl::string_view text) { return utf8::is_valid(text.begin(), text.end()); }

}  // namespace bursar
