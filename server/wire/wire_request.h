#pragma once

#include <string>

#include "server/request/request_views.h"

namespace bursar {

// The bytes of a request, and a view into them. It takes just what Protobuf would parse, but does
// not look into an oversized batch. `View` is a DecideView, a ReportView, or a BatchView of either.
template <typename View>
class WireRequest : public View {
 public:
  WireRequest() = default;
  WireRequest(const WireRequest&) = delete;
  WireRequest& operator=(const WireRequest&) = delete;

  // Returns false if the bytes are no such request. It resets the view first, because gRPC uses the
  // object again after a failure.
  [[nodiscard]] bool Parse(std::string bytes);

  // Only after Parse has succeeded, and not for an oversized batch.
  typename View::Message ToMessage() const {
    typename View::Message message;
    message.ParseFromString(bytes_);
    return message;
  }

 private:
  std::string bytes_;
};

}  // namespace bursar
