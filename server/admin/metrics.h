#pragma once

#include <string>

#include "bursar/v1/status.pb.h"
#include "server/base/call_stats.h"
#include "server/decision_log/decision_log.h"
#include "server/durable/storage_stats.h"
#include "server/fleet/fleet_stats.h"

namespace bursar {

// All that /metrics tells of.
struct Vitals {
  const v1::GetStatusResponse& status;
  const CallStats& calls;
  const StorageStats& storage;
  size_t journal_waiting_bytes;
  const DecisionLog* decision_log;    // Null if there is none.
  const FleetStats* fleet = nullptr;  // Null for a single server.
};

// In Prometheus's text format. docs/monitoring.md lists them.
std::string Metrics(const Vitals& vitals);

}  // namespace bursar
