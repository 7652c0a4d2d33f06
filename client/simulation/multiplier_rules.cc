#include "client/simulation/multiplier_rules.h"

#include <algorithm>
#include <cmath>

#include "client/simulation/local_endpoint.h"
#include "common/status.h"
#include "server/config/compile.h"
#include "server/oracle/moments.h"
#include "server/request/request_reader.h"

namespace bursar {
namespace {

constexpr double kLargestLog = 12;
constexpr double kPidUpdates = 1000;

// Keeps the logarithm of how keen to be, relative to the start.
class Knob {
 public:
  Knob(const Problem& problem, const MultiplierRule& rule)
      : rule_(rule),
        rounds_(static_cast<double>(problem.horizon.decisions)),
        budget_(problem.constraints[0].bound),
        least_return_(problem.constraints.size() > 1
                          ? problem.constraints[1].bound * (1 + rule.return_margin)
                          : 0) {}

  void StartRound() {
    ++played_;
    if (rule_.method == MultiplierRule::Method::kMirrorDescent) {
      Descend(-(budget_ - spent_) / (rounds_ - played_ + 1), 0);
    } else if (std::fmod(played_, std::ceil(rounds_ / kPidUpdates)) == 0) {
      Control();
    }
  }

  void Book(double spend, double reward) {
    spent_ += spend;
    earned_ += reward;
    if (rule_.method == MultiplierRule::Method::kMirrorDescent)
      Descend(spend, (least_return_ * spend) - reward);
  }

  // The bid for each unit of value, given the one to start from.
  double Multiplier(double start) const {
    const double return_price =
        least_return_ > 0 && rule_.method == MultiplierRule::Method::kMirrorDescent
            ? std::exp(log_return_price_)
            : 0;
    return (1 + return_price) / (std::exp(log_price_) / start + return_price * least_return_);
  }

 private:
  void Descend(double overspend, double shortfall) {
    const double step = rule_.gain / std::sqrt(played_ + 100) / (budget_ / rounds_);
    log_price_ = std::clamp(log_price_ + (step * overspend), -kLargestLog, kLargestLog);
    if (least_return_ == 0) return;
    log_return_price_ = std::clamp(log_return_price_ + (step * shortfall / least_return_),
                                   -kLargestLog, kLargestLog);
  }

  // The error is in hundredths of the budget, for whichever constraint is further behind.
  void Control() {
    double error = spent_ - (budget_ * played_ / rounds_);
    if (least_return_ > 0) error = std::max(error, spent_ - (earned_ / least_return_));
    error *= 100 / budget_;
    integral_ = std::clamp(integral_ + (rule_.gain * rule_.integral_share * error), -kLargestLog,
                           kLargestLog);
    const double change = error - std::exchange(last_error_, error);
    log_price_ =
        std::clamp((rule_.gain * (error + change / 2)) + integral_, -kLargestLog, kLargestLog);
  }

  MultiplierRule rule_;
  double rounds_;
  double budget_;
  double least_return_;
  double played_ = 0;
  double spent_ = 0;
  double earned_ = 0;
  double log_price_ = 0;
  double log_return_price_ = 0;
  double integral_ = 0;
  double last_error_ = 0;
};

// An instance with no skip arm keeps the books. It is offered one candidate at a time.
class MultiplierEndpoint final : public Endpoint {
 public:
  MultiplierEndpoint(v1::InstanceConfig config, Problem problem, const MultiplierRule& rule,
                     std::unique_ptr<Endpoint> books)
      : config_(std::move(config)),
        problem_(std::move(problem)),
        requests_(problem_),
        knob_(problem_, rule),
        books_(std::move(books)) {
    double lowest = kUnknown;
    double highest = kUnknown;
    for (const Arm& arm : problem_.arms) {
      lowest = std::fmin(lowest, arm.level);
      highest = std::fmax(highest, arm.level);
    }
    middle_level_ = std::sqrt(lowest * highest);
  }

