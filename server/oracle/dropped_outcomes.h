#pragma once

#include "server/config/renumbering.h"

namespace bursar {
namespace storage::v1 {
class OracleState;
}  // namespace storage::v1

// Takes what was learned of the dropped outcomes out of the models that they share with others.
// `state` must be as this process saved it.
void RemoveDroppedOutcomes(const Renumbering& change, storage::v1::OracleState& state);

}  // namespace bursar
