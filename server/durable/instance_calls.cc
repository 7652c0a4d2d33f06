#include "server/durable/instance_calls.h"

#include <functional>
#include <optional>
#include <thread>

#include "server/durable/config_update.h"
#include "server/durable/load_config.h"
#include "server/durable/locked_instance.h"
#include "server/status/instance_status.h"
#include "server/status/item_status.h"
#include "server/status/key_status.h"
#include "server/wire/batch.h"

namespace bursar {
namespace {

// With this much waiting for the disk, decisions are refused so that reports still get through.
constexpr size_t kDecideBacklogBytes = size_t{64} << 20U;
constexpr size_t kReportBacklogBytes = 2 * kDecideBacklogBytes;

absl::Status Overloaded() { return absl::ResourceExhaustedError("the disk is not keeping up"); }

// A pipe has no size, and might block.
std::optional<v1::InstanceConfig> ReadAgain(FileSystem& files, const std::string& path) {
  if (files.Size(path).value_or(0) == 0) return std::nullopt;
  absl::StatusOr<v1::InstanceConfig> file = LoadConfig(files, path);
  return file.ok() ? std::optional(*std::move(file)) : std::nullopt;
}

}  // namespace

template <typename Call>
Reply InstanceCalls::Deciding(const Call& call) {
  const CommitQueue& commits = instance_.commits();
  Reply reply;
  reply.status = instance_.Serve([&](Instance& instance) {
    if (commits.waiting_bytes() > kDecideBacklogBytes) return Overloaded();
    BURSAR_RETURN_IF_ERROR(call(instance));
    if (!instance.EndDecisions()) reply.position = commits.appended();
    return absl::OkStatus();
  });
  return reply;
}

// It waits for the disk even if it has changed nothing, since what it repeats may not be there yet.
template <typename Call>
Reply InstanceCalls::Changing(const Call& call) {
  Reply reply;
  reply.status = instance_.Serve([&](Instance& instance) {
    BURSAR_RETURN_IF_ERROR(call(instance));
    reply.position = instance_.commits().appended();
    return absl::OkStatus();
  });
  return reply;
}

template <typename Call>
Reply InstanceCalls::Reporting(const Call& call) {
  return Changing([&](Instance& instance) {
    return instance_.commits().waiting_bytes() > kReportBacklogBytes ? Overloaded()
                                                                     : call(instance);
  });
}

Reply InstanceCalls::Decide(const DecideView& request, v1::DecideResponse& response) {
  return Deciding([&](Instance& instance) { return instance.Decide(request, response); });
}

Reply InstanceCalls::Report(const ReportView& request, v1::ReportResponse& response) {
  return Reporting([&](Instance& instance) { return instance.Report(request, response); });
}

Reply InstanceCalls::BatchDecide(const BatchView<DecideView>& batch, WireResults& results) {
  return Deciding([&](Instance& instance) {
    return RunBatch(batch, results, std::bind_front(&Instance::Decide, &instance));
  });
}

Reply InstanceCalls::BatchReport(const BatchView<ReportView>& batch, WireResults& results) {
  return Reporting([&](Instance& instance) {
    return RunBatch(batch, results, std::bind_front(&Instance::Report, &instance));
  });
}

Reply InstanceCalls::ReportParcel(const v1::BatchReportRequest& request,
                                  v1::BatchReportResponse& response) {
  return Reporting([&](Instance& instance) {
    return RunBatch(request, response, std::bind_front(&Instance::Report, &instance));
  });
}

Reply InstanceCalls::GetStatus(const v1::GetStatusRequest& request,
                               v1::GetStatusResponse& response) {
  instance_.Visit([&](const Instance& instance) {
    response = DescribeInstance(instance, request.with_history());
  });
  size_t shard = 0;
  const auto survey = [&](const Instance& instance) {
    return SurveyKeys(instance.situation(), shard++, response);
  };
  // The lock is not fair, so this gives the calls that wait for it their turn.
  while (request.with_keys() && instance_.AsItIs(survey)) std::this_thread::yield();
  response.set_storage_failure(std::string(instance_.health().message()));
  return {};
}

Reply InstanceCalls::GetConfig(const v1::GetConfigRequest& /*request*/,
                               v1::GetConfigResponse& response) {
  instance_.AsItIs([&](const Instance& instance) {
    *response.mutable_config() = instance.state().config;
    response.set_version(instance.state().lineage.version());
  });
  return {};
}

Reply InstanceCalls::UpdateConfig(const v1::UpdateConfigRequest& request,
                                  v1::UpdateConfigResponse& response) {
  const std::optional<v1::InstanceConfig> file = ReadAgain(files_, file_path_);
  return Changing([&](Instance& instance) -> absl::Status {
    BURSAR_ASSIGN_OR_RETURN(auto changed, ProposeUpdate(instance, request, response));
    if (changed == nullptr) return absl::OkStatus();
    if (file) OutdateEdits(instance.state(), *file, *changed);
    instance.Adopt(std::move(changed));
    return absl::OkStatus();
  });
}

Reply InstanceCalls::PutItems(const v1::PutItemsRequest& request, v1::PutItemsResponse& response) {
  return Reporting([&](Instance& instance) { return instance.PutItems(request, response); });
}

Reply InstanceCalls::GetItems(const v1::GetItemsRequest& request, v1::GetItemsResponse& response) {
  return {instance_.Visit([&](const Instance& instance) {
    return DescribeItems(instance.situation(), request, response);
  })};
}

Reply InstanceCalls::RemoveItems(const v1::RemoveItemsRequest& request,
                                 v1::RemoveItemsResponse& response) {
  return Reporting([&](Instance& instance) { return instance.RemoveItems(request, response); });
}

}  // namespace bursar
