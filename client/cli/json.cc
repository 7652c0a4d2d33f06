#include "client/cli/json.h"

#include <google/protobuf/descriptor.h>

namespace bursar::cli {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// For the kinds of field that responses have.
Json FieldToJson(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& fields = *message.GetReflection();
  if (field->is_repeated()) {
    Json list = Json::array();
    for (int i = 0; i < fields.FieldSize(message, field); ++i) {
      list.push_back(ToJson(fields.GetRepeatedMessage(message, field, i)));
    }
    return list;
  }
  if (field->has_presence() && !fields.HasField(message, field)) return nullptr;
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

}  // namespace

Json ToJson(const Message& message) {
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
