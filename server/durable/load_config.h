#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "bursar/v1/config.pb.h"
#include "server/config/instance_file.h"
#include "server/store/file_system.h"

namespace bursar {

// Reads an instance file, and checks everything that a first start would.
absl::StatusOr<v1::InstanceConfig> LoadConfig(FileSystem& files, const std::string& path,
                                              const Warn& warn = nullptr);

}  // namespace bursar
