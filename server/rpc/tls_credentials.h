#pragma once

#include <memory>

#include "server/security/certificates.h"

namespace grpc {
class ServerCredentials;
}  // namespace grpc

namespace bursar {

// Each new connection gets the current certificates. gRPC's own watcher of files would take up a
// key that does not match, and then refuse everyone. Both `certificates` and the result must
// outlive the server.
std::shared_ptr<grpc::ServerCredentials> MakeTlsCredentials(Certificates& certificates);

}  // namespace bursar
