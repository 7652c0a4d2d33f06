#include "client/export/log_reader.h"

#include <algorithm>
#include <limits>

#include "common/status.h"
#include "server/base/input_file.h"
#include "server/base/line_reader.h"

namespace bursar {
namespace {

using nlohmann::json;

// Gives `value` each key of `form` that it lacks, and returns whether it has the types of `form`.
// The key "*" stands for those of a map, and a list's one entry for all of them.
bool Conform(const json& form, json& value) {
  if (form.is_array()) {
    return value.is_array() &&
           std::ranges::all_of(value, [&](json& entry) { return Conform(form[0], entry); });
  }
  if (!form.is_object()) return form.is_number() ? value.is_number() : form.type() == value.type();
  if (!value.is_object()) return false;
  if (form.contains("*"))
    return std::ranges::all_of(value, [&](json& entry) { return Conform(form["*"], entry); });
  for (const auto& [key, part] : form.items()) {
    if (!value.contains(key)) value[key] = json(part.type());
    if (!Conform(part, value[key])) return false;
  }
  return true;
}

json LineForm() {
  return json::parse(R"({
    "instance": "", "sequence": "", "decision_id": "", "time": "", "config_version": 0,
    "context": {"numeric": {"*": 0}, "categorical": {"*": ""}},
    "candidates": [{"item": "", "arm": "", "offer": 0, "probability": 0, "attributes": {"*": 0}}],
    "item": "", "subject": "",
    "arm": "", "offer": 0, "probability": 0, "shadow_prices": {"*": 0},
    "outcome": {"reward": 0, "consumption": {"*": 0}, "event": false}, "state": ""})");
}

bool IsAddendum(const json& line) { return line["decision_id"] == ""; }

std::string DecisionOf(const json& line) {
  return line["instance"].get<std::string>() + "/" + line["sequence"].get<std::string>();
}

void AddAddendum(const json& addendum, json& line) {
  if (addendum["state"] != "") line["state"] = addendum["state"];
  const json& more = addendum["outcome"];
  json& outcome = line["outcome"];
  outcome["reward"] = outcome["reward"].get<double>() + more["reward"].get<double>();
  if (more["event"] == true) outcome["event"] = true;
  for (const auto& [name, amount] : more["consumption"].items()) {
    outcome["consumption"][name] = outcome["consumption"].value(name, 0.0) + amount.get<double>();
  }
}

struct LinesRead {
  uint64_t whole = 0;
  bool torn = false;
};

// Stops after line `most`. A last line that is no JSON was cut short by a crash or a full disk, or
// is being written.
absl::StatusOr<LinesRead> ReadLines(const std::string& path, uint64_t most,
                                    absl::FunctionRef<void(json&)> visit) {
  BURSAR_ASSIGN_OR_RETURN(std::ifstream input, OpenInput(path));
  absl::StatusOr<LineReader> lines = LineReader::Open(input);
  if (!lines.ok()) return Prefixed(lines.status(), path, ": ");
  const json form = LineForm();
  LinesRead read;
  for (std::string text; read.whole < most;) {
    const absl::StatusOr<bool> more = lines->Next(text);
    if (!more.ok()) return Prefixed(more.status(), path, ":", lines->line_number(), ": ");
    if (!*more) break;
    if (text.empty()) continue;
    json line = json::parse(text, nullptr, /*allow_exceptions=*/false);
    const bool cut_short = line.is_discarded() && text[0] == '{';
    if (read.torn || !(cut_short || (Conform(form, line) && line["sequence"] != ""))) {
      return Invalid(path, ":", read.torn ? read.whole + 1 : lines->line_number(),
                     ": not a line of a decision log");
    }
    read.torn = cut_short;
    if (cut_short) continue;
    read.whole = lines->line_number();
    visit(line);
  }
  return read;
}

}  // namespace

absl::StatusOr<LogReader> LogReader::Open(const std::vector<std::string>& paths) {
  LogReader reader;
  for (const std::string& path : paths) BURSAR_RETURN_IF_ERROR(reader.Survey(path));
  return reader;
}

absl::Status LogReader::Survey(const std::string& path) {
  BURSAR_ASSIGN_OR_RETURN(
      const LinesRead read,
      ReadLines(path, std::numeric_limits<uint64_t>::max(), [&](json& line) { Note(line); }));
  if (read.torn)
    notes_.push_back(absl::StrCat("the last line of ", path, " is incomplete, and was left out"));
  files_.push_back({path, read.whole});
  return absl::OkStatus();
}

void LogReader::Note(const json& line) {
  const auto collect = [](const json& map, std::set<std::string>& names) {
    for (const auto& entry : map.items()) names.insert(entry.key());
  };
  collect(line["context"]["numeric"], names_.numeric);
  collect(line["context"]["categorical"], names_.categorical);
  collect(line["outcome"]["consumption"], names_.resources);
  collect(line["shadow_prices"], names_.constraints);
  for (const char* key : {"item", "subject"}) {
    if (line[key] != "") names_.optional.insert(key);
  }
  if (!IsAddendum(line)) return;
  const auto [sum, is_first] = addenda_.try_emplace(
      DecisionOf(line), json{{"state", line["state"]}, {"outcome", line["outcome"]}});
  if (!is_first) AddAddendum(line, sum->second);
}

absl::Status LogReader::ForEach(absl::FunctionRef<void(const json&)> visit) {
  const auto join = [&](json& line) {
    if (IsAddendum(line)) return;
    const auto addendum = addenda_.find(DecisionOf(line));
    if (addendum != addenda_.end()) AddAddendum(addendum->second, line);
    visit(line);
  };
  for (const File& file : files_) {
    if (OpenInput(file.path).ok()) {
      BURSAR_RETURN_IF_ERROR(ReadLines(file.path, file.lines, join).status());
    } else {
      notes_.push_back(absl::StrCat(file.path, " was rotated away before it could be exported"));
    }
  }
  return absl::OkStatus();
}

}  // namespace bursar
