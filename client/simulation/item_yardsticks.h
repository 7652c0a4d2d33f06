// What can be earned in a world with items by those who know its true chances.
#pragma once

#include "client/simulation/item_play.h"

namespace bursar {

// The most that any policy could expect while it keeps every limit in expectation. It is the value
// of the linear program's dual at nearly the best shadow prices, and so errs high.
double OptimumOfItems(const ItemWorld& world, const Problem& problem);

// The textbook pacer for many budgets: a shadow price for each, moved by a fixed step after each
// request that allows it (Balseiro, Lu and Mirrokni, 2020). It is told the true chances, and how
// many requests will allow each item. For hard caps only.
ItemScore PlayDualDescent(const ItemWorld& world, const Problem& problem, double step);

}  // namespace bursar
