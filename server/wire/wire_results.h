#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <span>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/base/wire_writer.h"

namespace bursar {

// Marks the explanation as omitted, and empties it, if the response is longer than `bytes`.
void FitExplanation(size_t bytes, v1::DecideResponse& response);

// The bytes of a BatchDecideResponse or a BatchReportResponse, which have the same shape.
class WireResults {
 public:
  // Keeps the next `results` within so many bytes in all, by leaving out explanations and cutting
  // errors short. A caller that could not receive them would never learn of its decisions.
  void Limit(size_t bytes, size_t results);

  void Add(v1::DecideResponse& response);
  void Add(const v1::ReportResponse& response);
  void Add(const absl::Status& error);

  absl::string_view bytes() const { return writer_.bytes(); }
  // One for each error.
  std::span<const int> error_codes() const { return error_codes_; }

 private:
  // How long the next result may be. It counts that one as added.
  size_t TakeRoom();

  wire::Writer writer_;
  size_t limit_ = SIZE_MAX;
  size_t results_left_ = 0;
  std::vector<int> error_codes_;
};

}  // namespace bursar
