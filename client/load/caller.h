#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <thread>

#include "client/load/counts.h"
#include "client/load/line.h"
#include "client/load/load_plan.h"
#include "client/load/request_pool.h"
#include "common/mutex.h"
#include "server/base/clock.h"

namespace bursar {

// Offers one connection's share of a load, from construction until its plan is over. Callers share
// nothing that changes, so more of them use more cores. Thread-safe.
class Caller {
 public:
  // What all callers of a run have in common. It must outlive them.
  struct Run {
    const LoadPlan& plan;
    const RequestPool& pool;
    const Clock& clock;
    absl::Time start;  // Of the warm-up.
  };

  struct Ending {
    OwnBooks books;
    absl::Time at;    // Of the last answer to a Decide, or of the schedule if that ran longer.
    uint64_t unsent;  // Decisions that were still behind their schedule when time ran out.
  };

  // `number` counts the callers from 0.
  Caller(const Run& run, int number, std::unique_ptr<Line> line);
  ~Caller();

  // Makes no more decisions, and sends the reports that are left without their delay.
  void CutShort();

  // Returns whether it is done, at once if it is and otherwise within `patience`.
  bool AwaitEnd(absl::Duration patience);

  // What it has measured since the last time.
  Counts TakeCounts();

  // Once it is done.
  Ending ending() const;

 private:
  // One call, from its schedule to its answer.
  struct Flight {
    absl::Time due;
    bool measured;
    size_t first_request;
    int size;
  };

  struct Reports {
    absl::Time due;
    bool measured;
    v1::BatchReportRequest batch;
  };

  void KeepSchedule();
  // Sends all that is due, letting go of the mutex meanwhile. Returns when more will be.
  absl::Time SendDue() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Time NextDecide(absl::Time now) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Time Scheduled(uint64_t call) const;
  bool HasMoreToDecide(absl::Time now) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SendDecide(absl::Time due) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SendReports() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  void OnDecided(const Flight& flight, const absl::Status& status,
                 const v1::BatchDecideResponse& answers);
  void OnDecision(const v1::DecideResponse& decision, size_t request, Counts& counts,
                  v1::BatchReportRequest& reports) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnReported(const Reports& reports, const absl::Status& status,
                  const v1::BatchReportResponse& answers);
  void GoOn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Run run_;
  const int number_;
  const absl::Time measure_from_;
  const uint64_t most_in_flight_;

  mutable Mutex mutex_;
  std::condition_variable schedule_changed_;
  std::condition_variable ended_;
  Random random_ ABSL_GUARDED_BY(mutex_);
  uint64_t calls_sent_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t decisions_left_ ABSL_GUARDED_BY(mutex_);
  size_t next_request_ ABSL_GUARDED_BY(mutex_);
  uint64_t decides_in_flight_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t reports_in_flight_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<Reports> waiting_ ABSL_GUARDED_BY(mutex_);
  absl::Time wakes_at_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  bool cut_short_ ABSL_GUARDED_BY(mutex_) = false;
  bool done_ ABSL_GUARDED_BY(mutex_) = false;
  Counts counts_ ABSL_GUARDED_BY(mutex_);
  Counts warm_up_ ABSL_GUARDED_BY(mutex_);
  OwnBooks books_ ABSL_GUARDED_BY(mutex_);
  absl::Time last_answer_ ABSL_GUARDED_BY(mutex_);

  // Last, so that their threads end before the rest goes.
  const std::unique_ptr<Line> line_;
  std::thread scheduler_;
};

}  // namespace bursar
