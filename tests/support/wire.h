// Sends a batch to an instance as the transport does.
#pragma once

#include <stdexcept>
#include <string>

#include "server/durable/durable_instance.h"
#include "server/wire/wire_request.h"

namespace bursar {

inline Reply SendBatch(DurableInstance& instance, const v1::BatchDecideRequest& request,
                       v1::BatchDecideResponse& response) {
  WireRequest<BatchView<DecideView>> batch;
  if (!batch.Parse(request.SerializeAsString())) throw std::runtime_error("a bad batch");
  WireResults results;
  const Reply reply = instance.calls().BatchDecide(batch, results);
  if (!response.ParseFromString(std::string(results.bytes())))
    throw std::runtime_error("bad results");
  return reply;
}

}  // namespace bursar
