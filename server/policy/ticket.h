#pragma once

#include <string>

#include "server/base/wire_writer.h"
#include "server/config/problem.h"
#include "server/config/renumbering.h"

namespace bursar {

// What an open decision must remember of its request.
struct Ticket {
  Context context;
  Action action;      // Without `max`, which the ledger keeps.
  double weight = 0;  // See Expectation, also for the next.
  double probability = 0;
};

// Packs tickets into bytes, which serve alike in memory, in the journal and in checkpoints. It
// keeps its buffers from one ticket to the next. Not thread-safe.
class TicketCodec {
 public:
  // `problem` must outlive the codec.
  explicit TicketCodec(const Problem& problem);

  // Valid until the next call.
  absl::string_view Encode(const Context& context, const Action& action, double weight,
                           double probability);

  // Valid until the next call. Null if the bytes are not a ticket for this problem.
  Ticket* Decode(const std::string& bytes);

 private:
  bool Read(absl::string_view bytes);

  const Problem& problem_;
  bool has_event_formulas_;
  wire::Writer writer_;
  Ticket ticket_;
};

// The same ticket after a change of config. What is new in the config is unknown to it.
Ticket Renumbered(const Ticket& ticket, const Renumbering& change);

}  // namespace bursar
