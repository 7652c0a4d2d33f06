#include "server/oracle/departures.h"

#include <algorithm>
#include <numeric>

#include "bursar/storage/v1/learner.pb.h"
#include "common/status.h"
#include "server/base/hash.h"
#include "server/base/state.h"

namespace bursar {
namespace {

// Beyond this, an item's further arms go by what it does on the whole.
constexpr size_t kMostDeparturesOfGroup = 64;
constexpr uint32_t kLevelTag = 1;

}  // namespace

Departures::Departures(const Problem& problem, const LevelBasis& levels)
    : problem_(problem), levels_(levels) {
  if (problem.arms.size() > (problem.skip_arm ? 2 : 1)) {
    for (const std::string& name : problem.arm_names.names())
      arm_tags_.push_back(static_cast<uint32_t>(StableHash(name)));
  }
  Clear();
}

void Departures::Clear() {
  using enum DepartureModel::Link;
  rows_ = {};
  models_.clear();
  for (const std::string& name : problem_.outcome_names.names()) {
    models_.emplace_back(name, kLog);
    models_.emplace_back(name, kIdentity);
  }
  models_.emplace_back("", kLogit);
}

void Departures::FindRows(const Action& action) {
  found_.clear();
  for (const uint64_t group : action.groups) found_.push_back(rows_.Find(group));
}

void Departures::FindTerms(const DepartureModel& target, const Action& action) {
  using enum DepartureModel::Part;
  terms_.clear();
  for (size_t group = 0; group < found_.size(); ++group) {
    const auto add = [&](DepartureModel::Part part, uint32_t tag, double input) {
      Departure departure{target.tag() + tag};
      if (const Row* row = found_[group]) {
        const auto* known = std::ranges::find(*row, departure.tag, &Departure::tag);
        if (known != row->end()) departure = *known;
      }
      terms_.push_back({departure, part, group > 0, input});
    };
    add(kWhole, 0, 1);
    if (arm_tags_.empty()) continue;
    if (problem_.arms[action.arm].has_level()) {
      add(kLevel, kLevelTag, levels_.Of(action.arm).smooth[1]);
    } else {
      add(kArm, arm_tags_[action.arm], 1);
    }
  }
}

void Departures::Adjust(const DepartureModel& target, std::span<const Action> actions,
                        std::span<double> means, std::span<double> variances) {
  rows_.Prefetch(actions, [](const Action& one) { return one.groups.empty() ? 0 : one.groups[0]; });
  const Action* last = nullptr;
  for (size_t i = 0; i < actions.size(); ++i) {
    const Action& action = actions[i];
    if (action.groups.empty()) continue;
    if (last == nullptr || last->lot != action.lot) FindRows(action);
    last = &action;
    FindTerms(target, action);
    target.Apply(target.Sum(terms_), means[i], variances[i]);
  }
}

Regression::Offset Departures::Learn(DepartureModel& target, const Action& action, double shared,
                                     double actual) {
  FindRows(action);
  FindTerms(target, action);
  const Regression::Offset before = target.Sum(terms_);
  target.Learn(shared, actual, terms_);
  const size_t terms_of_group = terms_.size() / action.groups.size();
  for (size_t i = 0; i < terms_.size(); ++i) {
    const Departure& learned = terms_[i].departure;
    Row& row = rows_[action.groups[i / terms_of_group]];
    if (auto* known = std::ranges::find(row, learned.tag, &Departure::tag); known != row.end()) {
      *known = learned;
    } else if (row.size() < kMostDeparturesOfGroup) {
      row.push_back(learned);
    }
  }
  return before;
}

void Departures::Forget(double keep) {
  rows_.ChangeEach([&](Row& row) {
    for (Departure& departure : row) {
      departure.information *= static_cast<float>(keep);
      departure.evidence *= static_cast<float>(keep);
    }
  });
}

void Departures::Save(storage::v1::DeparturesState& state, SaveLater& later) {
  for (const DepartureModel& model : models_) model.Save(*state.add_targets());
  later.emplace_back([rows = std::make_shared<SharedMap<Row>>(rows_.Snapshot()), &state] {
    rows->ForEach([&](uint64_t group, const Row& row) {
      state.add_groups(group);
      state.add_counts(row.size());
      for (const Departure& departure : row) {
        state.add_tags(departure.tag);
        state.add_information(departure.information);
        state.add_evidence(departure.evidence);
      }
    });
  });
}

absl::Status Departures::Restore(const storage::v1::DeparturesState& state) {
  BURSAR_RETURN_IF_ERROR(
      CheckStoredSize("list of departures", state.counts().size(), state.groups().size()));
  const auto total = std::accumulate(state.counts().begin(), state.counts().end(), size_t{0});
  for (const int size : {state.tags().size(), state.information().size(), state.evidence().size()})
    BURSAR_RETURN_IF_ERROR(CheckStoredSize("list of departures", size, total));
  for (const storage::v1::DeparturesState::Target& target : state.targets()) {
    const auto model = std::ranges::find(models_, target.tag(), &DepartureModel::tag);
    if (model != models_.end()) model->Restore(target);
  }
  for (int group = 0, next = 0; group < state.groups().size(); ++group) {
    Row& row = rows_[state.groups(group)];
    for (uint32_t i = 0; i < state.counts(group); ++i, ++next)
      row.push_back({state.tags(next), state.information(next), state.evidence(next)});
  }
  return absl::OkStatus();
}

}  // namespace bursar
