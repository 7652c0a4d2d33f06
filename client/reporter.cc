#include "client/reporter.h"

#include <google/protobuf/stubs/common.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <thread>

#include "client/id_source.h"
#include "server/base/mutex.h"
#include "server/base/status.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

constexpr size_t kReportsPerCall = 1000;
// So that a full batch fits a message.
constexpr size_t kLargestReportBytes = kMaxMessageBytes / kReportsPerCall - 16;
constexpr absl::Duration kFirstBackoff = absl::Milliseconds(10);

// Waits must not follow the wall clock, which can be set.
absl::Duration Uptime() {
  return absl::FromChrono(std::chrono::steady_clock::now().time_since_epoch());
}

// One report that the server cannot even parse would fail its whole batch, again and again.
absl::Status CheckSendable(const v1::ReportRequest& report) {
  bool is_text = google::protobuf::internal::IsStructurallyValidUTF8(report.decision_id()) &&
                 google::protobuf::internal::IsStructurallyValidUTF8(report.report_id());
  for (const auto& [name, amount] : report.outcome().consumption()) {
    is_text = is_text && google::protobuf::internal::IsStructurallyValidUTF8(name);
  }
  if (!is_text) return Invalid("ids and the names of resources must be UTF-8");
  if (report.decision_id().empty())
    return Invalid("decision_id is empty; a fallback takes no report");
  if (report.ByteSizeLong() > kLargestReportBytes)
    return Invalid("the report is larger than ", kLargestReportBytes, " bytes");
  return absl::OkStatus();
}

}  // namespace

class Reporter::Sender {
 public:
  Sender(Endpoint& server, const ReporterOptions& options)
      : server_(server), options_(options), ids_(options.id_prefix), thread_([this] { Run(); }) {}

  ~Sender() {
    {
      const MutexLock lock(mutex_);
      stopping_ = true;
      give_up_at_ = Uptime() + options_.patience;
    }
    work_.notify_one();
    thread_.join();
  }

  absl::Status Add(v1::ReportRequest report) {
    if (report.partial() && report.report_id().empty()) report.set_report_id(ids_.Next());
    BURSAR_RETURN_IF_ERROR(CheckSendable(report));
    const MutexLock lock(mutex_);
    if (added_ - answered_ >= options_.max_queued) {
      return absl::ResourceExhaustedError(
          absl::StrCat(options_.max_queued, " reports are waiting", Reason()));
    }
    queue_.push_back(std::move(report));
    ++added_;
    if (queue_.size() == 1 || queue_.size() == kReportsPerCall) work_.notify_one();
    return absl::OkStatus();
  }

  absl::Status Flush(absl::Duration timeout) {
    const absl::Duration deadline = Uptime() + timeout;
    const MutexLock lock(mutex_);
    const uint64_t wanted = added_;
    while (answered_ < wanted && Uptime() < deadline) WaitUntil(progress_, deadline);
    if (answered_ >= wanted) return absl::OkStatus();
    return absl::DeadlineExceededError(
        absl::StrCat(wanted - answered_, " reports are still waiting", Reason()));
  }

 private:
  std::string Reason() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return failure_.ok() ? "" : absl::StrCat(": ", failure_.message());
  }

  // It may return sooner.
  void WaitUntil(std::condition_variable& condition, absl::Duration deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    mutex_.WaitFor(condition, std::min(deadline - Uptime(), absl::Hours(1)));
  }

  void Run() {
    v1::BatchReportRequest batch;
    while (TakeBatch(batch)) {
      const absl::StatusOr<v1::BatchReportResponse> receipts = Send(batch);
      for (int i = 0; options_.on_failure && i < batch.requests().size(); ++i) {
        if (!receipts.ok()) {
          options_.on_failure(batch.requests(i), receipts.status());
        } else if (i < receipts->results().size() && receipts->results(i).has_error()) {
          options_.on_failure(batch.requests(i), ToStatus(receipts->results(i).error()));
        }
      }
      const MutexLock lock(mutex_);
      answered_ += batch.requests().size();
      progress_.notify_all();
    }
  }

  // Returns false once it is stopping and nothing is left.
  bool TakeBatch(v1::BatchReportRequest& batch) {
    batch.Clear();
    const MutexLock lock(mutex_);
    while (queue_.empty() && !stopping_) WaitUntil(work_, absl::InfiniteDuration());
    const absl::Duration due = Uptime() + options_.linger;
    while (queue_.size() < kReportsPerCall && !stopping_ && Uptime() < due) WaitUntil(work_, due);
    for (size_t i = 0; i < kReportsPerCall && !queue_.empty(); ++i, queue_.pop_front()) {
      *batch.add_requests() = std::move(queue_.front());
    }
    return !batch.requests().empty();
  }

  // Whatever failed, a wrong token too, may be put right, and the reports are money.
  absl::StatusOr<v1::BatchReportResponse> Send(const v1::BatchReportRequest& batch) {
    const MutexLock lock(mutex_);
    for (absl::Duration backoff = kFirstBackoff; Uptime() < give_up_at_;
         backoff = std::min(2 * backoff, options_.longest_backoff)) {
      absl::StatusOr<v1::BatchReportResponse> receipts;
      {
        const MutexUnlock unlock(mutex_);
        receipts = server_.BatchReport(batch);
      }
      failure_ = receipts.status();
      if (receipts.ok()) return receipts;
      const absl::Duration retry_at = Uptime() + backoff;
      while (Uptime() < std::min(retry_at, give_up_at_))
        WaitUntil(work_, std::min(retry_at, give_up_at_));
    }
    return absl::CancelledError(
        absl::StrCat("the reporter stopped before the report was answered", Reason()));
  }

  Endpoint& server_;
  const ReporterOptions options_;
  IdSource ids_;

  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable progress_;
  std::deque<v1::ReportRequest> queue_ ABSL_GUARDED_BY(mutex_);
  uint64_t added_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t answered_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);  // Of the last call.
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Duration give_up_at_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteDuration();
  std::thread thread_;
};

Reporter::Reporter(Endpoint& server, const ReporterOptions& options)
    : sender_(std::make_unique<Sender>(server, options)) {}

Reporter::~Reporter() = default;

absl::Status Reporter::Add(v1::ReportRequest report) { return sender_->Add(std::move(report)); }

absl::Status Reporter::Flush(absl::Duration timeout) { return sender_->Flush(timeout); }

}  // namespace bursar
