#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>

#include "server/fleet/etcd.h"
#include "server/fleet/options.h"
#include "server/store/file_system.h"

namespace bursar {

// Calls one member of an etcd cluster, and the next after a failure. `luck` is a random number that
// picks the first, so that many clients spread out. `files` must outlive the result.
absl::StatusOr<std::unique_ptr<Etcd>> MakeEtcdClient(const EtcdOptions& options, FileSystem& files,
                                                     uint64_t luck);

}  // namespace bursar
