#include "tests/sweep/play.h"

#include <algorithm>
#include <deque>

#include "common/status.h"
#include "server/config/compile.h"
#include "server/config/instance_file.h"
#include "server/instance/instance.h"
#include "server/status/instance_status.h"
#include "tests/support/fakes.h"
#include "tests/sweep/benchmark.h"

namespace bursar::sweep {
namespace {

constexpr uint64_t kLooks = 25;
constexpr double kWrongUnit = 1e6;
constexpr double kOverdueShare = 0.02;

// The callers of one instance.
class Callers {
 public:
  Callers(const World& world, std::unique_ptr<Instance> instance)
      : world_(world),
        instance_(std::move(instance)),
        dice_(~world.seed),
        wrong_round_(world.wrong_round),
        by_day_(std::max(1, world.days)) {
    instance_->Advance(now_, absl::ZeroDuration());
  }

  // The share of the horizon that has passed.
  double gone() const {
    return absl::FDivDuration(now_ - kWorldStart, world_.gap() * world_.rounds);
  }
  double expected_reward() const { return expected_reward_; }
  const std::vector<Totals>& by_day() const { return by_day_; }
  v1::GetStatusResponse Status() const { return DescribeInstance(*instance_); }

  absl::Status PlayRound() {
    const Request& request = world_.requests[round_ == 0 ? 0 : dice_.Below(world_.requests.size())];
    const absl::Status status = instance_->Decide(ViewOf(request), decision_);
    if (absl::IsResourceExhausted(status)) {  // As an instance with no skip arm says "no".
      decision_.Clear();
      decision_.set_skip(true);
    } else {
      BURSAR_RETURN_IF_ERROR(status);
    }
    const size_t arm = instance_->state().problem.arm_names.Find(decision_.arm()).value_or(0);
    expected_reward_ += request.prospects[arm].Mean(kReward);
    if (!decision_.skip()) Resolve(DrawResult(world_, request, arm, dice_));
    ++round_;
    const double traffic = world_.TrafficOfHour((now_ - kWorldStart) / absl::Hours(1));
    return Wait(world_.days > 0 ? world_.gap() * (dice_.Exponential() / traffic) : world_.gap());
  }

  absl::Status Update() {
    BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                            ParseInstanceFile(world_.InstanceFile(/*updated=*/true), "update"));
    BURSAR_ASSIGN_OR_RETURN(Problem compiled, Compile(config));
    BURSAR_ASSIGN_OR_RETURN(auto changed, instance_->Propose(config, std::move(compiled), {}));
    instance_->Adopt(std::move(changed));
    return absl::OkStatus();
  }

 private:
  struct Notice {
    absl::Time due;
    std::string decision_id;
    Result result;
    const char* report_id = "";
  };

  const DecideView& ViewOf(const Request& request) {
    view_.numeric.clear();
    for (size_t i = 0; i < request.numeric.size(); ++i) {
      if (IsKnown(request.numeric[i]))
        view_.numeric.push_back({world_.numeric_names[i], request.numeric[i]});
    }
    if (!request.segment.empty()) view_.categorical = {{"segment", request.segment}};
    view_.candidates.clear();
    if (std::ranges::all_of(request.prospects, &Prospect::allowed)) return view_;
    for (size_t arm = 0; arm < request.prospects.size(); ++arm) {
      if (request.prospects[arm].allowed)
        view_.candidates.emplace_back().arm = instance_->state().problem.arm_names[arm];
    }
    return view_;
  }

  void Resolve(const Result& result) {
    Totals& today = by_day_[world_.days > 0 ? (now_ - kWorldStart) / absl::Hours(24) : 0];
    for (size_t i = 0; i < today.size(); ++i) today[i] += result.amounts[i];
    if (world_.silent_losses && !result.event && result.amounts == Totals{}) return;
    if (world_.assume_max && dice_.Chance(kOverdueShare)) {
      overdue_.push_back({now_ + (5 * world_.wait()), decision_.decision_id(), result});
      return;
    }
    const absl::Time due = now_ + (world_.gap() * world_.delay);
    double& amount = notices_.emplace_back(Notice{due, decision_.decision_id(), result})
                         .result.amounts[world_.wrong_outcome];
    if (!wrong_round_ || round_ < *wrong_round_ || amount <= 0) return;
    wrong_round_.reset();
    Result correction;
    correction.amounts[world_.wrong_outcome] = amount * (1 - kWrongUnit);
    amount *= kWrongUnit;
    if (world_.corrected) notices_.push_back({due, decision_.decision_id(), correction, "mended"});
  }

