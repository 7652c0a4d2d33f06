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

std::vector<std::string> UnsetFields(const google::protobuf::Message& message) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<std::string> unset;
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const google::protobuf::FieldDescriptor* field = message.GetDescriptor()->field(i);
    const bool is_list = field->is_repeated();
    if (is_list ? reflection.FieldSize(message, field) == 0
                : !reflection.HasField(message, field)) {
      unset.push_back(field->name());
    } else if (field->message_type() != nullptr && !field->is_map()) {
      const std::vector<std::string> inner =
          UnsetFields(is_list ? reflection.GetRepeatedMessage(message, field, 0)
                              : reflection.GetMessage(message, field));
      unset.insert(unset.end(), inner.begin(), inner.end());
    }
  }
  return unset;
}

}  // namespace bursar
