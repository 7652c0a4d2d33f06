#include "server/decision_log/json_line.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>

#include "server/base/dates.h"
#include "server/base/text.h"

namespace bursar {
namespace {

// Writes the members of one object or list, from construction to destruction.
class JsonScope {
 public:
  JsonScope(std::string& text, absl::string_view brackets) : text_(text), closing_(brackets[1]) {
    text_ += brackets[0];
  }
  ~JsonScope() { text_ += closing_; }

  JsonScope(const JsonScope&) = delete;
  JsonScope& operator=(const JsonScope&) = delete;

  JsonScope Open(absl::string_view key, absl::string_view brackets = "{}") {
    Key(key);
    return {text_, brackets};
  }
  JsonScope OpenEntry() {
    Separate();
    return {text_, "{}"};
  }

  void Put(absl::string_view key, const std::string& value) {
    Key(key);
    Text(value);
  }
  void Put(absl::string_view key, double value) {
    Key(key);
    text_ += FormatNumber(value);
  }
  void PutFlag(absl::string_view key, bool value) {
    Key(key);
    text_ += value ? "true" : "false";
  }
  template <typename Value>
  void Put(absl::string_view key, const google::protobuf::Map<std::string, Value>& map) {
    if (map.empty()) return;
    JsonScope object = Open(key);
    for (const auto& [name, value] : map) object.Put(name, value);
  }

 private:
  void Separate() {
    if (!std::exchange(empty_, false)) text_ += ',';
  }

  void Key(absl::string_view key) {
    Separate();
    Text(key);
    text_ += ':';
  }

  void Text(absl::string_view value) {
    text_ += '"';
    for (const char byte : value) {
      if (byte == '"' || byte == '\\') text_ += '\\';
      if (absl::ascii_iscntrl(byte)) {
        absl::StrAppendFormat(&text_, "\\u%04x", byte);
      } else {
        text_ += byte;
      }
    }
    text_ += '"';
  }

  std::string& text_;
  char closing_;
  bool empty_ = true;
};

void PutDecision(const v1::LoggedDecision& record, JsonScope& line) {
  line.Put("decision_id", record.decision_id());
  line.Put("time",
           absl::FormatTime("%Y-%m-%dT%H:%M:%E6SZ", ToTime(record.time()), absl::UTCTimeZone()));
  line.Put("config_version", static_cast<double>(record.config_version()));
  {
    JsonScope context = line.Open("context");
    context.Put("numeric", record.context().numeric());
    context.Put("categorical", record.context().categorical());
  }
  {
    JsonScope list = line.Open("candidates", "[]");
    for (const v1::LoggedDecision::Candidate& candidate : record.candidates()) {
      JsonScope entry = list.OpenEntry();
      entry.Put("arm", candidate.arm());
      if (!candidate.item().empty()) entry.Put("item", candidate.item());
      entry.Put("offer", candidate.offer());
      entry.Put("probability", candidate.probability());
      entry.Put("attributes", candidate.attributes());
    }
  }
  line.Put("arm", record.arm());
  if (!record.item().empty()) line.Put("item", record.item());
  if (!record.subject().empty()) line.Put("subject", record.subject());
  line.Put("offer", record.offer());
  line.Put("probability", record.probability());
  line.Put("shadow_prices", record.shadow_prices());
}

}  // namespace

void AppendJsonLine(const v1::LoggedDecision& record, std::string& text) {
  {
    JsonScope line(text, "{}");
    if (!record.instance().empty()) line.Put("instance", record.instance());
    line.Put("sequence", std::to_string(record.sequence()));  // As text, since it may pass 2^53.
    if (!record.decision_id().empty()) PutDecision(record, line);
    if (record.has_outcome()) {
      JsonScope outcome = line.Open("outcome");
      outcome.Put("reward", record.outcome().reward());
      outcome.Put("consumption", record.outcome().consumption());
      outcome.PutFlag("event", record.outcome().event());
    }
    if (record.state() != v1::LoggedDecision::STATE_UNSPECIFIED) {
      line.Put("state", v1::LoggedDecision::State_Name(record.state()));
    }
  }
  text += '\n';
}

}  // namespace bursar
