#include "server/admin/metrics.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <algorithm>
#include <vector>

#include "server/base/version.h"
#include "server/config/horizon.h"
#include "server/config/yaml_writer.h"
#include "server/status/verdict.h"

namespace bursar {
namespace {

using prometheus::MetricType;
using Labels = std::vector<prometheus::ClientMetric::Label>;

// The arms beyond these share the label arm="". Every other label is bounded by the config's
// limits.
constexpr int kArmsWithLabels = 100;

// The metrics of one scrape, in the order in which they are first named.
class Scrape {
 public:
  void Gauge(const std::string& name, const char* help, double value, Labels labels = {}) {
    Add(name, help, MetricType::Gauge, std::move(labels)).gauge.value = value;
  }

  void Counter(const std::string& name, const char* help, uint64_t count, Labels labels = {}) {
    Add(name + "_total", help, MetricType::Counter, std::move(labels)).counter.value =
        static_cast<double>(count);
  }

  void Seconds(const std::string& name, const char* help, const Timings& timings,
               Labels labels = {}) {
    auto& histogram =
        Add(name + "_seconds", help, MetricType::Histogram, std::move(labels)).histogram;
    histogram.sample_sum = timings.total_seconds();
    for (size_t i = 0; i <= Timings::kBoundsUs.size(); ++i) {
      histogram.sample_count += timings.count(i);
      const bool last = i == Timings::kBoundsUs.size();
      histogram.bucket.push_back(
          {histogram.sample_count,
           last ? kEndless : static_cast<double>(Timings::kBoundsUs[i]) / 1e6});
    }
  }

  // One series for each value of an enum: 1 for the current one, and 0 for the others.
  void Choice(const std::string& name, const char* help, const char* label,
              const google::protobuf::EnumDescriptor& type, int current,
              const Labels& labels = {}) {
    for (int i = 1; i < type.value_count(); ++i) {
      Labels all = labels;
      all.push_back({label, YamlWord(*type.value(i))});
      Gauge(name, help, type.value(i)->number() == current ? 1 : 0, std::move(all));
    }
  }

  std::string Text() const { return prometheus::TextSerializer().Serialize(families_); }

 private:
  prometheus::ClientMetric& Add(const std::string& name, const char* help, MetricType type,
                                Labels labels) {
    const std::string full_name = "bursar_" + name;
    auto family = std::ranges::find(families_, full_name, &prometheus::MetricFamily::name);
    if (family == families_.end()) family = families_.insert(family, {full_name, help, type, {}});
    prometheus::ClientMetric& metric = family->metric.emplace_back();
    metric.label = std::move(labels);
    return metric;
  }

