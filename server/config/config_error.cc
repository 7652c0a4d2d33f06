#include "server/config/config_error.h"

#include <absl/strings/ascii.h>
#include <absl/strings/cord.h>

#include <algorithm>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar {
namespace {

constexpr absl::string_view kPathPayload = "bursar/key-path";

}  // namespace

KeyPath KeyPath::Of(const absl::Status& error) {
  return KeyPath(std::string(error.GetPayload(kPathPayload).value_or(absl::Cord())));
}

KeyPath KeyPath::Key(absl::string_view key) const {
  return KeyPath(absl::StrCat(text_, text_.empty() ? "" : ".", key));
}

KeyPath KeyPath::Item(size_t index) const { return KeyPath(absl::StrCat(text_, "[", index, "]")); }

KeyPath KeyPath::Parent() const {
  const size_t cut = text_.find_last_of(".[");
  return cut == std::string::npos ? KeyPath() : KeyPath(text_.substr(0, cut));
}

absl::Status KeyPath::ErrorWithMessage(absl::string_view message) const {
  absl::Status error = Invalid(text_, text_.empty() ? "" : ": ", message);
  error.SetPayload(kPathPayload, absl::Cord(text_));
  return error;
}

absl::Status CheckName(const KeyPath& path, const std::string& name) {
  if (name.empty()) return path.Error("a name is required");
  if (name.size() > kMaxNameBytes) return path.Error("longer than ", kMaxNameBytes, " bytes");
  if (std::ranges::any_of(name, absl::ascii_iscntrl)) {
    return path.Error(Quote(name), " must not contain control characters");
  }
  return absl::OkStatus();
}

absl::Status CheckAmount(const KeyPath& path, double amount) {
  return IsAmount(amount) ? absl::OkStatus() : path.Error(kAmountRule);
}

absl::Status CheckCount(const KeyPath& path, size_t count, size_t limit) {
  return count <= limit ? absl::OkStatus() : path.Error(count, " is above the limit of ", limit);
}

absl::StatusOr<absl::Duration> CheckedDuration(const KeyPath& path,
                                               const google::protobuf::Duration& given) {
  const absl::Duration duration = absl::Seconds(given.seconds()) + absl::Nanoseconds(given.nanos());
  if (duration > absl::ZeroDuration() && duration <= absl::Hours(24 * 365)) return duration;
  return path.Error("must be above 0 and at most 365d");
}

absl::StatusOr<size_t> FindName(const KeyPath& path, absl::string_view kind,
                                const std::string& name, const NameIndex& names) {
  absl::StatusOr<size_t> index = names.Require(kind, name);
  if (!index.ok()) return path.Error(index.status().message());
  return index;
}

absl::Status AddName(const KeyPath& path, const std::string& name, NameIndex& names) {
  BURSAR_RETURN_IF_ERROR(CheckName(path, name));
  if (!names.Add(name)) return path.Error(Quote(name), " is used twice; each needs its own name");
  return absl::OkStatus();
}

absl::Status CheckVariableName(const KeyPath& path, const std::string& name) {
  if (name == "level" || name == "offer" || name == "learned") {
    return path.Error(Quote(name), " has a meaning of its own in formulas; choose another name");
  }
  return CheckName(path, name);
}

}  // namespace bursar
