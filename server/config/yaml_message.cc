#include "server/config/yaml_message.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/duration.pb.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>
#include <vector>

#include "common/is_utf8.h"
#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"
#include "server/config/yaml_writer.h"

namespace bursar {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

absl::StatusOr<std::string> ReadText(const KeyPath& path, const YAML::Node& node) {
  if (node.IsNull())
    return path.Error("has no value; give one or remove the key; the word null needs quotes");
  if (!node.IsScalar()) return path.Error("expected a single value, not a list or a mapping");
  if (!IsUtf8(node.Scalar())) {
    return path.Error(Quote(node.Scalar()), " is not valid UTF-8; save the file as UTF-8");
  }
  return node.Scalar();
}

absl::StatusOr<double> ReadNumber(const KeyPath& path, const std::string& text) {
  if (const std::optional<double> number = ParseNumber(text)) return *number;
  return path.Error("expected a number such as 2.5, 1e6 or 1_000_000, not ", Quote(text));
}

template <typename Whole>
absl::StatusOr<Whole> ReadWhole(const KeyPath& path, const std::string& text) {
  if (Whole whole = 0; absl::SimpleAtoi(text, &whole)) return whole;
  const double largest =
      std::min(static_cast<double>(std::numeric_limits<Whole>::max()), kMaxAmount);
  const double number = ParseNumber(text).value_or(-1);
  if (number < 0 || number > largest || number != std::floor(number)) {
    return path.Error("expected a whole number from 0 to ", FormatNumber(largest), ", not ",
                      Quote(text));
  }
  return static_cast<Whole>(number);
}

absl::StatusOr<bool> ReadBool(const KeyPath& path, const std::string& text) {
  if (bool value = false; YAML::convert<bool>::decode(YAML::Node(text), value)) return value;
  return path.Error("expected true or false, not ", Quote(text));
}

absl::StatusOr<int> ReadEnum(const KeyPath& path, const std::string& text,
                             const google::protobuf::EnumDescriptor& type) {
  std::vector<std::string> words;
  for (int i = 1; i < type.value_count(); ++i) {
    words.push_back(YamlWord(*type.value(i)));
    if (absl::EqualsIgnoreCase(words.back(), text)) return type.value(i)->number();
  }
  return path.Error("unknown value ", Quote(text), "; ", Suggest(text, words));
}

absl::Status ReadDuration(const KeyPath& path, const YAML::Node& node, Message& message) {
  BURSAR_ASSIGN_OR_RETURN(const std::string text, ReadText(path, node));
  std::optional<absl::Duration> given = ParseDuration(text);
  if (!given) return path.Error("expected a duration such as 30s, 10m or 1h30m, not ", Quote(text));
  google::protobuf::Duration duration;
  duration.set_seconds(absl::IDivDuration(*given, absl::Seconds(1), &*given));
  duration.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(*given)));
  message.CopyFrom(duration);
  return absl::OkStatus();
}

absl::Status ReadScalar(const KeyPath& path, const YAML::Node& node, const FieldDescriptor* field,
                        Message* message) {
  BURSAR_ASSIGN_OR_RETURN(const std::string text, ReadText(path, node));
  using Reflection = google::protobuf::Reflection;
  const auto store = [&](auto value, auto set, auto add) {
    if (value.ok()) {
      (message->GetReflection()->*(field->is_repeated() ? add : set))(message, field, *value);
    }
    return value.status();
  };
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_STRING:
      return store(absl::StatusOr<std::string>(text), &Reflection::SetString,
                   &Reflection::AddString);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return store(ReadNumber(path, text), &Reflection::SetDouble, &Reflection::AddDouble);
    case FieldDescriptor::CPPTYPE_UINT32:
      return store(ReadWhole<uint32_t>(path, text), &Reflection::SetUInt32, &Reflection::AddUInt32);
    case FieldDescriptor::CPPTYPE_UINT64:
      return store(ReadWhole<uint64_t>(path, text), &Reflection::SetUInt64, &Reflection::AddUInt64);
    case FieldDescriptor::CPPTYPE_BOOL:
      return store(ReadBool(path, text), &Reflection::SetBool, &Reflection::AddBool);
    case FieldDescriptor::CPPTYPE_ENUM:
      return store(ReadEnum(path, text, *field->enum_type()), &Reflection::SetEnumValue,
                   &Reflection::AddEnumValue);
    default:
      return absl::InternalError(absl::StrCat("no YAML form for the type of ", field->full_name()));
  }
}

