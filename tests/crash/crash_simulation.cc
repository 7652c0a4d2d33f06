#include "tests/crash/crash_simulation.h"

#include <absl/strings/match.h>

#include <algorithm>
#include <random>
#include <set>

#include "common/status.h"
#include "server/durable/durable_instance.h"
#include "tests/crash/keyed_caps.h"
#include "tests/crash/reference_ledger.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"
#include "tests/support/wire.h"

namespace bursar {
namespace {

using Fate = MemoryFileSystem::Fate;
using Step = MemoryFileSystem::Step;
using Decision = ReferenceLedger::Decision;
using Report = ReferenceLedger::Report;

bool SpendsAny(const v1::BatchDecideResponse& answers) {
  return std::ranges::any_of(answers.results(),
                             [](const auto& result) { return result.response().offer() > 0; });
}

class Simulation {
 public:
  Simulation(uint64_t seed, CrashCounts& counts, Sabotage sabotage, bool with_items)
      : random_(seed),
        disk_(seed),
        entropy_(seed),
        counts_(counts),
        sabotage_(std::move(sabotage)),
        cap_((with_items ? 2000 : 100) << Below(7)),
        assume_max_(OneIn(3)),
        hourly_(OneIn(3)) {
    reference_.hold = absl::Seconds(2 + Below(20));
    if (with_items) keyed_.emplace(OneIn(3), hourly_);
    config_ = ConfigFrom(absl::StrCat(
        "features: [{name: brand, buckets: 8}]\nhorizon: {decisions: 3000}\narms: [{name: a, "
        "level: 1}, {name: b, level: 4}",
        OneIn(3) ? ", {name: none, skip: true}" : "", "]\nresources: [{name: spend, max: level}]\n",
        "constraints: [{resource: spend, at_most: ", cap_, hourly_ ? ", every: hour" : "", "}",
        keyed_ ? ", " + keyed_->Constraints() : "",
        "]\nreports: {timeout: 25s, late_window: 30d, hold: ",
        absl::FormatDuration(reference_.hold), ", on_timeout: ", assume_max_ ? "max" : "zero",
        "}"));
    disk_.decide_fate = [this](Step step, const std::string& path) {
      return DecideFate(step, path);
    };
  }

  absl::Status Run(uint64_t crashes) {
    for (uint64_t i = 0; i < crashes && broken_.ok(); ++i) {
      steps_to_live_ = Below(OneIn(3) ? 15 : 100);
      // The server is down until an hour is about to end.
      if (hourly_ && OneIn(2))
        clock_.Set(ThisHour() + absl::Hours(2) - absl::Milliseconds(Below(2000)));
      Live();
      instance_.reset();
      ++counts_.crashes;
      if (OneIn(3)) {
        disk_.Restart();
      } else {
        disk_.LosePower();
      }
    }
    steps_to_live_ = -1;
    faults_ = false;
    if (broken_.ok()) Require(Recover(), "the last start failed");
    return broken_;
  }

 private:
  int Below(int bound) { return static_cast<int>(random_() % bound); }
  bool OneIn(int odds) { return Below(odds) == 0; }

  absl::Time ThisHour() const {
    return absl::UnixEpoch() + absl::Floor(clock_.Now() - absl::UnixEpoch(), absl::Hours(1));
  }

  // Of the decisions that the caps cover now.
  std::map<std::string, double> WorstCases() const {
    return reference_.WorstCases(clock_.Now(), hourly_ ? ThisHour() : absl::InfinitePast());
  }

  template <typename... Parts>
  void Require(bool holds, const Parts&... otherwise) {
    if (!holds) broken_.Update(absl::InternalError(absl::StrCat(otherwise...)));
  }

