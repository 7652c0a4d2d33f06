#pragma once

#include <cstdint>

#include "server/ledger/entries.h"

namespace bursar {

// Is told of each change to the books as it is made.
class Journal {
 public:
  virtual ~Journal() = default;
  virtual void Append(int64_t running_time_ns, const Decided& decided) = 0;
  virtual void Append(int64_t running_time_ns, const Booked& booked) = 0;
  virtual void Append(int64_t running_time_ns, const storage::v1::Entry& entry) = 0;
};

}  // namespace bursar
