#pragma once

#include <absl/status/status.h>

#include <span>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/base/wire_writer.h"

namespace bursar {

// The bytes of a BatchDecideResponse or a BatchReportResponse, which have the same shape.
class WireResults {
 public:
  void Add(const v1::DecideResponse& response);
  void Add(const v1::ReportResponse& response);
  void Add(const absl::Status& error);

  absl::string_view bytes() const { return writer_.bytes(); }
  // One for each error.
  std::span<const int> error_codes() const { return error_codes_; }

 private:
  wire::Writer writer_;
  std::vector<int> error_codes_;
};

}  // namespace bursar
