// What a replica's record says of its part in the hard caps. A "window" is a Claim that only names
// a cap and one of its periods.
#pragma once

#include <map>
#include <string>

#include "bursar/storage/v1/fleet.pb.h"
#include "server/ledger/ledger.h"

namespace bursar {

// For the period that the ledger's clock is in.
storage::v1::Claim CurrentWindow(const Problem& problem, const Ledger& ledger, size_t span,
                                 size_t outcome);

// The same for each hard cap, by the constraint's name.
std::map<std::string, storage::v1::Claim> CurrentWindows(const Problem& problem,
                                                         const Ledger& ledger);

bool AreOnSameCap(const storage::v1::Claim& a, const storage::v1::Claim& b);
bool AreSameWindow(const storage::v1::Claim& a, const storage::v1::Claim& b);
bool Overlap(const storage::v1::Claim& a, const storage::v1::Claim& b);

// The most that the member can have used and held in the window, now or without asking again. It
// errs high where the member's time zone is another. For a cap that the member does not know, it is
// only what the tally shows.
double ClaimOn(const storage::v1::Member& member, const storage::v1::Claim& window);

// What the member's tally shows as held in the window, and as used and held together.
double HeldIn(const storage::v1::Member& member, const storage::v1::Claim& window);
double CommittedIn(const storage::v1::Member& member, const storage::v1::Claim& window);

// ClaimOn less CommittedIn, if that is positive.
double UnspentIn(const storage::v1::Member& member, const storage::v1::Claim& window);

}  // namespace bursar
