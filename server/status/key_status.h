// What the keys of the constraints with `for_each` look like from outside.
#pragma once

#include "bursar/v1/status.pb.h"
#include "server/instance/instance.h"
#include "server/instance/key_standing.h"

namespace bursar {

void DescribeKey(const Situation& situation, const ConstraintKey& key,
                 v1::ConstraintStatus& status);

// Adds the counts of items and keys, which take no time to find.
void CountKeys(const Instance& instance, v1::GetStatusResponse& status);

// Adds how the keys in one shard stand. Going through all would keep other calls waiting, so the
// instance may move on between two calls. Returns false after the last shard.
bool SurveyKeys(const Situation& situation, size_t shard, v1::GetStatusResponse& status);

// How far a key is off its plan, as a share of its bound: above 0 if it is ahead.
double OffPlan(const v1::ConstraintStatus& key);

}  // namespace bursar
