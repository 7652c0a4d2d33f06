#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <ranges>
#include <string>

#include "server/fleet/etcd.h"

namespace bursar {

// etcd in memory. tests/end_to_end holds it to the same answers as the real one. A copy is a
// backup.
class FakeEtcd final : public Etcd {
 public:
  struct Stored {
    std::string value;
    int64_t revision = 0;
  };

  absl::StatusOr<fleet::v1::TransactionResult> Run(
      const fleet::v1::Transaction& transaction) override {
    fleet::v1::TransactionResult result;
    result.set_held(true);
    for (const Condition& condition : transaction.conditions()) {
      if (!Holds(condition)) result.set_held(false);
    }
    const int64_t next_revision = revision_ + 1;
    for (const auto& step : result.held() ? transaction.then_steps() : transaction.else_steps()) {
      fleet::v1::TransactionResult::Step& done = *result.add_steps();
      if (step.has_write()) {
        keys_[step.write().key()] = {step.write().value(), revision_ = next_revision};
        continue;
      }
      for (const auto& [key, stored] : Range(step.read().key(), step.read().end())) {
        fleet::v1::TransactionResult::Pair& pair = *done.mutable_found()->add_pairs();
        pair.set_key(key);
        pair.set_value(stored.value);
      }
    }
    result.mutable_header()->set_revision(revision_);
    return result;
  }

  const std::map<std::string, Stored>& keys() const { return keys_; }
  void Put(const std::string& key, const std::string& value) { keys_[key] = {value, ++revision_}; }

 private:
  using Condition = fleet::v1::Transaction::Condition;
  using Keys = std::map<std::string, Stored>;

  std::ranges::subrange<Keys::const_iterator> Range(const std::string& key,
                                                    const std::string& end) const {
    return {keys_.lower_bound(key), end.empty() ? keys_.upper_bound(key) : keys_.lower_bound(end)};
  }

  bool Holds(const Condition& condition) const {
    const auto passes = [&](const Stored& stored) {
      if (condition.subject() == Condition::SUBJECT_VALUE) return stored.value == condition.value();
      return condition.relation() == Condition::RELATION_LESS
                 ? stored.revision < condition.revision()
                 : stored.revision == condition.revision();
    };
    const auto found = Range(condition.key(), condition.end());
    if (found.empty()) return condition.subject() != Condition::SUBJECT_VALUE && passes({});
    return std::ranges::all_of(found, passes, &Keys::value_type::second);
  }

  Keys keys_;
  int64_t revision_ = 1;
};

}  // namespace bursar
