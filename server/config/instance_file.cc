#include "server/config/instance_file.h"

#include "server/base/status.h"
#include "server/config/compile.h"
#include "server/config/limits.h"
#include "server/config/yaml_message.h"

namespace bursar {

absl::StatusOr<v1::InstanceConfig> ParseInstanceFile(const std::string& text,
                                                     absl::string_view file_name) {
  if (text.size() > kMaxInstanceFileBytes) {
    return Invalid(file_name, ": larger than the limit of ", kMaxInstanceFileBytes, " bytes");
  }
  v1::InstanceConfig config;
  KeyLines lines;
  absl::Status status = ReadYaml(text, config, lines);
  if (status.ok()) status = Compile(config).status();
  if (!status.ok())
    return Prefixed(status, file_name, ":", lines.LineOf(KeyPath::Of(status)), ": ");
  return config;
}

}  // namespace bursar
