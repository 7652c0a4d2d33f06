#include "server/durable/load_config.h"

#include "common/status.h"
#include "server/bandit/parts.h"
#include "server/config/compile.h"
#include "server/config/limits.h"

namespace bursar {

absl::StatusOr<v1::InstanceConfig> LoadConfig(FileSystem& files, const std::string& path,
                                              const Warn& warn) {
  const absl::StatusOr<std::string> text = files.Read(path, kMaxInstanceFileBytes + 1);
  if (!text.ok()) return Invalid(text.status().message());
  BURSAR_ASSIGN_OR_RETURN(v1::InstanceConfig config, ParseInstanceFile(*text, path, warn));
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  if (const absl::Status fits = MakeLearnerParts(problem).status(); !fits.ok()) {
    return Prefixed(fits, path, ": ");
  }
  return config;
}

}  // namespace bursar
