#include <google/protobuf/stubs/logging.h>

#include <cstdlib>

#include "server/config/limits.h"
#include "tests/support/views.h"

// Batches are read just as Protobuf would parse them.
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  if (size / 2 > bursar::kMaxBatchSize) return 0;  // Of too many requests, none is read.
  const google::protobuf::LogSilencer silencer;
  const std::string bytes(data, size);
  if (!bursar::IsReadAsByProtobuf<bursar::DecideView>(bytes) ||
      !bursar::IsReadAsByProtobuf<bursar::ReportView>(bytes)) {
    std::abort();
  }
  return 0;
}
