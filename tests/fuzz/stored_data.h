// What the fuzzers of stored data share.
#pragma once

#include <absl/strings/string_view.h>

#include "server/store/frame.h"

namespace bursar {

// Starts an instance on tests/data/format-1 with one file replaced, and uses it if it starts. It
// does so again with the file's checksums mended, since mutations could not get past them.
void FuzzStoredFile(FileKind kind, absl::string_view bytes);

}  // namespace bursar
