#include "client/library/reporter.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <optional>
#include <thread>
#include <vector>

#include "client/library/id_source.h"
#include "client/library/report_queue.h"
#include "common/is_utf8.h"
#include "common/limits.h"
#include "common/mutex.h"
#include "common/status.h"

namespace bursar {
namespace {

using Health = ReportQueue::Health;

// So that a full batch fits a message.
constexpr size_t kLargestReportBytes = (kMaxMessageBytes / ReportQueue::kReportsPerCall) - 16;

// Waits must not follow the wall clock, which can be set.
absl::Duration Uptime() {
  return absl::FromChrono(std::chrono::steady_clock::now().time_since_epoch());
}

// One report that the server cannot even parse would fail its whole batch, again and again.
absl::Status CheckSendable(const v1::ReportRequest& report) {
  bool is_text = IsUtf8(report.decision_id()) && IsUtf8(report.report_id());
  for (const auto& [name, amount] : report.outcome().consumption()) {
    is_text = is_text && IsUtf8(name);
  }
  if (!is_text) return Invalid("ids and the names of resources must be UTF-8");
  if (report.decision_id().empty())
    return Invalid("decision_id is empty; a fallback takes no report");
  if (report.ByteSizeLong() > kLargestReportBytes)
    return Invalid("the report is larger than ", kLargestReportBytes, " bytes");
  return absl::OkStatus();
}

// Whether sending the report again could change nothing.
bool IsRefusal(const absl::Status& answer) {
  return absl::IsInvalidArgument(answer) || absl::IsNotFound(answer) ||
         absl::IsOutOfRange(answer) || absl::IsFailedPrecondition(answer);
}

// Whatever failed the whole call, a wrong token too, may be put right, and the reports are money.
absl::Status AnswerTo(int report, const absl::StatusOr<v1::BatchReportResponse>& receipts) {
  if (!receipts.ok()) return absl::UnavailableError(receipts.status().message());
  if (report >= receipts->results().size())
    return absl::UnavailableError("the server did not answer each report");
  return ToStatus(receipts->results(report).error());
}

}  // namespace

class Reporter::Sender {
 public:
  Sender(Endpoint& server, const ReporterOptions& options)
      : server_(server),
        options_(options),
        ids_(options.id_prefix),
        queue_(options.max_queued, options.longest_backoff),
        sending_([this] { Run(Health::kHealthy); }),
        retrying_([this] { Run(Health::kTroubled); }) {}

  ~Sender() {
    {
      const MutexLock lock(mutex_);
      stopping_ = true;
      give_up_at_ = Uptime() + options_.patience;
    }
    work_.notify_all();
    sending_.join();
    retrying_.join();
    const MutexLock lock(mutex_);
    const absl::Status why = absl::CancelledError(
        absl::StrCat("the reporter stopped before the report was answered", Reason()));
    const std::vector<v1::ReportRequest> left = queue_.RemoveAll();
    const MutexUnlock unlock(mutex_);
    for (const v1::ReportRequest& report : left) GiveUp(report, why);
  }

  absl::Status Add(v1::ReportRequest report) {
    if (report.partial() && report.report_id().empty()) report.set_report_id(ids_.Next());
    BURSAR_RETURN_IF_ERROR(CheckSendable(report));
    const MutexLock lock(mutex_);
    if (!queue_.Add(std::move(report), Uptime())) {
      return absl::ResourceExhaustedError(
          absl::StrCat(queue_.LeftOfFirst(queue_.added()), " reports are waiting", Reason()));
    }
    const size_t waiting = queue_.Size(Health::kHealthy);
    if (waiting == 1 || waiting == ReportQueue::kReportsPerCall) work_.notify_all();
    return absl::OkStatus();
  }

