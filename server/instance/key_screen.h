#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "server/instance/accounting.h"
#include "server/instance/item_menu.h"
#include "server/instance/key_standing.h"

namespace bursar {

// Finds the keys of each lot of a request, takes out the actions whose `max` does not fit under
// them, and tells the learner how they stand. It keeps its buffers from one request to the next.
// Not thread-safe.
class KeyScreen {
 public:
  // `state` must outlive it.
  explicit KeyScreen(InstanceState& state);

  // Checks the subject and the values that are keys. The request must outlive the results.
  absl::Status Read(const DecideView& request);

  // After that and ItemMenu::Read. Returns whether some lot was passed over for want of room.
  bool Screen(ItemMenu& menu, RequestReader& requests, KeyRound& round);

  // The keyed hash of the request's subject, or 0.
  uint64_t subject() const { return of_request_.subject; }
  // After Screen: what a decision for a lot would be made for.
  KeyClaim ClaimOf(const ItemRow* item, size_t lot) const;

 private:
  KeyParts PartsOf(const ItemRow* item) const;
  // Returns false if the lot needs a key that there is no memory for.
  bool AddLot(const ItemRow* item, const KeyParts& parts, KeyRound& round);
  void AddToRound(const ConstraintKey& key, const KeyBalance& balance, KeyRound& round);
  std::span<const KeyRoom> RoomsOf(size_t lot) const;

  InstanceState& state_;
  const Problem& problem_;
  const bool needs_subject_;
  const size_t hard_caps_;
  KeyParts of_request_;
  std::vector<Runway> runways_;  // By span.
  std::vector<KeyParts> parts_;  // By lot.
  std::vector<KeyRoom> rooms_;   // For each lot, one for each hard cap.

  struct Lot {
    bool fits_memory = true;
    bool has_action = false;
    const KeyRoom* too_small = nullptr;
  };
  std::vector<Lot> lots_;
  // The positions in the round of the keys that several lots may have, by constraint and key.
  absl::flat_hash_map<std::pair<size_t, uint64_t>, uint32_t> shared_;
};

}  // namespace bursar
