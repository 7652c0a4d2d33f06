// What the ledger still knows of the periods before the current one.
#pragma once

#include <vector>

#include "server/ledger/ledger.h"

namespace bursar {

// The periods before the current one of a span, latest first, as far as the status shows them.
std::vector<Window> PastWindows(const Problem& problem, size_t span, const Ledger& ledger);

// By outcome. Empty if the ledger does not reach back that far.
Amounts BookedIn(const Window& window, const Ledger& ledger);

}  // namespace bursar
