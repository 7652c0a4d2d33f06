// Writes configs, and parts of them, as the YAML that ReadYaml reads.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <string>

namespace bursar {

// SPACING_EVEN is written `even`.
std::string YamlWord(const google::protobuf::EnumValueDescriptor& value);

// A whole file, with a line for each top-level key and for each entry of its lists.
std::string YamlFile(const google::protobuf::Message& message);

// On one line.
std::string YamlLine(const google::protobuf::Message& message);
// The same for one field; empty if it is not set.
std::string YamlLine(const google::protobuf::Message& message,
                     const google::protobuf::FieldDescriptor* field);

}  // namespace bursar
