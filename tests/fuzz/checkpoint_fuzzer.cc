#include "tests/fuzz/stored_data.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  bursar::FuzzStoredFile(bursar::FileKind::kCheckpoint, {data, size});
  return 0;
}
