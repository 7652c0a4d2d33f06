#pragma once

#include <absl/status/statusor.h>

#include "bursar/fleet/v1/etcd.pb.h"

namespace bursar {

// All that a fleet asks of etcd. Not thread-safe.
class Etcd {
 public:
  virtual ~Etcd() = default;

  // Any error is UNAVAILABLE. The transaction may then have run, or may yet run at any later time.
  virtual absl::StatusOr<fleet::v1::TransactionResult> Run(
      const fleet::v1::Transaction& transaction) = 0;
};

}  // namespace bursar
