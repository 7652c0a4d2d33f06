#include "server/oracle/feature_encoder.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/state.h"

namespace bursar {
namespace {

// A dense input costs in proportion to the number of all dense inputs; a sparse slot does not.
constexpr size_t kMaxDenseCategorySlots = 48;

constexpr size_t kMostArmsWithOwnModels = 32;
constexpr size_t kMostProducts = 256;
// Smaller inputs have a tighter prior, as products and squares should.
constexpr double kProductScale = 0.25;

double Square(double z) { return kProductScale * (z * z - 1); }

bool AreArmsDescribed(const Problem& problem) {
  size_t arms = 0;
  for (const Arm& arm : problem.arms) {
    if (arm.skip || arm.has_level()) continue;
    if (std::ranges::none_of(arm.attributes, IsKnown)) return false;
    ++arms;
  }
  const size_t products = problem.attribute_names.size() * (1 + problem.numeric_names.size());
  return arms > kMostArmsWithOwnModels && products <= kMostProducts;
}

// Offers act by their ratios, and heavy-tailed values make them heavy-tailed too.
double LogOffer(const Action& action) {
  return action.offer > 0 ? std::log(action.offer) : kUnknown;
}

const storage::v1::Bulk& StoredBulk(const storage::v1::EncoderState& state, int index) {
  return index < state.bulks().size() ? state.bulks(index) : storage::v1::Bulk::default_instance();
}

// `first_bulk` is where those of these scales start among the state's.
absl::Status RestoreScales(const google::protobuf::RepeatedPtrField<storage::v1::Moments>& stored,
                           const storage::v1::EncoderState& state, int first_bulk,
                           std::span<const size_t> places, Standardizer& scales) {
  BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of scales", stored.size(), places.size()));
  for (int i = 0; i < stored.size(); ++i)
    scales.Restore(places[i], stored[i], StoredBulk(state, first_bulk + i));
  return absl::OkStatus();
}

}  // namespace

FeatureEncoder::Layout::Layout(const Problem& problem, std::span<const std::optional<bool>> dense)
    : dense_size(1 + problem.numeric_names.size()) {
  const size_t dense_limit = dense_size + kMaxDenseCategorySlots;
  for (size_t i = 0; i < problem.categoricals.size(); ++i) {
    const size_t slots = problem.categoricals[i].slots;
    const bool is_dense = dense[i].value_or(dense_size + slots <= dense_limit);
    size_t& end = is_dense ? dense_size : slot_count;
    placements.push_back({is_dense, end});
    end += slots;
  }
}

FeatureEncoder::FeatureEncoder(const Problem& problem)
    : problem_(problem),
      numeric_(problem.numeric_names.size()),
      attributes_(problem.attribute_names.size()),
      layout_(problem, std::vector<std::optional<bool>>(problem.categoricals.size())),
      arms_described_(AreArmsDescribed(problem)) {
  for (size_t i = 0; i < problem.categoricals.size(); ++i) {
    std::vector<uint64_t>& keys =
        category_keys_.emplace_back(1, StableHash(problem.categorical_names[i]));
    for (const std::string& value : problem.categoricals[i].values.names())
      keys.push_back(StableHash(value, keys[0]));
  }
}

void FeatureEncoder::Observe(const Context& context, std::span<const Action> actions) {
  numeric_.Observe(context.numeric);
  if (trait_count() == 0) return;
  for (const Action& action : actions) {
    attributes_.Observe(action.attributes);
    if (problem_.offer) offer_.Observe(std::array{LogOffer(action)});
  }
}

void FeatureEncoder::Encode(const Context& context, EncodedContext& encoded) const {
  encoded.dense.resize(layout_.dense_size);
  encoded.slots.clear();
  encoded.category_keys.clear();
  encoded.dense[0] = 1;
  numeric_.Standardize(context.numeric, std::span(encoded.dense).subspan(1));
  std::fill(encoded.dense.begin() + 1 + std::ssize(context.numeric), encoded.dense.end(), 0);
  for (size_t i = 0; i < context.categories.size(); ++i) {
    if (context.categories[i] == Context::kNoCategory) continue;
    const size_t slot = context.categories[i];
    const std::vector<uint64_t>& keys = category_keys_[i];
    const size_t bucket = problem_.categoricals[i].hashed() ? slot : 0;
    encoded.category_keys.push_back(slot + 1 < keys.size() ? keys[slot + 1] : keys[0] + bucket);
    const size_t position = layout_.placements[i].offset + slot;
    if (layout_.placements[i].dense) {
      encoded.dense[position] = 1;
    } else {
      encoded.slots.push_back(position);
    }
  }
}

void FeatureEncoder::EncodeTraits(const EncodedContext& context, const Action& action,
                                  std::span<double> traits) const {
  attributes_.Standardize(action.attributes, traits);
  size_t next = attributes_.size();
  if (problem_.offer) {
    offer_.Standardize(std::array{LogOffer(action)}, traits.subspan(next));
    traits[next + 1] = Square(traits[next]);
    next += 2;
  }
  for (size_t i = 0; arms_described_ && i < attributes_.size(); ++i) {
    const double attribute = traits[i];
    traits[next++] = Square(attribute);
    for (size_t j = 1; j < context.dense.size(); ++j) {
      traits[next++] = kProductScale * attribute * context.dense[j];
    }
  }
}

void FeatureEncoder::Save(storage::v1::EncoderState& state) const {
  for (size_t i = 0; i < numeric_.size(); ++i)
    numeric_.Save(i, *state.add_numeric(), *state.add_bulks());
  for (size_t i = 0; i < attributes_.size(); ++i)
    attributes_.Save(i, *state.add_attributes(), *state.add_bulks());
  offer_.Save(0, *state.mutable_offer(), *state.add_bulks());
  state.set_arms_described(arms_described_);
  for (const Layout::Placement& placement : layout_.placements) state.add_dense(placement.dense);
}

absl::StatusOr<InputMoves> FeatureEncoder::Restore(const storage::v1::EncoderState& state,
                                                   const Renumbering& change) {
  BURSAR_RETURN_IF_ERROR(RestoreScales(state.numeric(), state, 0, change.numeric, numeric_));
  BURSAR_RETURN_IF_ERROR(RestoreScales(state.attributes(), state, state.numeric().size(),
                                       change.attributes, attributes_));
  offer_.Restore(0, state.offer(),
                 StoredBulk(state, state.numeric().size() + state.attributes().size()));
  arms_described_ = state.arms_described();

  const std::vector<std::optional<bool>> stored(state.dense().begin(), state.dense().end());
  std::vector<std::optional<bool>> dense(problem_.categoricals.size());
  BURSAR_RETURN_IF_ERROR(RestoreList("list of categories", stored, change.categoricals, dense));
  layout_ = Layout(problem_, dense);
  return Moves(Layout(change.from, stored), change);
}

InputMoves FeatureEncoder::Moves(const Layout& stored, const Renumbering& change) const {
  InputMoves moves{.dense = {0}, .slots = {}, .traits = change.attributes};
  for (const size_t feature : change.numeric) moves.dense.push_back(1 + feature);
  for (size_t i = 0; i < stored.placements.size(); ++i) {
    const Layout::Placement& now = layout_.placements[change.categoricals[i]];
    for (size_t slot = 0; slot < change.from.categoricals[i].slots; ++slot) {
      (now.dense ? moves.dense : moves.slots).push_back(now.offset + change.Slot(i, slot));
    }
  }
  if (change.from.offer) {
    moves.traits.insert(moves.traits.end(), {attributes_.size(), attributes_.size() + 1});
  }
  for (size_t i = 0; arms_described_ && i < change.attributes.size(); ++i) {
    const size_t first = plain_traits() + (change.attributes[i] * dense_size());
    for (const size_t input : moves.dense) moves.traits.push_back(first + input);
  }
  return moves;
}

}  // namespace bursar