  Fate DecideFate(Step step, const std::string& path) {
    if (sabotage_ && sabotage_(step, path)) return Fate::kPretend;
    // Callers do not wait for the disk, so they may act in the middle of any step. The journal is
    // committed by another thread than the checkpoint is, so that may happen too.
    if (serving_ && !std::exchange(interrupting_, true)) {
      if (OneIn(3)) Call();
      if (rotating_ && absl::StrContains(path, "checkpoint") && OneIn(3))
        instance_->journal().Commit();
      interrupting_ = false;
    }
    if (disk_.dead()) return Fate::kDie;
    if (steps_to_live_-- == 0) {
      ++counts_.at_step[step];
      return Fate::kDie;
    }
    if (faults_ && OneIn(150)) full_for_ = 1 + Below(6);
    if (!faults_ || full_for_ == 0) return Fate::kSucceed;
    --full_for_;
    ++counts_.disk_failures;
    return Fate::kFail;
  }

  // One process, from its start to its death.
  void Live() {
    while (!Recover()) {
      counts_.in_recovery += disk_.dead() ? 1 : 0;
      if (disk_.dead() || !broken_.ok()) return;
    }
    serving_ = true;
    while (!disk_.dead() && broken_.ok() && !OneIn(150)) {
      const int action = Below(100);
      if (action < 65) {
        Call();
      } else if (action < 93) {
        const absl::Time hour = ThisHour();
        if (OneIn(3)) clock_.Advance(absl::Milliseconds(Below(1000)));
        if (hourly_ && ThisHour() != hour) {
          ++counts_.new_hours;
          Decide();  // Before the journal has heard of the new hour.
        }
        instance_->journal().Commit();
      } else if (action < 99) {
        rotating_ = instance_->health().ok();
        instance_->checkpoints().Write().IgnoreError();
        rotating_ = false;
      } else {
        instance_->checkpoints().WriteLast().IgnoreError();
        return;
      }
    }
  }

  // Starts the instance, checks it, and repeats every report that has no receipt.
  bool Recover() {
    serving_ = false;
    instance_.reset();
    if (OneIn(20)) *config_.add_arms() = NewArm();
    auto opened = DurableInstance::Open(config_, "data", {disk_, clock_, entropy_});
    if (!opened.ok()) {
      Require(absl::IsUnavailable(opened.status()), "cannot recover: ", opened.status().ToString());
      return false;
    }
    instance_ = *std::move(opened);
    for (const FileSummary& file : instance_->opening().recovery.files)
      counts_.torn_tails += file.torn_bytes > 0 ? 1 : 0;

    CheckBooks();
    for (Report& report : reference_.reports) {
      if (report.arrived && !report.acknowledged) Send(report);
    }
    for (const char* item : KeyedCaps::kItems) PutItem(item);
    instance_->journal().Commit();
    if (!instance_->health().ok()) return false;
    CheckBooks();
    const v1::ConstraintStatus cap = Status().constraints(0);
    std::map<std::string, double> worst = WorstCases();
    Require(cap.progress() + cap.held() >= worst[ReferenceLedger::kAll], "a hold was forgotten");
    const v1::GetItemsResponse items = Items();
    for (const v1::ItemStatus& item : items.items()) {
      Require(item.constraints(0).progress() + item.constraints(0).held() >= worst[item.name()],
              "a hold of an item was forgotten");
    }
    return true;
  }

  v1::GetStatusResponse Status() {
    v1::GetStatusResponse status;
    instance_->calls().GetStatus({}, status);
    return status;
  }

  v1::GetItemsResponse Items() {
    v1::GetItemsResponse items;
    instance_->calls().GetItems({}, items);
    return items;
  }

  void PutItem(const std::string& name) {
    if (!keyed_) return;
    const std::string brand = absl::StrCat(Below(3));
    v1::PutItemsRequest request;
    *request.add_items() = KeyedCaps::ItemOf(name, brand);
    v1::PutItemsResponse response;
    const Reply reply = instance_->calls().PutItems(request, response);
    if (reply.status.ok()) brands_[name] = brand;
    Answer(reply, [this, name] { acknowledged_items_.insert(name); });
  }

