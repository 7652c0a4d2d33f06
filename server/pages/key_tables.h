// Items and keys, in words for people. The status page and the command both show these.
#pragma once

#include <string>
#include <vector>

#include "bursar/v1/status.pb.h"

namespace bursar {

// A header, and then the rows.
using TextTable = std::vector<std::vector<std::string>>;

// Such as "200 items. Passed over since the start: 12 unknown item". Empty if there is nothing.
std::string DescribeItemCounts(const v1::GetStatusResponse& status);

// Such as "at most 5 a day for each item, unless it has its own. 200 keys: 3 behind plan."
std::string DescribeKeys(const v1::KeyedConstraintStatus& keyed);

// A row for each key that is listed as furthest off plan. Its first cell names the key.
TextTable OffPlanTable(const v1::KeyedConstraintStatus& keyed);

TextTable ItemListTable(const google::protobuf::RepeatedPtrField<v1::ItemStatus>& items);

// Labels and values: its state, and all that it was put with but its bounds on itself alone.
std::vector<std::pair<std::string, std::string>> FactsOf(const v1::ItemStatus& item);

// The item's books and constraints in the shape of an instance's, so that they are judged and shown
// in the same way.
v1::GetStatusResponse AsInstance(const v1::ItemStatus& item, const v1::GetStatusResponse& instance);

}  // namespace bursar
