#pragma once

#include <absl/status/status.h>

#include "server/base/address.h"

namespace bursar {

// Asks /readyz of the server that listens on `admin`, with or without TLS. It is for a container,
// which has no other HTTP client.
absl::Status ProbeReadiness(Address admin);

}  // namespace bursar
