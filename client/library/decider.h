#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "endpoint.h"
#include "id_source.h"

namespace bursar {

// What to play while no server can be reached. It is in no one's books, so it is best made a skip.
struct Fallback {
  std::string arm;
  double offer = 0;
  bool skip = true;
};

struct DeciderOptions {
  int attempts = 2;  // Each has the client's deadline.
  std::optional<Fallback> fallback = std::nullopt;
  // For request ids. It must differ in every process; by default, random.
  std::string id_prefix = {};
};

// Asks for arms, with retries that cannot make two decisions. Thread-safe.
class Decider {
 public:
  // `server`, such as a Client, must outlive the decider.
  explicit Decider(Endpoint& server, const DeciderOptions& options = {})
      : server_(server), options_(options), ids_(options.id_prefix) {}

  // A request that has no id gets one. A fallback has no decision id, and takes no report. A
  // refusal, such as for want of budget or a token, is never turned into one.
  absl::StatusOr<v1::DecideResponse> Decide(v1::DecideRequest request);

 private:
  Endpoint& server_;
  const DeciderOptions options_;
  IdSource ids_;
};

}  // namespace bursar
