// A decision whose answer could not be sent will never be acted on, unless a `request_id` fetches
// it later. These cancel such decisions, which frees their holds.
#pragma once

#include "server/durable/instance_calls.h"

namespace bursar {

void CancelUnsent(const DecideView& request, const v1::DecideResponse& response,
                  InstanceCalls& calls);
void CancelUnsent(const BatchView<DecideView>& batch, const WireResults& results,
                  InstanceCalls& calls);

}  // namespace bursar
