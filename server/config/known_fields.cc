#include "server/config/known_fields.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/unknown_field_set.h>

#include <vector>

#include "common/status.h"

namespace bursar {

absl::Status CheckKnownFields(const google::protobuf::Message& message, const KeyPath& path) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (const auto& unknown = reflection.GetUnknownFields(message); !unknown.empty()) {
    return path.Error("field ", unknown.field(0).number(), " is unknown; upgrade the server");
  }
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const google::protobuf::FieldDescriptor* field : fields) {
    const KeyPath key = path.Key(field->name());
    if (field->enum_type() != nullptr) {
      const int value = reflection.GetEnumValue(message, field);
      if (field->enum_type()->FindValueByNumber(value) != nullptr) continue;
      return key.Error("value ", value, " is unknown; upgrade the server");
    }
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) {
      BURSAR_RETURN_IF_ERROR(CheckKnownFields(reflection.GetMessage(message, field), key));
    }
    for (int i = 0; field->is_repeated() && i < reflection.FieldSize(message, field); ++i) {
      BURSAR_RETURN_IF_ERROR(
          CheckKnownFields(reflection.GetRepeatedMessage(message, field, i), key.Item(i)));
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