  absl::Status Wait(absl::Duration time) {
    const absl::Time until = now_ + time;
    for (; !notices_.empty() && notices_.front().due <= until; notices_.pop_front()) {
      MoveTo(notices_.front().due);
      BURSAR_RETURN_IF_ERROR(Send(notices_.front()));
    }
    MoveTo(until);
    for (; !overdue_.empty() && overdue_.front().due <= until; overdue_.pop_front())
      BURSAR_RETURN_IF_ERROR(Send(overdue_.front()));
    return absl::OkStatus();
  }

  void MoveTo(absl::Time time) {
    if (time > now_) instance_->Advance(time, time - now_);
    now_ = time;
  }

  absl::Status Send(const Notice& notice) {
    ReportView report;
    report.decision_id = notice.decision_id;
    report.report_id = notice.report_id;
    report.event = world_.has_event && notice.result.event;
    report.reward = notice.result.amounts[kReward];
    for (size_t i = kCost; i < world_.outcomes; ++i)
      report.consumption.push_back({kOutcomeNames[i], notice.result.amounts[i]});
    if (!world_.partial_reports || !report.report_id.empty())
      return instance_->Report(report, receipt_);
    ReportView reward;
    reward.decision_id = notice.decision_id;
    reward.report_id = "reward";
    reward.reward = std::exchange(report.reward, 0);
    report.partial = true;
    BURSAR_RETURN_IF_ERROR(instance_->Report(report, receipt_));
    return instance_->Report(reward, receipt_);
  }

  const World& world_;
  std::unique_ptr<Instance> instance_;
  Dice dice_;
  absl::Time now_ = kWorldStart;
  uint64_t round_ = 0;
  std::optional<uint64_t> wrong_round_;
  std::deque<Notice> notices_;
  std::deque<Notice> overdue_;
  double expected_reward_ = 0;
  std::vector<Totals> by_day_;

  DecideView view_;
  v1::DecideResponse decision_;
  v1::ReportResponse receipt_;
};

void JudgeConstraints(const World& world, const std::vector<Totals>& by_day, Score& score) {
  std::vector<Totals> whole(1);
  for (const Totals& day : by_day)
    std::ranges::transform(day, whole[0], whole[0].begin(), std::plus());
  std::vector<Bound> bounds = world.bounds;
  // A cut cannot take back what is already spent.
  bounds[0].amount *= bounds[0].hard ? std::max(1.0, world.new_cap) : world.new_cap;
  for (const Bound& bound : bounds) {
    const std::vector<Totals>& periods = bound.daily ? by_day : whole;
    const double rounds = static_cast<double>(world.rounds) / static_cast<double>(periods.size());
    for (const Totals& totals : periods) {
      const double excess = bound.Excess(totals, rounds);
      if (excess <= 0 || bound.reachable) continue;
      const double size = totals[bound.outcome] + (bound.sign < 0 ? excess : 0);
      if (!bound.hard) score.miss = std::max(score.miss, excess / size);
      score.broke_hard_cap |= bound.hard && excess > 1e-9 * size;
    }
  }
}

}  // namespace

absl::StatusOr<Score> Play(const World& world, const Watcher& watcher) {
  BURSAR_ASSIGN_OR_RETURN(const v1::InstanceConfig config,
                          ParseInstanceFile(world.InstanceFile(), "world"));
  SeededEntropy entropy;
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Instance> instance, Instance::Create(config, entropy));
  Callers callers(world, std::move(instance));
  const Benchmark benchmark = BenchmarkOf(world);
  const double optimum = benchmark.reward * static_cast<double>(world.rounds);

  bool updated = world.new_cap == 1;
  for (uint64_t look = 1; look <= kLooks; ++look) {
    const double before = callers.expected_reward();
    while (callers.gone() < static_cast<double>(look) / kLooks) {
      if (callers.gone() >= 0.5 && !std::exchange(updated, true))
        BURSAR_RETURN_IF_ERROR(callers.Update());
      BURSAR_RETURN_IF_ERROR(callers.PlayRound());
    }
    if (watcher) watcher(callers.Status(), (callers.expected_reward() - before) * kLooks / optimum);
  }
  Score score{.share = callers.expected_reward() / optimum, .data = benchmark.data};
  JudgeConstraints(world, callers.by_day(), score);
  return score;
}

}  // namespace bursar::sweep
