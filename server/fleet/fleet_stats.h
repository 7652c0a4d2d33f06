#pragma once

#include <atomic>
#include <cstdint>

namespace bursar {

// What a replica has done since its start. Any thread may read it.
struct FleetStats {
  std::atomic<uint64_t> etcd_reads = 0;
  std::atomic<uint64_t> etcd_writes = 0;
  std::atomic<uint64_t> etcd_written_bytes = 0;
  std::atomic<uint64_t> etcd_failures = 0;
  std::atomic<uint64_t> forwarded_reports = 0;
  std::atomic<uint64_t> undelivered_reports = 0;
};

}  // namespace bursar
