// Errors that point at a key of the config, and the checks that many keys share.
#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/str_cat.h>
#include <absl/time/time.h>
#include <google/protobuf/duration.pb.h>

#include <string>

#include "server/config/name_index.h"

namespace bursar {

// A place in the config, such as "arms[2].level".
class KeyPath {
 public:
  KeyPath() = default;
  explicit KeyPath(std::string text) : text_(std::move(text)) {}

  // The path that an error was made with, or the root.
  static KeyPath Of(const absl::Status& error);

  KeyPath Key(absl::string_view key) const;
  KeyPath Item(size_t index) const;
  KeyPath Parent() const;
  const std::string& text() const { return text_; }

  // An INVALID_ARGUMENT error that reads "<path>: <parts>" and remembers the path.
  template <typename... Parts>
  absl::Status Error(const Parts&... parts) const {
    return ErrorWithMessage(absl::StrCat(parts...));
  }

 private:
  absl::Status ErrorWithMessage(absl::string_view message) const;

  std::string text_;
};

absl::Status CheckName(const KeyPath& path, const std::string& name);
absl::Status CheckAmount(const KeyPath& path, double amount);
absl::Status CheckCount(const KeyPath& path, size_t count, size_t limit);

absl::StatusOr<absl::Duration> CheckedDuration(const KeyPath& path,
                                               const google::protobuf::Duration& given);

// The position of a name that must be among `names`. `kind` is for the message.
absl::StatusOr<size_t> FindName(const KeyPath& path, absl::string_view kind,
                                const std::string& name, const NameIndex& names);

// Checks the name, and adds it unless it is taken.
absl::Status AddName(const KeyPath& path, const std::string& name, NameIndex& names);

// Checks a name that formulas can refer to.
absl::Status CheckVariableName(const KeyPath& path, const std::string& name);

}  // namespace bursar
