#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <string>

#include "bursar/v1/bursar.pb.h"
#include "server/request/request_views.h"
#include "server/store/file_system.h"
#include "server/wire/wire_results.h"

namespace bursar {

class LockedInstance;

// The response may be sent once CommitQueue::WhenDurable says so of `position`, or at once if that
// is 0.
struct Reply {
  absl::Status status;
  uint64_t position = 0;
};

// The handlers of the API. Each changes the state in memory and never waits for the disk, but says
// when its answer may be sent. Thread-safe.
class InstanceCalls {
 public:
  // Both must outlive it.
  InstanceCalls(LockedInstance& instance, FileSystem& files) : instance_(instance), files_(files) {}

  Reply Decide(const DecideView& request, v1::DecideResponse& response);
  Reply Report(const ReportView& request, v1::ReportResponse& response);
  Reply BatchDecide(const BatchView<DecideView>& batch, WireResults& results);
  Reply BatchReport(const BatchView<ReportView>& batch, WireResults& results);
  // BatchReport on parsed messages, for the reports of a routed batch that belong to this replica.
  Reply ReportParcel(const v1::BatchReportRequest& request, v1::BatchReportResponse& response);
  Reply GetStatus(const v1::GetStatusRequest& request, v1::GetStatusResponse& response);
  Reply GetConfig(const v1::GetConfigRequest& request, v1::GetConfigResponse& response);
  Reply UpdateConfig(const v1::UpdateConfigRequest& request, v1::UpdateConfigResponse& response);

  Reply PutItems(const v1::PutItemsRequest& request, v1::PutItemsResponse& response);
  Reply GetItems(const v1::GetItemsRequest& request, v1::GetItemsResponse& response);
  Reply RemoveItems(const v1::RemoveItemsRequest& request, v1::RemoveItemsResponse& response);

  // Set it before serving. UpdateConfig then reads this instance file, so that a restart does not
  // apply the file's older value of a key that the update changed.
  void set_file_path(std::string path) { file_path_ = std::move(path); }

 private:
  template <typename Call>
  Reply Deciding(const Call& call);
  template <typename Call>
  Reply Changing(const Call& call);
  template <typename Call>
  Reply Reporting(const Call& call);

  LockedInstance& instance_;
  FileSystem& files_;
  std::string file_path_;
};

}  // namespace bursar
