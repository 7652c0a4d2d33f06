#include "server/config/instance_file.h"

#include <absl/strings/match.h>

#include <sstream>

#include "common/status.h"
#include "server/base/line_reader.h"
#include "server/config/compile.h"
#include "server/config/limits.h"
#include "server/config/yaml_message.h"

namespace bursar {
namespace {

// Text pasted from a web page has these, and YAML would take them for part of a word.
bool HasMisplacedNoBreakSpace(absl::string_view line) {
  const size_t at = line.substr(0, line.find('#')).find("\u00A0");
  return at != absl::string_view::npos && (at == 0 || absl::StrContains(" :-,{[", line[at - 1]));
}

// As UTF-8 with Unix line ends.
absl::StatusOr<std::string> Decode(const std::string& bytes, absl::string_view file_name) {
  std::istringstream input(bytes);
  absl::StatusOr<LineReader> lines = LineReader::Open(input);
  if (!lines.ok()) return Prefixed(lines.status(), file_name, ": ");
  std::string text;
  for (std::string line;; absl::StrAppend(&text, line, "\n")) {
    absl::StatusOr<bool> more = lines->Next(line);
    if (HasMisplacedNoBreakSpace(line))
      more = Invalid("there is a no-break space; type a plain one");
    if (!more.ok()) return Prefixed(more.status(), file_name, ":", lines->line_number(), ": ");
    if (!*more) return text;
  }
}

}  // namespace

absl::StatusOr<v1::InstanceConfig> ParseInstanceFile(const std::string& text,
                                                     absl::string_view file_name,
                                                     const Warn& warn) {
  if (text.size() > kMaxInstanceFileBytes) {
    return Invalid(file_name, ": larger than the limit of ", kMaxInstanceFileBytes, " bytes");
  }
  v1::InstanceConfig config;
  KeyLines lines;
  BURSAR_ASSIGN_OR_RETURN(const std::string yaml, Decode(text, file_name));
  std::vector<absl::Status> doubts;
  absl::Status status = ReadYaml(yaml, config, lines, doubts);
  if (status.ok()) status = Compile(config).status();
  const auto placed = [&](const absl::Status& error) {
    return Prefixed(error, file_name, ":", lines.LineOf(KeyPath::Of(error)), ": ");
  };
  if (!status.ok()) return placed(status);
  for (size_t i = 0; warn && i < doubts.size(); ++i) warn(std::string(placed(doubts[i]).message()));
  return config;
}

}  // namespace bursar
