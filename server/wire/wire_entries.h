#pragma once

#include <cstdint>

#include "server/base/wire_writer.h"
#include "server/ledger/entries.h"

namespace bursar {

// Each appends an entry to the bytes of a JournalBatch.
void WriteEntry(int64_t running_time_ns, const Decided& decided, wire::Writer& batch);
void WriteEntry(int64_t running_time_ns, const Booked& booked, wire::Writer& batch);
void WriteEntry(int64_t running_time_ns, storage::v1::Entry entry, wire::Writer& batch);

}  // namespace bursar
