#include "tests/support/testing.h"

#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <google/protobuf/text_format.h>

#include <stdexcept>

#include "server/config/compile.h"
#include "server/config/instance_file.h"

namespace bursar {

void Must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

std::string InstanceFileFrom(const std::string& yaml) {
  std::string text = yaml + "\n";
  const auto lacks = [&](const std::string& key) {
    return !absl::StartsWith(yaml, key) && !absl::StrContains(yaml, "\n" + key);
  };
  if (lacks("name:")) text += "name: test\n";
  if (lacks("horizon:")) text += "horizon: {decisions: 1e6}\n";
  if (lacks("learner:")) text += "learner: {seed: 1}\n";
  return text;
}

v1::InstanceConfig ConfigFrom(const std::string& yaml) {
  return Must(ParseInstanceFile(InstanceFileFrom(yaml), "test.yaml"));
}

Problem ProblemFrom(const std::string& yaml) { return Must(Compile(ConfigFrom(yaml))); }

absl::Time At(const std::string& text) {
  absl::Time time;
  if (!absl::ParseTime(absl::RFC3339_full, text, &time, nullptr))
    throw std::runtime_error("not a time: " + text);
  return time;
}

std::string Replaced(const std::string& text, const std::string& from, const std::string& to) {
  if (!absl::StrContains(text, from)) throw std::runtime_error("there is no " + from);
  return absl::StrReplaceAll(text, {{from, to}});
}

void ParseText(const std::string& text, google::protobuf::Message& message) {
  if (!google::protobuf::TextFormat::ParseFromString(text, &message)) {
    throw std::runtime_error("not a " + message.GetTypeName() + ": " + text);
  }
}

}  // namespace bursar
