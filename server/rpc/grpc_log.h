#pragma once

namespace bursar {

// Makes gRPC and Protobuf write their own messages as Log does. It is process-wide, so only `main`
// calls it.
void RouteLibraryLogs();

}  // namespace bursar