  void CheckBooks() {
    const v1::GetStatusResponse status = Status();
    CheckTotals(ReferenceLedger::kAll, status.reward(), status.resources(0).used());
    const v1::GetItemsResponse items = Items();
    for (const v1::ItemStatus& item : items.items())
      CheckTotals(item.name(), item.reward(), item.resources(0).used());
    Require(std::cmp_greater_equal(items.items().size(), acknowledged_items_.size()),
            "an acknowledged item was lost");
    Require(status.config_version() >= acknowledged_version_, "an acknowledged update was lost");
  }

  void CheckTotals(const std::string& key, double reward, double used) {
    const ReferenceLedger::Sums least = reference_.Total(&Report::acknowledged, key);
    const ReferenceLedger::Sums most = reference_.Total(&Report::arrived, key);
    Require(reward >= least.reward && used >= least.spend, "an acknowledged report was lost");
    // With `on_timeout: max`, `used` also counts silence. The reward has no max, so it is exact.
    Require(reward <= most.reward && (assume_max_ || used <= most.spend),
            "a report was booked twice");
  }

  // The new arm comes first, so that every entry after it counts the arms in another way.
  void Update() {
    v1::GetConfigResponse live;
    instance_->calls().GetConfig({}, live);
    v1::UpdateConfigRequest request;
    request.set_expected_version(live.version());
    auto& arms = *(*request.mutable_config() = live.config()).mutable_arms();
    *arms.Add() = NewArm();
    std::rotate(arms.pointer_begin(), arms.pointer_end() - 1, arms.pointer_end());
    v1::UpdateConfigResponse response;
    const Reply reply = instance_->calls().UpdateConfig(request, response);
    Require(reply.status.ok() || absl::IsUnavailable(reply.status),
            "an update was refused: ", reply.status.ToString());
    Answer(reply, [this, version = response.version()] {
      acknowledged_version_ = std::max(acknowledged_version_, version);
      ++counts_.updates;
    });
  }

  v1::Arm NewArm() {
    return Proto<v1::Arm>(absl::StrCat("level: 2 name: 'new", ++added_arms_, "'"));
  }

  void Call() {
    const int kind = Below(10);
    if (OneIn(300)) {
      Update();
    } else if (keyed_ && OneIn(40)) {
      PutItem(KeyedCaps::kItems[Below(KeyedCaps::kItems.size())]);
    } else if (kind < 3 || reference_.decisions.empty()) {
      Decide();
    } else if (kind < 9 || reference_.reports.empty()) {
      for (int i = Below(6); i >= 0; --i) Send(NewReport());
    } else {
      Send(reference_.reports[Below(static_cast<int>(reference_.reports.size()))]);
    }
  }

  // An answer reaches the caller only if the process lives to send it.
  void Answer(const Reply& reply, const std::function<void()>& receive) {
    const auto deliver = [this, receive](const absl::Status& status) {
      if (status.ok() && !disk_.dead()) receive();
    };
    if (reply.position == 0) {
      deliver(reply.status);
    } else {
      instance_->commits().WhenDurable(reply.position, deliver);
    }
  }

