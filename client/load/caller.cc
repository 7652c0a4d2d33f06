#include "client/load/caller.h"

#include "client/library/endpoint.h"

#include <sys/prctl.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

namespace bursar {
namespace {

// An open loop that reaches one of these falls behind its schedule, which shows in the latencies.
constexpr uint64_t kMostCallsInFlight = 4096;
constexpr uint64_t kMostItemsInFlight = 200'000;

constexpr absl::Duration kLongestSleep = absl::Seconds(1);

uint64_t ShareOf(uint64_t total, int number, int callers) {
  return (total / callers) + (static_cast<uint64_t>(number) < total % callers ? 1 : 0);
}

uint64_t Window(const LoadPlan& plan) {
  return std::min(kMostCallsInFlight, kMostItemsInFlight / plan.batch);
}

// Whether the server may have acted on a call that ended so.
bool IsInDoubt(const absl::Status& status) {
  return !status.ok() && !absl::IsResourceExhausted(status) && !absl::IsInvalidArgument(status) &&
         !absl::IsFailedPrecondition(status) && !absl::IsNotFound(status) &&
         !absl::IsOutOfRange(status);
}

// Counts a call and its items, and passes each item that succeeded to `visit`, with its position.
template <typename Answers, typename Visit>
void Count(const absl::Status& status, const Answers& answers, int size, absl::Duration latency,
           MethodCounts& counts, const Visit& visit) {
  (status.ok() ? counts.answered : counts.failed).Add(latency);
  if (!status.ok()) return counts.Fail(status, size);
  for (int i = 0; i < std::min(size, answers.results().size()); ++i) {
    const auto& result = answers.results(i);
    if (result.has_error()) {
      counts.Fail(ToStatus(result.error()), 1);
    } else {
      ++counts.succeeded;
      visit(i, result.response());
    }
  }
}

}  // namespace

Caller::Caller(const Run& run, int number, std::unique_ptr<Line> line)
    : run_(run),
      number_(number),
      measure_from_(run.start + run.plan.warm_up),
      most_in_flight_(run.plan.rate ? Window(run.plan)
                                    : ShareOf(run.plan.concurrency, number, run.plan.connections)),
      random_(run.plan.seed + 1 + number),
      decisions_left_(ShareOf(run.plan.decisions.value_or(std::numeric_limits<uint64_t>::max()),
                              number, run.plan.connections)),
      next_request_(run.pool.size() * number / run.plan.connections),
      books_(run.pool.problem().outcomes.size()),
      last_answer_(measure_from_),
      line_(std::move(line)),
      scheduler_([this] { KeepSchedule(); }) {}

Caller::~Caller() { scheduler_.join(); }

void Caller::CutShort() {
  const MutexLock lock(mutex_);
  cut_short_ = true;
  decisions_left_ = 0;
  const absl::Time now = run_.clock.Now();
  for (Reports& reports : waiting_) reports.due = std::min(reports.due, now);
  schedule_changed_.notify_one();
}

bool Caller::AwaitEnd(absl::Duration patience) {
  const MutexLock lock(mutex_);
  if (!done_ && patience > absl::ZeroDuration()) mutex_.WaitFor(ended_, patience);
  return done_;
}

Counts Caller::TakeCounts() {
  const MutexLock lock(mutex_);
  return std::exchange(counts_, {});
}

Caller::Ending Caller::ending() const {
  const MutexLock lock(mutex_);
  const LoadPlan& plan = run_.plan;
  if (!plan.rate) return {books_, last_answer_, 0};
  const absl::Time end = measure_from_ + plan.duration;
  const absl::Time next = std::max(Scheduled(calls_sent_), measure_from_);
  const double calls =
      std::ceil(absl::ToDoubleSeconds(end - next) * *plan.rate / plan.connections / plan.batch);
  const double unsent = std::clamp(calls * plan.batch, 0.0, static_cast<double>(decisions_left_));
  return {books_, std::max(last_answer_, std::min(next, end)), static_cast<uint64_t>(unsent)};
}

void Caller::KeepSchedule() {
  // Linux would otherwise wake this thread 50 microseconds late, and that would count as latency.
  prctl(PR_SET_TIMERSLACK, 1);
  const MutexLock lock(mutex_);
  while (true) {
    wakes_at_ = absl::InfinitePast();
    wakes_at_ = SendDue();
    const absl::Time now = run_.clock.Now();
    if (decides_in_flight_ + reports_in_flight_ + waiting_.size() == 0 && !HasMoreToDecide(now))
      break;
    mutex_.WaitFor(schedule_changed_, std::min(wakes_at_ - now, kLongestSleep));
  }
  done_ = true;
  ended_.notify_all();
}

absl::Time Caller::SendDue() {
  while (true) {
    const absl::Time now = run_.clock.Now();
    const bool can_report = !waiting_.empty() && reports_in_flight_ < Window(run_.plan);
    const absl::Time reports_due = can_report ? waiting_.front().due : absl::InfiniteFuture();
    const absl::Time decide_due = NextDecide(now);
    if (reports_due <= now) {
      SendReports();
    } else if (decide_due <= now) {
      SendDecide(decide_due);
    } else {
      return std::min(reports_due, decide_due);
    }
  }
}

// The callers take turns.
absl::Time Caller::Scheduled(uint64_t call) const {
  const LoadPlan& plan = run_.plan;
  const auto turn = static_cast<double>((call * plan.connections) + number_);
  return run_.start + absl::Seconds(turn * plan.batch / plan.rate.value_or(1));
}

bool Caller::HasMoreToDecide(absl::Time now) const {
  const absl::Time end = measure_from_ + run_.plan.duration;
  if (decisions_left_ == 0) return false;
  if (!run_.plan.rate) return now < end;
  // The last calls may go out a little late, so that one that is due just before the end is sent.
  return Scheduled(calls_sent_) < end && now < end + absl::Milliseconds(100);
}

absl::Time Caller::NextDecide(absl::Time now) const {
  const bool reports_pile_up = reports_in_flight_ >= Window(run_.plan);
  if (decides_in_flight_ >= most_in_flight_ || reports_pile_up || !HasMoreToDecide(now)) {
    return absl::InfiniteFuture();
  }
  return run_.plan.rate ? Scheduled(calls_sent_) : now;
}

void Caller::SendDecide(absl::Time due) {
  Flight flight{due, due >= measure_from_, next_request_, run_.plan.batch};
  if (flight.measured) {
    flight.size = static_cast<int>(std::min<uint64_t>(flight.size, decisions_left_));
    decisions_left_ -= flight.size;
  }
  next_request_ += flight.size;
  ++calls_sent_;
  ++decides_in_flight_;
  const MutexUnlock unlock(mutex_);
  v1::BatchDecideRequest batch;
  for (int i = 0; i < flight.size; ++i) {
    *batch.add_requests() = run_.pool[(flight.first_request + i) % run_.pool.size()];
  }
  line_->Decide(batch, std::bind_front(&Caller::OnDecided, this, flight));
}

void Caller::SendReports() {
  const auto reports = std::make_shared<const Reports>(std::move(waiting_.front()));
  waiting_.pop_front();
  ++reports_in_flight_;
  const MutexUnlock unlock(mutex_);
  line_->Report(reports->batch, [this, reports](const absl::Status& status, const auto& answers) {
    OnReported(*reports, status, answers);
  });
}

void Caller::OnDecided(const Flight& flight, const absl::Status& status,
                       const v1::BatchDecideResponse& answers) {
  const absl::Time now = run_.clock.Now();
  const MutexLock lock(mutex_);
  Counts& counts = flight.measured ? counts_ : warm_up_;
  Reports reports{cut_short_ ? now : now + run_.plan.report_delay, flight.measured, {}};
  Count(status, answers, flight.size, now - flight.due, counts.decide,
        [&](int i, const v1::DecideResponse& decision) ABSL_NO_THREAD_SAFETY_ANALYSIS {
          OnDecision(decision, (flight.first_request + i) % run_.pool.size(), counts,
                     reports.batch);
        });
  if (IsInDoubt(status)) books_.decisions.Add(flight.size, /*certain=*/false);
  if (!reports.batch.requests().empty()) waiting_.push_back(std::move(reports));
  last_answer_ = std::max(last_answer_, now);
  --decides_in_flight_;
  GoOn();
}

void Caller::OnDecision(const v1::DecideResponse& decision, size_t request, Counts& counts,
                        v1::BatchReportRequest& reports) {
  const v1::SkipReason reason = decision.skip_reason();
  const bool lacks_money = reason == v1::SKIP_REASON_NO_BUDGET ||
                           reason == v1::SKIP_REASON_NO_GRANT || reason == v1::SKIP_REASON_NO_ETCD;
  const bool counted = lacks_money || reason == v1::SKIP_REASON_UNSPECIFIED ||
                       reason == v1::SKIP_REASON_NO_CANDIDATE;
  if (counted) books_.decisions.Add(1, true);
  if (decision.skip()) ++counts.skips;
  if (!counted || lacks_money) ++counts.forced_skips;
  const std::optional<size_t> arm = run_.pool.problem().arm_names.Find(decision.arm());
  if (decision.skip() || !arm || random_.Next() < run_.plan.report_loss) return;
  v1::ReportRequest& report = *reports.add_requests();
  report.set_decision_id(decision.decision_id());
  run_.pool.Resolve(request, *arm, random_, *report.mutable_outcome(), decision.item());
}

void Caller::OnReported(const Reports& reports, const absl::Status& status,
                        const v1::BatchReportResponse& answers) {
  const absl::Time now = run_.clock.Now();
  const auto& sent = reports.batch.requests();
  const Problem& problem = run_.pool.problem();
  const MutexLock lock(mutex_);
  Count(status, answers, sent.size(), now - reports.due,
        (reports.measured ? counts_ : warm_up_).report,
        [&](int i, const v1::ReportResponse& receipt) ABSL_NO_THREAD_SAFETY_ANALYSIS {
          if (!receipt.duplicate()) books_.Add(problem, sent[i].outcome(), /*certain=*/true);
        });
  for (int i = 0; IsInDoubt(status) && i < sent.size(); ++i) {
    books_.Add(problem, sent[i].outcome(), /*certain=*/false);
  }
  --reports_in_flight_;
  GoOn();
}

// After an answer. What it has made due goes out at once, without waking the other thread.
void Caller::GoOn() {
  const absl::Time next = SendDue();
  const bool idle = decides_in_flight_ + reports_in_flight_ == 0;
  if (next < wakes_at_ || (idle && next == absl::InfiniteFuture())) schedule_changed_.notify_one();
}

}  // namespace bursar
