#pragma once

#include <memory>
#include <string>

#include "bursar/v1/bursar.pb.h"
#include "server/durable/durable_instance.h"
#include "tests/support/fakes.h"
#include "tests/support/memory_file_system.h"

namespace bursar {

// A DurableInstance on a fake disk and clock, called as a client would call it. Requests are in
// Protobuf's text format.
class Harness {
 public:
  static constexpr const char* kDirectory = "data";

  explicit Harness(uint64_t seed = 1) : disk_(seed), entropy_(seed) {}
  explicit Harness(const std::string& yaml, uint64_t seed = 1);

  // Drops any instance that is running, which is a crash, and opens the directory.
  absl::Status Start(const std::string& yaml, const std::string& directory = kDirectory);
  // From the next start on.
  void set_options(StartOptions options) { options_ = std::move(options); }
  void Crash() { instance_.reset(); }
  // Cleanly, and with the same instance file unless another is given.
  void Restart(const std::string& yaml = "");
  void RestartAfterPowerLoss();

  // These commit the journal if the answer has to wait for it.
  absl::StatusOr<v1::DecideResponse> Decide(const v1::DecideRequest& request);
  absl::StatusOr<v1::DecideResponse> Decide(const std::string& request = "");
  absl::StatusOr<v1::ReportResponse> Report(const v1::ReportRequest& request);
  absl::StatusOr<v1::ReportResponse> Report(const std::string& id, const std::string& request);

  // Replaces whatever version is in force.
  absl::StatusOr<v1::UpdateConfigResponse> Update(const std::string& yaml, bool dry_run = false);
  absl::StatusOr<v1::UpdateConfigResponse> Update(const v1::UpdateConfigRequest& request);

  absl::StatusOr<v1::PutItemsResponse> PutItems(const std::string& request);
  absl::StatusOr<v1::RemoveItemsResponse> RemoveItems(const std::string& request);
  absl::StatusOr<v1::GetItemsResponse> GetItems(const std::string& request = "");
  // There must be one of that name.
  v1::ItemStatus Item(const std::string& name);

  // The id of the next decision that is not a skip.
  std::string Buy(const std::string& request = "");
  // Reports this much of the resource `spend`, along with any other fields.
  v1::ReportResponse Spend(const std::string& id, double amount, const std::string& more = "");

  // Lets time pass while the instance is being served.
  void Wait(absl::Duration duration);

  v1::GetStatusResponse Status(bool with_history = false);
  // Of the first resource.
  double used() { return Status().resources(0).used(); }
  double held() { return Status().resources(0).held(); }

  DurableInstance& instance() { return *instance_; }
  MemoryFileSystem& disk() { return disk_; }
  ManualClock& clock() { return clock_; }
  Environment environment() { return {disk_, clock_, entropy_}; }

 private:
  absl::Status Await(const Reply& reply);

  MemoryFileSystem disk_;
  ManualClock clock_;
  SeededEntropy entropy_;
  std::string yaml_;
  StartOptions options_;
  std::unique_ptr<DurableInstance> instance_;
};

}  // namespace bursar
