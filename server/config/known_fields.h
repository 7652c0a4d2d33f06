#pragma once

#include <absl/status/status.h>
#include <google/protobuf/message.h>

#include "server/config/config_error.h"

namespace bursar {

// Refuses fields and enum values that this program does not know. A config from a newer client may
// have them, and to pass over one could drop a limit on spending.
absl::Status CheckKnownFields(const google::protobuf::Message& message, const KeyPath& path = {});

}  // namespace bursar