  void Decide() {
    v1::BatchDecideRequest request;
    std::vector<std::set<std::string>> keys;
    for (int i = Below(OneIn(5) ? 30 : 3); i >= 0; --i) {
      v1::DecideRequest& one = *request.add_requests();
      if (keyed_) keyed_->Fill(one, [this](int bound) { return Below(bound); });
      keys.push_back(keyed_ ? KeyedCaps::KeysOf(one, brands_[one.items(0).name()])
                            : std::set<std::string>());
      keys.back().insert(ReferenceLedger::kAll);
    }
    v1::BatchDecideResponse response;
    const Reply reply = SendBatch(*instance_, request, response);
    counts_.answered_early +=
        keyed_ && reply.status.ok() && reply.position == 0 && SpendsAny(response) ? 1 : 0;
    Answer(reply, [this, response, keys, made_at = clock_.Now()] {
      for (int i = 0; i < response.results().size(); ++i) {
        const v1::BatchDecideResponse::Result& result = response.results(i);
        const v1::DecideResponse& decision = result.response();
        counts_.refused_by_cap += result.error().code() == static_cast<int>(kExhausted) ? 1 : 0;
        if (result.has_error()) continue;
        Require(ids_.insert(decision.decision_id()).second, "an id was given out twice");
        if (!decision.skip())
          reference_.decisions.push_back(
              {decision.decision_id(), made_at, decision.offer(), keys[i]});
      }
      for (const auto& [key, worst] : WorstCases()) {
        Require(worst <= (key.empty() ? cap_ : KeyedCaps::BoundOf(key)),
                "more was handed out than the cap ", key);
      }
    });
  }

  // Mostly for a recent decision, and now and then for one that is long closed or expired.
  Report& NewReport() {
    const int count = static_cast<int>(reference_.decisions.size());
    Decision& decision =
        reference_.decisions[count - 1 - Below(OneIn(10) ? count : std::min(count, 20))];
    const double spend = Below(1 + static_cast<int>(decision.max - decision.claimed));
    decision.claimed += spend;
    const int number = decision.reports++;
    const std::string id = number == 0 ? "" : absl::StrCat(OneIn(2) ? "" : decision.id, number);
    return reference_.reports.emplace_back(
        Report{&decision, id, spend, 1.0 + Below(1000), OneIn(3)});
  }

  void Send(Report& report) {
    v1::ReportRequest request;
    request.set_decision_id(report.decision->id);
    request.set_report_id(report.id);
    request.set_partial(report.partial);
    request.mutable_outcome()->set_reward(report.reward);
    (*request.mutable_outcome()->mutable_consumption())["spend"] = report.spend;
    v1::ReportResponse response;
    const Reply reply = instance_->calls().Report(request, response);
    if (!reply.status.ok()) {
      Require(absl::IsUnavailable(reply.status), "a report was refused: ", reply.status.ToString());
      return;
    }
    Require(response.duplicate() || !report.acknowledged, "a report was booked twice");
    Require(!response.duplicate() || report.arrived, "a new report was taken for a repeat");
    if (!std::exchange(report.arrived, true)) {
      Decision& decision = *report.decision;
      if (reference_.MayStillSpend(decision, clock_.Now())) decision.in_time += report.spend;
      decision.closed = decision.closed || !report.partial;
      ++counts_.reports;
    }
    Answer(reply, [&report] { report.acknowledged = true; });
  }

  std::mt19937_64 random_;
  MemoryFileSystem disk_;
  ManualClock clock_;
  SeededEntropy entropy_;
  CrashCounts& counts_;
  Sabotage sabotage_;

  double cap_;
  bool assume_max_;
  bool hourly_;
  std::optional<KeyedCaps> keyed_;
  std::map<std::string, std::string> brands_;
  std::set<std::string> acknowledged_items_;
  v1::InstanceConfig config_;
  int added_arms_ = 0;
  uint64_t acknowledged_version_ = 0;
  ReferenceLedger reference_;
  std::set<std::string> ids_;
  absl::Status broken_;

  int steps_to_live_ = 0;
  int full_for_ = 0;
  bool faults_ = true;
  bool serving_ = false;
  bool rotating_ = false;
  bool interrupting_ = false;
  std::unique_ptr<DurableInstance> instance_;
};

}  // namespace

absl::Status SimulateCrashes(uint64_t seed, uint64_t crashes, CrashCounts& counts,
                             const Sabotage& sabotage, bool with_items) {
  return Simulation(seed, counts, sabotage, with_items).Run(crashes);
}

}  // namespace bursar
