#include "server/config/config_changes.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <memory>
#include <optional>

#include "common/status.h"
#include "server/config/compile.h"
#include "server/config/config_error.h"
#include "server/config/yaml_writer.h"

namespace bursar {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// The entries of a list whose entries have names.
class NamedList {
 public:
  static bool Suits(const FieldDescriptor* field) {
    return field->is_repeated() && field->message_type() != nullptr &&
           field->message_type()->FindFieldByName("name") != nullptr;
  }

  NamedList(const Message& message, const FieldDescriptor* field) {
    const google::protobuf::Reflection& reflection = *message.GetReflection();
    for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
      const Message& entry = reflection.GetRepeatedMessage(message, field, i);
      const std::string name = NameOfEntry(entry);
      std::string unique = name;
      // Only ranges of arms can share a name.
      for (int rank = 2; !names_.Add(unique); ++rank) unique = absl::StrCat(name, " ", rank);
      entries_.push_back(&entry);
    }
  }

  const std::vector<std::string>& names() const { return names_.names(); }

  // Null if there is none.
  const Message* Find(const std::string& name) const {
    const std::optional<size_t> index = names_.Find(name);
    return index ? entries_[*index] : nullptr;
  }

  // Its names that `other` has too, in its own order; or those that `other` lacks.
  std::vector<std::string> NamesIn(const NamedList& other, bool present = true) const {
    std::vector<std::string> found = names();
    std::erase_if(
        found, [&](const std::string& name) { return (other.Find(name) != nullptr) != present; });
    return found;
  }

  // Its own names, then those that only `other` has.
  std::vector<std::string> NamesWith(const NamedList& other) const {
    std::vector<std::string> all = names();
    std::ranges::move(other.NamesIn(*this, /*present=*/false), std::back_inserter(all));
    return all;
  }

 private:
  static std::string NameOfEntry(const Message& entry) {
    if (const auto* constraint = dynamic_cast<const v1::Constraint*>(&entry))
      return NameOf(*constraint);
    if (const auto* arm = dynamic_cast<const v1::Arm*>(&entry);
        arm != nullptr && arm->has_range()) {
      return absl::StrCat(arm->name(), arm->name().empty() ? "" : " ", "(range)");
    }
    return entry.GetReflection()->GetString(entry, entry.GetDescriptor()->FindFieldByName("name"));
  }

  NameIndex names_;
  std::vector<const Message*> entries_;
};

// A message whose keys may change one by one.
bool IsSection(const FieldDescriptor* field) {
  return !field->is_repeated() && field->message_type() != nullptr &&
         field->message_type() != google::protobuf::Duration::descriptor();
}

const Message& SectionOf(const Message& message, const FieldDescriptor* field) {
  return message.GetReflection()->GetMessage(message, field);
}

KeyPath PathOfEntry(const KeyPath& list, const std::string& name) {
  return KeyPath(absl::StrCat(list.text(), "[", name, "]"));
}

std::string EntryLine(const Message* entry) { return entry != nullptr ? YamlLine(*entry) : ""; }

void NoteChange(const KeyPath& path, const std::string& before, const std::string& after,
                std::vector<v1::ConfigChange>& changes) {
  if (before == after) return;
  v1::ConfigChange& change = changes.emplace_back();
  change.set_key(path.text());
  change.set_before(before);
  change.set_after(after);
}

void CompareFields(const KeyPath& path, const Message& before, const Message& after,
                   std::vector<v1::ConfigChange>& changes);

void CompareLists(const KeyPath& path, const NamedList& before, const NamedList& after,
                  std::vector<v1::ConfigChange>& changes) {
  for (const std::string& name : after.NamesWith(before)) {
    const Message* was = before.Find(name);
    const Message* is = after.Find(name);
    if (was != nullptr && is != nullptr) {
      CompareFields(PathOfEntry(path, name), *was, *is, changes);
    } else {
      NoteChange(PathOfEntry(path, name), EntryLine(was), EntryLine(is), changes);
    }
  }
  NoteChange(KeyPath("the order of " + path.text()), absl::StrJoin(before.NamesIn(after), ", "),
             absl::StrJoin(after.NamesIn(before), ", "), changes);
}

void CompareFields(const KeyPath& path, const Message& before, const Message& after,
                   std::vector<v1::ConfigChange>& changes) {
  for (int i = 0; i < before.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = before.GetDescriptor()->field(i);
    const KeyPath key = path.Key(field->name());
    if (NamedList::Suits(field)) {
      CompareLists(key, {before, field}, {after, field}, changes);
    } else if (IsSection(field)) {
      CompareFields(key, SectionOf(before, field), SectionOf(after, field), changes);
    } else {
      NoteChange(key, YamlLine(before, field), YamlLine(after, field), changes);
    }
  }
}

// One key or entry in the three configs, as YAML.
struct Versions {
  std::string base;
  std::string live;
  std::string file;

  bool KeepsLive() const { return file == base || file == live; }
  bool TakesFile() const { return live == base; }

  absl::Status Conflict(const KeyPath& path) const {
    const auto shown = [](const std::string& value) { return value.empty() ? "nothing" : value; };
    return absl::FailedPreconditionError(
        absl::StrCat(path.text(), " was changed from ", shown(base), " to ", shown(live),
                     " while the server ran, and to ", shown(file),
                     " in the file; give the file one of the first ",
                     "two, start the server, and then use `bursar apply`"));
  }
};

