#include "client/cli/json.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/timestamp.pb.h>

#include <map>

#include "server/base/dates.h"

namespace bursar::cli {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// For the kinds of field that responses have.
Json ValueToJson(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& fields = *message.GetReflection();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_BOOL:
      return fields.GetBool(message, field);
    case FieldDescriptor::CPPTYPE_UINT64:
      return fields.GetUInt64(message, field);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return fields.GetDouble(message, field);
    case FieldDescriptor::CPPTYPE_ENUM:
      return fields.GetEnum(message, field)->name();
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return ToJson(fields.GetMessage(message, field));
    default:
      return fields.GetString(message, field);
  }
}

Json EntryToJson(const Message& message, const FieldDescriptor* field, int index) {
  const google::protobuf::Reflection& fields = *message.GetReflection();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return fields.GetRepeatedDouble(message, field, index);
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return ToJson(fields.GetRepeatedMessage(message, field, index));
    default:
      return fields.GetRepeatedString(message, field, index);
  }
}

Json FieldToJson(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& fields = *message.GetReflection();
  if (!field->is_repeated()) {
    return field->has_presence() && !fields.HasField(message, field) ? Json()
                                                                     : ValueToJson(message, field);
  }
  Json list = Json::array();
  for (int i = 0; i < fields.FieldSize(message, field); ++i)
    list.push_back(EntryToJson(message, field, i));
  if (!field->is_map()) return list;
  std::map<std::string, Json> sorted;
  for (const Json& entry : list) sorted[entry["key"]] = entry["value"];
  return sorted;
}

}  // namespace

Json TimeToJson(absl::Time time) {
  if (time == absl::InfinitePast() || time == absl::InfiniteFuture()) return nullptr;
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E*SZ", time, absl::UTCTimeZone());
}

Json ToJson(const Message& message) {
  if (const auto* time = dynamic_cast<const google::protobuf::Timestamp*>(&message))
    return TimeToJson(ToTime(*time));
  Json object = Json::object();
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i)
    object[type.field(i)->name()] = FieldToJson(message, type.field(i));
  return object;
}

void PrintJson(const Json& json, std::ostream& out) {
  out << json.dump(2, ' ', false, Json::error_handler_t::replace) << "\n";
}

}  // namespace bursar::cli
