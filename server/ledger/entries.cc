#include "server/ledger/entries.h"

#include "bursar/storage/v1/books.pb.h"
#include "server/base/state.h"

namespace bursar {

Decided ViewOf(const storage::v1::Decided& stored) {
  return {stored.sequence(),
          stored.arm(),
          stored.uncounted(),
          NumbersOf(stored.max()),
          NumbersOf(stored.expected()),
          stored.ticket(),
          Keys::Restore(stored.keys())};
}

Booked ViewOf(const storage::v1::Booked& stored) {
  return {
      stored.sequence(),           stored.arm(),   stored.decided_unix_ms(), stored.report_hash(),
      NumbersOf(stored.amounts()), stored.event(), stored.partial(),         stored.cancel(),
      Keys::Restore(stored.keys())};
}

}  // namespace bursar
