#include "server/config/yaml_writer.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/time/time.h>
#include <google/protobuf/duration.pb.h>
#include <yaml-cpp/emitter.h>

#include <algorithm>
#include <vector>

#include "server/base/text.h"

namespace bursar {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// In quotes if it needs them within brackets.
std::string TextInYaml(const std::string& text) {
  YAML::Emitter list;
  list << YAML::Flow << YAML::BeginSeq << text << YAML::EndSeq;
  return {list.c_str() + 1, list.size() - 2};
}

std::vector<const FieldDescriptor*> FieldsSet(const Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  return fields;
}

// For the kinds of field that a config has. `index` is for a repeated one.
std::string ValueInYaml(const Message& message, const FieldDescriptor* field, int index = 0) {
  const google::protobuf::Reflection& from = *message.GetReflection();
  const bool listed = field->is_repeated();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_STRING:
      return TextInYaml(listed ? from.GetRepeatedString(message, field, index)
                               : from.GetString(message, field));
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return FormatNumber(listed ? from.GetRepeatedDouble(message, field, index)
                                 : from.GetDouble(message, field));
    case FieldDescriptor::CPPTYPE_UINT32:
      return absl::StrCat(from.GetUInt32(message, field));
    case FieldDescriptor::CPPTYPE_UINT64:
      return absl::StrCat(from.GetUInt64(message, field));
    case FieldDescriptor::CPPTYPE_BOOL:
      return from.GetBool(message, field) ? "true" : "false";
    case FieldDescriptor::CPPTYPE_ENUM:
      return YamlWord(*from.GetEnum(message, field));
    default:
      return YamlLine(listed ? from.GetRepeatedMessage(message, field, index)
                             : from.GetMessage(message, field));
  }
}

}  // namespace

std::string YamlWord(const google::protobuf::EnumValueDescriptor& value) {
  const size_t prefix =
      value.type()->value(0)->name().size() - absl::string_view("UNSPECIFIED").size();
  return absl::AsciiStrToLower(value.name().substr(prefix));
}

std::string YamlFile(const Message& message) {
  std::string text;
  for (const FieldDescriptor* field : FieldsSet(message)) {
    if (!field->is_repeated() || field->message_type() == nullptr) {
      absl::StrAppend(&text, field->name(), ": ", YamlLine(message, field), "\n");
      continue;
    }
    absl::StrAppend(&text, field->name(), ":\n");
    for (int i = 0; i < message.GetReflection()->FieldSize(message, field); ++i) {
      absl::StrAppend(&text, "  - ", ValueInYaml(message, field, i), "\n");
    }
  }
  return text;
}

std::string YamlLine(const Message& message) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  if (const auto* duration = dynamic_cast<const google::protobuf::Duration*>(&message)) {
    return absl::FormatDuration(absl::Seconds(duration->seconds()) +
                                absl::Nanoseconds(duration->nanos()));
  }
  if (type.map_key() != nullptr) {
    return absl::StrCat(ValueInYaml(message, type.map_key()), ": ",
                        ValueInYaml(message, type.map_value()));
  }
  std::vector<std::string> entries;
  for (const FieldDescriptor* field : FieldsSet(message)) {
    entries.push_back(absl::StrCat(field->name(), ": ", YamlLine(message, field)));
  }
  return absl::StrCat("{", absl::StrJoin(entries, ", "), "}");
}

std::string YamlLine(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& from = *message.GetReflection();
  if (!field->is_repeated())
    return from.HasField(message, field) ? ValueInYaml(message, field) : "";
  std::vector<std::string> entries(from.FieldSize(message, field));
  if (entries.empty()) return "";
  for (int i = 0; i < std::ssize(entries); ++i) entries[i] = ValueInYaml(message, field, i);
  if (!field->is_map()) return absl::StrCat("[", absl::StrJoin(entries, ", "), "]");
  std::ranges::sort(entries);
  return absl::StrCat("{", absl::StrJoin(entries, ", "), "}");
}

}  // namespace bursar
