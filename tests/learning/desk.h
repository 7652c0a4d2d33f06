#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "server/instance/instance.h"
#include "server/status/instance_status.h"
#include "tests/support/fakes.h"
#include "tests/support/testing.h"
#include "tests/sweep/dice.h"
#include "tests/sweep/world.h"

namespace bursar {

// The caller of an instance with one feature, `x`, which is even between 0 and 1. Its clock starts
// at the beginning of 2027.
class Desk {
 public:
  // What comes of playing an arm: the reward, and then each resource.
  using Truth = std::function<Amounts(const std::string& arm, double x)>;

  Desk(const std::string& yaml, Truth truth) : truth_(std::move(truth)) {
    SeededEntropy entropy;
    instance_ = Must(Instance::Create(ConfigFrom("features: [{name: x}]\n" + yaml), entropy));
    instance_->Advance(now_, absl::ZeroDuration());
  }

  // Returns the mean reward. A request that is refused earns nothing.
  double Play(int rounds) {
    double reward = 0;
    for (int i = 0; i < rounds; ++i, ++round_) {
      v1::DecideRequest request;
      const double x = dice.Between(0, 1);
      request.mutable_context()->add_dense(x);
      for (const std::string& arm : candidates()) request.add_candidates()->set_arm(arm);
      v1::DecideResponse decision;
      if (instance_->Decide(request, decision).ok() && !decision.skip()) {
        waiting_.push_back({round_, decision.decision_id(), truth_(decision.arm(), x)});
        reward += waiting_.back().amounts[kReward];
      }
      for (; !waiting_.empty() && waiting_[0].round + delay <= round_; waiting_.pop_front())
        Report(waiting_[0].id, waiting_[0].amounts);
      instance_->Advance(now_ += gap, gap);
    }
    return reward / rounds;
  }

  // The id of a decision for this arm.
  std::string Buy(const std::string& arm) {
    v1::DecideResponse decision;
    const auto request =
        Proto<v1::DecideRequest>("context { dense: 0.5 } candidates { arm: '" + arm + "' }");
    Must(instance_->Decide(request, decision));
    return decision.decision_id();
  }

  // Any amount implies the event.
  void Report(const std::string& id, const Amounts& amounts, const std::string& report_id = "") {
    v1::ReportRequest report;
    report.set_decision_id(id);
    report.set_report_id(report_id);
    report.mutable_outcome()->set_reward(amounts[kReward]);
    for (size_t i = 1; i < amounts.size(); ++i)
      (*report.mutable_outcome()->mutable_consumption())[problem().outcome_names[i]] = amounts[i];
    v1::ReportResponse receipt;
    Must(instance_->Report(report, receipt));
  }

  Instance& instance() { return *instance_; }
  const Problem& problem() const { return instance_->state().problem; }
  v1::GetStatusResponse Status() const { return DescribeInstance(*instance_); }
  double Progress(int constraint) const { return Status().constraints(constraint).progress(); }

  sweep::Dice dice{1};
  int delay = 0;  // Of reports, in rounds.
  absl::Duration gap = absl::Milliseconds(1);
  std::function<std::vector<std::string>()> candidates = [] { return std::vector<std::string>(); };

 private:
  struct Notice {
    int round;
    std::string id;
    Amounts amounts;
  };

  Truth truth_;
  std::unique_ptr<Instance> instance_;
  absl::Time now_ = sweep::kWorldStart;
  int round_ = 0;
  std::deque<Notice> waiting_;
};

}  // namespace bursar
