#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <vector>

#include "server/config/problem.h"
#include "server/config/renumbering.h"
#include "server/oracle/standardizer.h"

namespace bursar {
namespace storage::v1 {
class EncoderState;
}  // namespace storage::v1

struct EncodedContext {
  std::vector<double> dense;  // 1, the numeric features, then the narrow categoricals, one-hot.
  std::vector<size_t> slots;  // One for each wide categorical that is known.
  // One for each categorical that is known, narrow or wide: a hash of its name and its value.
  std::vector<uint64_t> category_keys;
};

// Where each input of a stored model is now.
struct InputMoves {
  std::vector<size_t> dense;
  std::vector<size_t> slots;
  std::vector<size_t> traits;
};

// Turns raw features into inputs of about unit size, learning their scales as they come.
class FeatureEncoder {
 public:
  // `problem` must outlive the encoder.
  explicit FeatureEncoder(const Problem& problem);

  void Observe(const Context& context, std::span<const Action> actions);

  void Encode(const Context& context, EncodedContext& encoded) const;

  // What sets an action apart beyond its arm: the attributes, and the offer if a formula makes it.
  // For described arms there follow each attribute's square, and its products with the context.
  void EncodeTraits(const EncodedContext& context, const Action& action,
                    std::span<double> traits) const;

  // Whether the arms without a level are so many that they share one model, and differ only in
  // their attributes.
  bool arms_described() const { return arms_described_; }

  size_t dense_size() const { return layout_.dense_size; }
  size_t slot_count() const { return layout_.slot_count; }
  size_t plain_traits() const { return attributes_.size() + (problem_.offer ? 2 : 0); }
  size_t trait_count() const {
    return plain_traits() + (arms_described_ ? attributes_.size() * dense_size() : 0);
  }

  void Save(storage::v1::EncoderState& state) const;
  absl::StatusOr<InputMoves> Restore(const storage::v1::EncoderState& state,
                                     const Renumbering& change);

 private:
  struct Layout {
    struct Placement {
      bool dense;
      size_t offset;
    };

    // `dense` tells, for each categorical feature, where it must go, if that is settled.
    Layout(const Problem& problem, std::span<const std::optional<bool>> dense);

    std::vector<Placement> placements;  // One for each categorical feature.
    size_t dense_size;
    size_t slot_count = 0;
  };

  InputMoves Moves(const Layout& stored, const Renumbering& change) const;

  const Problem& problem_;
  Standardizer numeric_;
  Standardizer attributes_;
  Standardizer offer_{1};
  Layout layout_;
  bool arms_described_;
  // For each categorical feature: its own key, then one for each listed value.
  std::vector<std::vector<uint64_t>> category_keys_;
};

}  // namespace bursar
