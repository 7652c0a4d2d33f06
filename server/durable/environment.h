#pragma once

#include "server/base/clock.h"
#include "server/base/entropy.h"
#include "server/store/file_system.h"

namespace bursar {

// The outside world. All three must outlive whatever they are given to.
struct Environment {
  FileSystem& files;
  const Clock& clock;
  Entropy& entropy;
};

}  // namespace bursar
