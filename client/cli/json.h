// Output for scripts.
#pragma once

#include <absl/time/time.h>
#include <google/protobuf/message.h>

#include <nlohmann/json.hpp>
#include <ostream>

namespace bursar::cli {

using Json = nlohmann::ordered_json;

// Keys are the field names. Unlike Protobuf's own mapping, it keeps zeros, writes 64-bit counts as
// numbers, and writes null for an optional field that is absent.
Json ToJson(const google::protobuf::Message& message);

// In RFC 3339; null if it is infinite.
Json TimeToJson(absl::Time time);

void PrintJson(const Json& json, std::ostream& out);

}  // namespace bursar::cli
