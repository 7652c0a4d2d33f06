#pragma once

#include <csignal>

namespace bursar {

inline constexpr int kDeafSignal = SIGUSR2;

// Makes gRPC and Protobuf write their own messages as Log does. It is process-wide, so only `main`
// calls it.
//
// After one failure to accept a connection, as for want of a file descriptor, gRPC 1.51 never
// accepts another, and says so only in its log. The process then sends itself kDeafSignal.
void RouteLibraryLogs();

}  // namespace bursar
