#pragma once

#include <cstdint>

#include "server/ledger/entries.h"

namespace bursar {

// Is told of each change to the books as it is made, and gets it to the disk later. A position is a
// count of entries.
class Journal {
 public:
  virtual ~Journal() = default;
  virtual void Append(int64_t running_time_ns, const Decided& decided) = 0;
  virtual void Append(int64_t running_time_ns, const Booked& booked) = 0;
  virtual void Append(int64_t running_time_ns, const storage::v1::Entry& entry) = 0;

  // The position of the last entry, and of the last one that is on disk.
  virtual uint64_t appended() const = 0;
  virtual uint64_t durable() const = 0;
  // Asks for the entries to be written soon, although nobody waits for them yet.
  virtual void Hurry() = 0;
};

}  // namespace bursar