  absl::StatusOr<v1::BatchDecideResponse> BatchDecide(
      const v1::BatchDecideRequest& batch) override {
    v1::BatchDecideRequest narrowed = batch;
    for (v1::DecideRequest& request : *narrowed.mutable_requests()) {
      BURSAR_RETURN_IF_ERROR(requests_.Read(request));
      knob_.StartRound();
      request.add_candidates()->set_arm(problem_.arm_names[NearestArm()]);
    }
    decisions_ += batch.requests().size();
    return books_->BatchDecide(narrowed);
  }

  absl::StatusOr<v1::BatchReportResponse> BatchReport(
      const v1::BatchReportRequest& batch) override {
    const std::string& resource = problem_.outcome_names[problem_.constraints[0].outcome];
    for (const v1::ReportRequest& report : batch.requests()) {
      const auto& consumption = report.outcome().consumption();
      knob_.Book(consumption.contains(resource) ? consumption.at(resource) : 0,
                 report.outcome().reward());
    }
    return books_->BatchReport(batch);
  }

  absl::StatusOr<v1::GetStatusResponse> GetStatus() override {
    BURSAR_ASSIGN_OR_RETURN(v1::GetStatusResponse status, books_->GetStatus());
    status.set_decisions(decisions_);
    return status;
  }

  absl::StatusOr<v1::InstanceConfig> GetConfig() override { return config_; }

 private:
  double WantedOffer() {
    const std::optional<Formula>& reward = problem_.outcomes[kReward].on_event;
    if (reward &&
        (reward->Uses(Formula::Source::kLevel) || reward->Uses(Formula::Source::kOffer))) {
      return middle_level_ / knob_.Multiplier(1);
    }
    const double value = requests_.actions()[problem_.skip_arm == 0 ? 1 : 0].on_event[kReward];
    if (value <= 0) return 0;
    // With the knob at rest, it bids the middle level for a typical value.
    log_values_.Add(std::log(value));
    return value * knob_.Multiplier(middle_level_ / std::exp(log_values_.mean()));
  }

  size_t NearestArm() {
    const double wanted = WantedOffer();
    const auto distance = [&](const Action& action) {
      return IsKnown(action.offer) ? std::abs(action.offer - wanted)
                                   : std::numeric_limits<double>::infinity();
    };
    return std::ranges::min_element(requests_.actions(), {}, distance)->arm;
  }

  v1::InstanceConfig config_;
  Problem problem_;
  RequestReader requests_;
  Knob knob_;
  std::unique_ptr<Endpoint> books_;
  double middle_level_;
  Moments log_values_;
  uint64_t decisions_ = 0;
};

}  // namespace

bool SuitsAMultiplier(const Problem& problem) {
  const std::vector<Constraint>& limits = problem.constraints;
  if (limits.empty() || limits.size() > 2 || !limits[0].is_hard() || limits[0].bound <= 0)
    return false;
  const Constraint& last = limits.back();
  const bool floor_on_return = last.kind == Constraint::Kind::kRatioFloor &&
                               last.outcome == kReward && last.per == limits[0].outcome;
  return (limits.size() == 1 || floor_on_return) && !problem.offer &&
         problem.outcomes[kReward].on_event &&
         std::ranges::all_of(problem.arms,
                             [](const Arm& arm) { return arm.skip || arm.level > 0; });
}

absl::StatusOr<std::unique_ptr<Endpoint>> MakeMultiplierEndpoint(const v1::InstanceConfig& config,
                                                                 const MultiplierRule& rule,
                                                                 Entropy& entropy) {
  BURSAR_ASSIGN_OR_RETURN(Problem problem, Compile(config));
  v1::InstanceConfig forced = config;
  auto& arms = *forced.mutable_arms();
  arms.erase(
      std::remove_if(arms.begin(), arms.end(), [](const v1::Arm& arm) { return arm.skip(); }),
      arms.end());
  forced.clear_learner();
  BURSAR_ASSIGN_OR_RETURN(std::unique_ptr<Endpoint> books, MakeLocalEndpoint(forced, entropy));
  return std::make_unique<MultiplierEndpoint>(config, std::move(problem), rule, std::move(books));
}

}  // namespace bursar