  std::vector<prometheus::MetricFamily> families_;
};

void AddCalls(const CallStats& calls, Scrape& scrape) {
  for (const auto& [method, stats] : calls) {
    for (int code = 0; code < CodeCounts::kCodes; ++code) {
      const Labels labels = {
          {"method", method},
          {"code", absl::StatusCodeToString(static_cast<absl::StatusCode>(code))}};
      if (code == 0 || stats.calls[code] > 0)
        scrape.Counter("calls", "Calls answered.", stats.calls[code], labels);
      if (stats.failed_items[code] > 0) {
        scrape.Counter("failed_batch_items", "Items of a batch that failed alone.",
                       stats.failed_items[code], labels);
      }
    }
    scrape.Seconds("call_duration", "From reading a call to answering it.", stats.latency,
                   {{"method", method}});
  }
}

void AddBooks(const v1::GetStatusResponse& status, Scrape& scrape) {
  scrape.Counter("decisions", "Decisions made, skips included.", status.decisions());
  scrape.Gauge("open_decisions", "Decisions that wait for a final report.",
               static_cast<double>(status.open_decisions()));
  const v1::ReportCounts& reports = status.reports();
  scrape.Counter("expired_decisions", "Decisions that closed by their timeout.", reports.expired());
  scrape.Counter("reports", "Reports booked.", reports.booked());
  for (const auto& [flag, count] :
       {std::pair("late", reports.late()), std::pair("duplicate", reports.duplicate()),
        std::pair("over_max", reports.over_max()), std::pair("after_hold", reports.after_hold()),
        std::pair("cancelled", reports.cancelled())}) {
    scrape.Counter("flagged_reports", "Reports that were out of the ordinary.", count,
                   {{"flag", flag}});
  }
  scrape.Gauge("reward", "All reward booked.", status.reward());
  for (const v1::ResourceStatus& resource : status.resources()) {
    const Labels labels = {{"resource", resource.name()}};
    scrape.Gauge("resource_used", "All consumption booked or assumed.", resource.used(), labels);
    scrape.Gauge("resource_held", "What open decisions may still consume.", resource.held(),
                 labels);
  }
  for (const v1::PredictionError& error : status.prediction_errors()) {
    const Labels labels = {{"outcome", error.outcome()}};
    scrape.Gauge("prediction_bias", "The recent mean of reported less predicted amounts.",
                 error.bias(), labels);
    scrape.Gauge("prediction_rms_error", "The recent root mean square of that.", error.rms(),
                 labels);
  }
}

void AddLearning(const v1::LearningStatus& learning, Scrape& scrape) {
  scrape.Gauge("learning_rewards", "Rewards that the models rest on.", learning.rewards());
  scrape.Gauge("learning_starved", "1 while those are too few.", learning.starved() ? 1 : 0);
  // They are kept with the models, which a crash sets back.
  scrape.Gauge("learning_outliers", "Reports that were booked, but too large to be believed.",
               static_cast<double>(learning.outliers()));
  scrape.Gauge("learning_fresh_starts", "How often an outlier made the models start anew.",
               static_cast<double>(learning.fresh_starts()));
}

void AddConstraint(const v1::ConstraintStatus& constraint, const Verdict& verdict, Scrape& scrape) {
  using Status = v1::ConstraintStatus;
  const Labels labels = {
      {"constraint", constraint.name()},
      {"kind", YamlWord(*Status::Kind_descriptor()->FindValueByNumber(constraint.kind()))}};
  const auto gauge = [&](const char* name, const char* help, double value, bool present = true) {
    if (present) scrape.Gauge(absl::StrCat("constraint_", name), help, value, labels);
  };
  gauge("target", "The bound.", constraint.target());
  gauge("progress", "The total or ratio so far.", constraint.progress(), constraint.has_progress());
  gauge("held", "What open decisions may add to the progress.", constraint.held());
  gauge("counted", "What they count for under a cap with a risk.", constraint.counted(),
        constraint.has_counted());
  gauge("planned", "Where the progress should be by now.", constraint.planned(),
        constraint.has_planned());
  gauge("forecast", "Where it will end at the recent pace.", constraint.forecast(),
        constraint.has_forecast());
  gauge("shadow_price", "The reward given up for one unit of slack.", constraint.shadow_price());
  gauge("margin", "How far inside the bound the learner aims.", constraint.margin());
  gauge("stopped_share", "The share of the recent requests that it stopped.",
        constraint.stopped_share());
  scrape.Gauge("constraint_verdict", "1, under the headline that the status page gives it.", 1,
               {labels[0], labels[1], {"verdict", verdict.headline}});
  scrape.Choice("constraint_outlook", "Whether it will hold.", "outlook",
                *Status::Outlook_descriptor(), constraint.outlook(), labels);
}

// No label names an item or a key, so the series stay few however many there are.
void AddKeys(const v1::GetStatusResponse& status, Scrape& scrape) {
  if (!status.has_items()) return;
  const auto gauge = [&](const char* name, const char* help, uint64_t value, Labels labels = {}) {
    scrape.Gauge(name, help, static_cast<double>(value), std::move(labels));
  };
  const v1::ItemCounts& items = status.items();
  gauge("items", "Items, and removed ones that still take reports.", items.items(),
        {{"state", "present"}});
  gauge("items", "", items.removed(), {{"state", "removed"}});
  gauge("items_limit", "The most of both together.", items.limit());
  for (const auto& [reason, count] : items.passed_over())
    scrape.Counter("passed_over", "Items that a request named and could not get.", count,
                   {{"reason", reason}});
  for (const v1::KeyedConstraintStatus& keyed : status.keyed_constraints()) {
    const Labels labels = {{"constraint", keyed.constraint().name()}};
    gauge("keys", "Keys that have books.", keyed.keys(), labels);
    gauge("keys_limit", "The most that may.", keyed.limit(), labels);
    for (const auto& [how, count] :
         {std::pair("behind", keyed.behind()), std::pair("ahead", keyed.ahead()),
          std::pair("broken", keyed.broken())}) {
      gauge("keys_off_plan", "Keys that are far from their plan, or broken.", count,
            {labels[0], {"how", how}});
    }
  }
}

void AddArms(const v1::GetStatusResponse& status, Scrape& scrape) {
  const auto add = [&](const v1::ArmStatus& arm) {
    const Labels labels = {{"arm", arm.name()}};
    scrape.Counter("arm_decisions", "How often the arm was chosen.", arm.decisions(), labels);
    scrape.Counter("arm_events", "How often it brought the event.", arm.events(), labels);
    scrape.Gauge("arm_reward", "The reward booked for it.", arm.reward(), labels);
  };
  v1::ArmStatus rest;
  for (int i = 0; i < status.arms().size(); ++i) {
    const v1::ArmStatus& arm = status.arms(i);
    if (i < kArmsWithLabels) {
      add(arm);
      continue;
    }
    rest.set_decisions(rest.decisions() + arm.decisions());
    rest.set_events(rest.events() + arm.events());
    rest.set_reward(rest.reward() + arm.reward());
  }
  if (status.arms().size() > kArmsWithLabels) add(rest);
}

void AddStorage(const Vitals& vitals, Scrape& scrape) {
  const StorageStats& storage = vitals.storage;
  const auto gauge = [&](const char* name, const char* help, uint64_t value) {
    scrape.Gauge(name, help, static_cast<double>(value));
  };
  gauge("storage_healthy", "0 while a failure of the disk stops the service.",
        vitals.status.storage_failure().empty() ? 1 : 0);
  scrape.Counter("storage_failures", "Writes and syncs that failed.", storage.failures);
  scrape.Seconds("journal_commit", "Writing and syncing one group of entries.", storage.commits);
  gauge("journal_bytes", "The size of the journal.", storage.journal_bytes);
  gauge("journal_waiting_bytes", "Entries that are not yet being written.",
        vitals.journal_waiting_bytes);
  scrape.Seconds("checkpoint_duration", "Writing one checkpoint.", storage.checkpoints);
  gauge("checkpoint_bytes", "The size of the last checkpoint.", storage.checkpoint_bytes);
  gauge("checkpoint_timestamp_seconds", "When it was taken.", storage.checkpoint_unix_ms / 1000);
  if (vitals.decision_log == nullptr) return;
  scrape.Counter("decision_log_lines", "Lines written to the decision log.",
                 vitals.decision_log->written());
  scrape.Counter("decision_log_dropped", "Decisions and outcomes left out of it.",
                 vitals.decision_log->dropped());
}

void AddFleet(const v1::FleetStatus& fleet, const FleetStats& stats, Scrape& scrape) {
  scrape.Gauge("fleet_in_touch", "0 while this replica can get no grant.",
               fleet.trouble().empty() ? 1 : 0);
  for (const v1::ReplicaStatus& replica : fleet.replicas()) {
    const Labels labels = {{"replica", replica.name()}, {"id", replica.id()}};
    scrape.Choice("fleet_replica_state", "What this replica knows of each.", "state",
                  *v1::ReplicaStatus::State_descriptor(), replica.state(), labels);
    for (const auto& [cap, amount] : replica.unspent_grants()) {
      scrape.Gauge("fleet_unspent_grant", "What a replica was granted, and neither used nor holds.",
                   amount, {labels[0], labels[1], {"constraint", cap}});
    }
  }
  scrape.Counter("fleet_skips_for_grants", "Requests for which the fleet had budget, but not here.",
                 fleet.skips_for_grants());
  scrape.Counter("fleet_forwarded_reports", "Reports that another replica answered.",
                 stats.forwarded_reports);
  scrape.Counter("fleet_undelivered_reports", "Reports whose replica could not be reached.",
                 stats.undelivered_reports);
  scrape.Counter("etcd_reads", "Transactions that only read.", stats.etcd_reads);
  scrape.Counter("etcd_writes", "Transactions that tried to write.", stats.etcd_writes);
  scrape.Counter("etcd_written_bytes", "The size of those.", stats.etcd_written_bytes);
  scrape.Counter("etcd_failures", "Transactions that got no answer.", stats.etcd_failures);
}

}  // namespace

std::string Metrics(const Vitals& vitals) {
  const v1::GetStatusResponse& status = vitals.status;
  Scrape scrape;
  scrape.Gauge("info", "Always 1.", 1, {{"name", status.name()}, {"version", Version()}});
  scrape.Gauge("config_version", "It rises with each change of config.",
               static_cast<double>(status.config_version()));
  scrape.Choice("phase", "Whether the instance makes decisions.", "phase", *v1::Phase_descriptor(),
                status.phase());
  AddCalls(vitals.calls, scrape);
  AddBooks(status, scrape);
  AddLearning(status.learning(), scrape);
  for (const v1::UnlistedValues& values : status.unlisted_values()) {
    scrape.Counter("unlisted_values", "Requests with a value that the feature does not list.",
                   values.requests(), {{"feature", values.feature()}});
  }
  for (const v1::ConstraintStatus& constraint : status.constraints())
    AddConstraint(constraint, Judge(constraint, status), scrape);
  AddKeys(status, scrape);
  AddArms(status, scrape);
  AddStorage(vitals, scrape);
  if (vitals.fleet != nullptr) AddFleet(status.fleet(), *vitals.fleet, scrape);
  return scrape.Text();
}

}  // namespace bursar
