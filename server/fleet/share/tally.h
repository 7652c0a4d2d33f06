// The totals of a replica's books, as it tells them to the rest of its fleet.
#pragma once

#include <string>

#include "bursar/storage/v1/fleet.pb.h"
#include "server/ledger/books.h"

namespace bursar {

storage::v1::Tally TallyOf(const Problem& problem, const Books& books);

// Null if the tally says nothing of the period.
const storage::v1::Tally::PerSpan* FindSpan(const storage::v1::Tally& tally, v1::Period every,
                                            Quarter first);

// One outcome's entry in one of the tally's lists, or 0 if it has none.
double EntryOf(const storage::v1::Tally& tally, const google::protobuf::RepeatedField<double>& list,
               const std::string& outcome);

}  // namespace bursar
