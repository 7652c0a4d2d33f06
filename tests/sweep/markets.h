// The kinds of business that a world can be. Each describes its arms, reward and resources, and
// gives each of the world's requests its prospects.
#pragma once

#include "tests/sweep/dice.h"
#include "tests/sweep/world.h"

namespace bursar::sweep {

// Bids at a first or a second price, for a known value or for conversions.
void DrawAuction(Dice& dice, World& world);

// Posted prices for limited stock.
void DrawShop(Dice& dice, World& world);

// Arms that have nothing to do with each other, such as creatives or suppliers.
void DrawMenu(Dice& dice, World& world);

// Many arms that differ only by their attributes.
void DrawCatalogue(Dice& dice, World& world);

}  // namespace bursar::sweep
