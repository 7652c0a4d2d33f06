#pragma once

#include <absl/status/status.h>

#include "bursar/v1/bursar.pb.h"
#include "server/instance/situation.h"

namespace bursar {

// What GetItems answers, once the instance has been given a time.
absl::Status DescribeItems(const Situation& situation, const v1::GetItemsRequest& request,
                           v1::GetItemsResponse& response);

}  // namespace bursar