absl::StatusOr<const FieldDescriptor*> FindField(const KeyPath& path, const std::string& key,
                                                 const Message& message) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  const FieldDescriptor* field = type.FindFieldByName(key);
  if (field == nullptr && absl::ascii_isdigit(key[0])) {
    return path.Error(
        "a comma between braces ends the value; write a number as 1_000.5, and put a date in "
        "quotes");
  }
  if (field == nullptr) {
    std::vector<std::string> keys(type.field_count());
    for (int i = 0; i < type.field_count(); ++i) keys[i] = type.field(i)->name();
    return path.Error("unknown key; ", Suggest(key, keys));
  }
  if (const auto* choice = field->real_containing_oneof()) {
    if (const auto* other = message.GetReflection()->GetOneofFieldDescriptor(message, choice)) {
      return path.Error("cannot stand beside `", other->name(), "`; write two entries");
    }
  }
  return field;
}

// Three decimals are common in such values as levels and weights, unless they are all zeros.
std::optional<std::string> DoubtAbout(const YAML::Node& node, const FieldDescriptor& field) {
  if (!node.IsScalar() || field.name() == "name" || field.name() == "values") return std::nullopt;
  const bool is_bound = field.name() == "at_most" || field.name() == "at_least";
  return is_bound || absl::EndsWith(node.Scalar(), ".000") ? WarnOfGrouping(node.Scalar())
                                                           : std::nullopt;
}

// Between braces YAML ends a value at each comma, so `{max: min(a, b)}` has the value `min(a` and
// then a key `b)` with none. This joins them again, and moves `entry` to the last piece.
YAML::Node WholeValue(YAML::const_iterator& entry, const YAML::const_iterator& end) {
  const auto is_open = [](const std::string& text) {
    return std::ranges::count(text, '(') > std::ranges::count(text, ')');
  };
  const YAML::Node value = entry->second;
  std::string text = value.IsScalar() ? value.Scalar() : "";
  for (auto next = std::next(entry);
       is_open(text) && next != end && next->second.IsNull() && next->first.IsScalar(); ++next) {
    absl::StrAppend(&text, ", ", next->first.Scalar());
    if (is_open(text)) continue;
    entry = next;
    return YAML::Node(text);
  }
  return value;
}

// Walks the document along the schema, which is not recursive and so bounds the depth.
class Reader {
 public:
  Reader(KeyLines& lines, std::vector<absl::Status>& doubts) : lines_(lines), doubts_(doubts) {}

  absl::Status ReadMessage(const KeyPath& path, const YAML::Node& node, Message& message) {
    if (message.GetDescriptor() == google::protobuf::Duration::descriptor()) {
      return ReadDuration(path, node, message);
    }
    const std::string& example = message.GetDescriptor()->field(0)->name();
    return ForEachKey(path, node, example, [&](const std::string& key, const YAML::Node& value) {
      const absl::StatusOr<const FieldDescriptor*> field = FindField(path.Key(key), key, message);
      return field.ok() ? ReadField(path.Key(key), value, *field, message) : field.status();
    });
  }

 private:
  absl::Status ReadField(const KeyPath& path, const YAML::Node& node, const FieldDescriptor* field,
                         Message& message) {
    if (field->is_map()) return ReadMap(path, node, field, message);
    if (!field->is_repeated()) return ReadValue(path, node, field, message);
    if (node.IsNull()) return absl::OkStatus();
    if (!node.IsSequence()) return path.Error("expected a list: `[a, b]`, or lines of `- a`");
    size_t index = 0;
    for (const YAML::Node& item : node) {
      const KeyPath item_path = path.Item(index++);
      BURSAR_RETURN_IF_ERROR(Visit(item_path, item, item));
      BURSAR_RETURN_IF_ERROR(ReadValue(item_path, item, field, message));
    }
    return absl::OkStatus();
  }

  absl::Status ReadValue(const KeyPath& path, const YAML::Node& node, const FieldDescriptor* field,
                         Message& message) {
    if (field->message_type() == nullptr) {
      if (const std::optional<std::string> doubt = DoubtAbout(node, *field))
        doubts_.push_back(path.Error(*doubt));
      return ReadScalar(path, node, field, &message);
    }
    const auto& reflection = *message.GetReflection();
    return ReadMessage(path, node,
                       field->is_repeated() ? *reflection.AddMessage(&message, field)
                                            : *reflection.MutableMessage(&message, field));
  }

  absl::Status ReadMap(const KeyPath& path, const YAML::Node& node, const FieldDescriptor* field,
                       Message& message) {
    return ForEachKey(path, node, "name", [&](const std::string& key, const YAML::Node& value) {
      Message& entry = *message.GetReflection()->AddMessage(&message, field);
      entry.GetReflection()->SetString(&entry, field->message_type()->map_key(), key);
      return ReadValue(path.Key(key), value, field->message_type()->map_value(), entry);
    });
  }