  absl::Status Flush(absl::Duration timeout) {
    const absl::Duration deadline = Uptime() + timeout;
    const MutexLock lock(mutex_);
    const uint64_t wanted = queue_.added();
    const uint64_t told = told_;
    while (queue_.LeftOfFirst(wanted) > 0 && Uptime() < deadline) WaitUntil(progress_, deadline);
    const std::string losses =
        absl::StrCat(given_up_ - told, " reports were refused, and are not booked; the last with ",
                     refusal_.ToString());
    if (const size_t left = queue_.LeftOfFirst(wanted); left > 0) {
      return absl::DeadlineExceededError(absl::StrCat(left, " reports are still waiting", Reason(),
                                                      given_up_ > told ? "; " + losses : ""));
    }
    told_ = given_up_;
    return given_up_ > told ? absl::DataLossError(losses) : absl::OkStatus();
  }

 private:
  std::string Reason() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return trouble_.ok() ? "" : absl::StrCat(": ", trouble_.message());
  }

  // It may return sooner.
  void WaitUntil(std::condition_variable& condition, absl::Duration deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    mutex_.WaitFor(condition, std::min(deadline - Uptime(), absl::Hours(1)));
  }

  void Run(Health lanes) {
    while (const std::optional<v1::BatchReportRequest> call = AwaitCall(lanes)) Send(*call);
  }

  // Nothing once it is stopping, and no report or no patience is left.
  std::optional<v1::BatchReportRequest> AwaitCall(Health lanes) {
    const MutexLock lock(mutex_);
    while (Uptime() < give_up_at_ && !(stopping_ && queue_.empty())) {
      const absl::Duration due =
          queue_.Due(lanes, stopping_ ? absl::ZeroDuration() : options_.linger);
      if (due <= Uptime()) return queue_.NextCall(lanes);
      WaitUntil(work_, std::min(due, give_up_at_));
    }
    return std::nullopt;
  }

  void Send(const v1::BatchReportRequest& call) {
    const absl::StatusOr<v1::BatchReportResponse> receipts = server_.BatchReport(call);
    std::vector<bool> answered;
    absl::Status trouble;
    for (int i = 0; i < call.requests().size(); ++i) {
      const absl::Status answer = AnswerTo(i, receipts);
      answered.push_back(answer.ok() || IsRefusal(answer));
      if (IsRefusal(answer)) GiveUp(call.requests(i), answer);
      if (!answered.back()) trouble = answer;
    }
    const MutexLock lock(mutex_);
    queue_.Settle(call, answered, Uptime());
    if (!trouble.ok() || queue_.Size(Health::kTroubled) == 0) trouble_ = trouble;
    progress_.notify_all();
    work_.notify_all();
  }

  void GiveUp(const v1::ReportRequest& report, const absl::Status& why)
      ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock one_at_a_time(telling_);
    if (options_.on_failure) options_.on_failure(report, why);
    const MutexLock lock(mutex_);
    ++given_up_;
    refusal_ = why;
  }

  Endpoint& server_;
  const ReporterOptions options_;
  IdSource ids_;

  Mutex telling_ ABSL_ACQUIRED_BEFORE(mutex_);
  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable progress_;
  ReportQueue queue_ ABSL_GUARDED_BY(mutex_);
  absl::Status trouble_ ABSL_GUARDED_BY(mutex_);  // Why a report is being retried.
  absl::Status refusal_ ABSL_GUARDED_BY(mutex_);  // Why the last was given up.
  uint64_t given_up_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t told_ ABSL_GUARDED_BY(mutex_) = 0;  // Of those, by Flush.
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Duration give_up_at_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteDuration();
  std::thread sending_;
  std::thread retrying_;
};

Reporter::Reporter(Endpoint& server, const ReporterOptions& options)
    : sender_(std::make_unique<Sender>(server, options)) {}

Reporter::~Reporter() = default;

absl::Status Reporter::Add(v1::ReportRequest report) { return sender_->Add(std::move(report)); }

absl::Status Reporter::Flush(absl::Duration timeout) { return sender_->Flush(timeout); }

}  // namespace bursar