void CopyField(const Message& from, const FieldDescriptor* field, Message& to) {
  const std::unique_ptr<Message> copy(from.New());
  copy->CopyFrom(from);
  to.GetReflection()->SwapFields(&to, copy.get(), {field});
}

// Empties a field, and returns a message that has only what it held.
std::unique_ptr<Message> TakeField(const FieldDescriptor* field, Message& from) {
  std::unique_ptr<Message> taken(from.New());
  from.GetReflection()->SwapFields(&from, taken.get(), {field});
  return taken;
}

absl::Status MergeFields(const KeyPath& path, const Message& base, const Message& file,
                         Message& live);

absl::Status MergeLists(const KeyPath& path, const FieldDescriptor* field, const NamedList& base,
                        const NamedList& file, Message& owner) {
  const google::protobuf::Reflection& reflection = *owner.GetReflection();
  const std::unique_ptr<Message> before = TakeField(field, owner);
  const NamedList live(*before, field);
  // Callers may count on the live order, so it stays unless the file has taken in all its entries.
  const bool file_has_all = live.NamesIn(file, /*present=*/false).empty();
  for (const std::string& name : file_has_all ? file.names() : live.NamesWith(file)) {
    const Message* in_base = base.Find(name);
    const Message* in_live = live.Find(name);
    const Message* in_file = file.Find(name);
    const Versions versions{EntryLine(in_base), EntryLine(in_live), EntryLine(in_file)};
    if (versions.KeepsLive() || versions.TakesFile()) {
      const Message* kept = versions.KeepsLive() ? in_live : in_file;
      if (kept != nullptr) reflection.AddMessage(&owner, field)->CopyFrom(*kept);
    } else if (in_base != nullptr && in_live != nullptr && in_file != nullptr) {
      Message& merged = *reflection.AddMessage(&owner, field);
      merged.CopyFrom(*in_live);
      BURSAR_RETURN_IF_ERROR(MergeFields(PathOfEntry(path, name), *in_base, *in_file, merged));
    } else {
      return versions.Conflict(PathOfEntry(path, name));
    }
  }
  return absl::OkStatus();
}

absl::Status MergeFields(const KeyPath& path, const Message& base, const Message& file,
                         Message& live) {
  const google::protobuf::Reflection& reflection = *live.GetReflection();
  for (int i = 0; i < live.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = live.GetDescriptor()->field(i);
    const KeyPath key = path.Key(field->name());
    const Versions versions{YamlLine(base, field), YamlLine(live, field), YamlLine(file, field)};
    if (versions.KeepsLive()) continue;
    if (versions.TakesFile()) {
      CopyField(file, field, live);
    } else if (NamedList::Suits(field)) {
      BURSAR_RETURN_IF_ERROR(MergeLists(key, field, {base, field}, {file, field}, live));
    } else if (IsSection(field)) {
      BURSAR_RETURN_IF_ERROR(MergeFields(key, SectionOf(base, field), SectionOf(file, field),
                                         *reflection.MutableMessage(&live, field)));
    } else {
      return versions.Conflict(key);
    }
  }
  return absl::OkStatus();
}

void RebaseFields(const Message& before, const Message& after, const Message& file, Message& base);

void RebaseList(const FieldDescriptor* field, const NamedList& before, const NamedList& after,
                const NamedList& file, Message& owner) {
  const std::unique_ptr<Message> old = TakeField(field, owner);
  const NamedList base(*old, field);
  for (const std::string& name : base.NamesWith(file)) {
    const Message* was = before.Find(name);
    const Message* is = after.Find(name);
    const Message* in_base = base.Find(name);
    const Message* in_file = file.Find(name);
    const bool in_all = was != nullptr && is != nullptr && in_base != nullptr && in_file != nullptr;
    const Message* kept = in_all || EntryLine(was) == EntryLine(is) ? in_base : in_file;
    if (kept == nullptr) continue;
    Message& entry = *owner.GetReflection()->AddMessage(&owner, field);
    entry.CopyFrom(*kept);
    if (in_all) RebaseFields(*was, *is, *in_file, entry);
  }
}

void RebaseFields(const Message& before, const Message& after, const Message& file, Message& base) {
  for (int i = 0; i < base.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = base.GetDescriptor()->field(i);
    if (YamlLine(before, field) == YamlLine(after, field) ||
        YamlLine(base, field) == YamlLine(file, field))
      continue;
    if (NamedList::Suits(field)) {
      RebaseList(field, {before, field}, {after, field}, {file, field}, base);
    } else if (IsSection(field)) {
      RebaseFields(SectionOf(before, field), SectionOf(after, field), SectionOf(file, field),
                   *base.GetReflection()->MutableMessage(&base, field));
    } else {
      CopyField(file, field, base);
    }
  }
}

}  // namespace

std::vector<v1::ConfigChange> ListChanges(const v1::InstanceConfig& before,
                                          const v1::InstanceConfig& after) {
  std::vector<v1::ConfigChange> changes;
  CompareFields({}, before, after, changes);
  return changes;
}

absl::StatusOr<v1::InstanceConfig> MergeChanges(const v1::InstanceConfig& base,
                                                const v1::InstanceConfig& live,
                                                const v1::InstanceConfig& file) {
  v1::InstanceConfig merged = live;
  BURSAR_RETURN_IF_ERROR(MergeFields({}, base, file, merged));
  return merged;
}

v1::InstanceConfig Rebase(v1::InstanceConfig base, const v1::InstanceConfig& before,
                          const v1::InstanceConfig& after, const v1::InstanceConfig& file) {
  RebaseFields(before, after, file, base);
  return base;
}

}  // namespace bursar