  template <typename Read>
  absl::Status ForEachKey(const KeyPath& path, const YAML::Node& node, absl::string_view example,
                          const Read& read) {
    if (node.IsNull()) return absl::OkStatus();
    if (!node.IsMap()) return path.Error("expected keys and values, as in {", example, ": ...}");
    absl::flat_hash_set<std::string> seen;
    for (auto entry = node.begin(); entry != node.end(); ++entry) {
      const YAML::Node place = entry->first;
      const YAML::Node value = WholeValue(entry, node.end());
      BURSAR_ASSIGN_OR_RETURN(const std::string key, ReadText(path, place));
      if (key.size() > kMaxNameBytes) return path.Error("the key ", Quote(key), " is too long");
      BURSAR_RETURN_IF_ERROR(Visit(path.Key(key), place, value));
      if (!seen.insert(key).second) return path.Key(key).Error("given twice; keep one");
      BURSAR_RETURN_IF_ERROR(read(key, value));
    }
    return absl::OkStatus();
  }

  // Counts every use of an alias, so that a small file cannot unfold into a huge config.
  absl::Status Visit(const KeyPath& path, const YAML::Node& place, const YAML::Node& value) {
    lines_.Record(path, place.Mark().line + 1);
    bytes_ += value.IsScalar() ? value.Scalar().size() : 0;
    if (++values_ <= kMaxYamlValues && bytes_ <= kMaxInstanceFileBytes) return absl::OkStatus();
    return path.Error("the file unfolds to more than ", kMaxYamlValues, " values or ",
                      kMaxInstanceFileBytes, " bytes");
  }

  KeyLines& lines_;
  std::vector<absl::Status>& doubts_;
  size_t values_ = 0;
  size_t bytes_ = 0;
};

// YAML::LoadAll would say, but it never returns if a document starts with a comma.
std::optional<YAML::Mark> FindSecondDocument(const std::string& text) {
  struct Starts final : YAML::EventHandler {
    using Mark = YAML::Mark;
    using Anchor = YAML::anchor_t;
    using Style = YAML::EmitterStyle::value;
    using Text = const std::string&;

    void OnDocumentStart(const Mark& mark) override { last = mark; }
    void OnDocumentEnd() override {}
    void OnNull(const Mark& /*mark*/, Anchor /*anchor*/) override {}
    void OnAlias(const Mark& /*mark*/, Anchor /*anchor*/) override {}
    void OnScalar(const Mark& /*mark*/, Text /*tag*/, Anchor /*anchor*/, Text /*value*/) override {}
    void OnSequenceStart(const Mark& /*mark*/, Text /*tag*/, Anchor /*anchor*/,
                         Style /*style*/) override {}
    void OnSequenceEnd() override {}
    void OnMapStart(const Mark& /*mark*/, Text /*tag*/, Anchor /*anchor*/,
                    Style /*style*/) override {}
    void OnMapEnd() override {}

    Mark last;
  };
  std::istringstream input(text);
  YAML::Parser parser(input);
  Starts starts;
  if (!parser.HandleNextDocument(starts) || !parser.HandleNextDocument(starts)) return std::nullopt;
  return starts.last;
}

}  // namespace

int KeyLines::LineOf(KeyPath path) const {
  while (!path.text().empty() && !lines_.contains(path.text())) path = path.Parent();
  const auto found = lines_.find(path.text());
  return found == lines_.end() ? 1 : std::max(found->second, 1);
}

absl::Status ReadYaml(const std::string& text, Message& message, KeyLines& lines,
                      std::vector<absl::Status>& doubts) {
  const KeyPath root;
  try {
    if (const std::optional<YAML::Mark> more = FindSecondDocument(text)) {
      lines.Record(root, more->line + 1);
      return root.Error(
          "a second document, or stray text, starts here; a file describes one instance");
    }
    const YAML::Node document = YAML::Load(text);
    if (document.IsNull()) return root.Error("the file is empty");
    return Reader(lines, doubts).ReadMessage(root, document, message);
  } catch (const YAML::DeepRecursion& error) {
    lines.Record(root, error.mark.line + 1);
    return root.Error("lists and mappings are nested too deeply");
  } catch (const YAML::Exception& error) {
    lines.Record(root, error.mark.line + 1);
    return root.Error("not valid YAML: ", error.msg,
                      "; check the brackets, the quotes, and that spaces do the indenting");
  }
}

}  // namespace bursar
