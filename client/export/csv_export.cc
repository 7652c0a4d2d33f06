#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>

#include <array>

#include "client/export/export.h"
#include "common/status.h"
#include "server/base/text.h"

namespace bursar {
namespace {

using nlohmann::json;

struct Column {
  std::string header;
  json::json_pointer place;
};

std::string TextCell(std::string text) {
  // Some spreadsheets look for a formula after any spaces, and some take the full-width signs too.
  constexpr std::array kFormulaStarts = {"=",      "+",      "-",      "@",
                                         "\uFF1D", "\uFF0B", "\uFF0D", "\uFF20"};
  const absl::string_view start = absl::StripLeadingAsciiWhitespace(text);
  const auto is_start = [&](const char* sign) { return absl::StartsWith(start, sign); };
  if (std::ranges::any_of(kFormulaStarts, is_start) ||
      (!text.empty() && absl::ascii_iscntrl(text[0]))) {
    text.insert(text.begin(), '\'');
  }
  // A spreadsheet that splits at semicolons or tabs must not find a new cell inside this one.
  if (text.find_first_of("\",;\t\r\n") == std::string::npos) return text;
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
}

std::string Cell(const json& decision, const Column& column) {
  if (!decision.contains(column.place)) return "";
  const json& value = decision[column.place];
  if (value.is_boolean()) return value.get<bool>() ? "1" : "0";
  if (value.is_number()) return FormatNumber(value.get<double>());
  if (value.is_array()) return absl::StrCat(value.size());
  const auto& text = value.get_ref<const std::string&>();
  return TextCell(
      column.header == "state" ? absl::AsciiStrToLower(absl::StripPrefix(text, "STATE_")) : text);
}

std::vector<Column> ColumnsFor(const LogReader::Names& names) {
  const json::json_pointer root;
  std::vector<Column> columns;
  for (const char* key : {"time", "decision_id", "config_version", "arm", "offer", "probability",
                          "candidates", "state"}) {
    columns.push_back({key, root / key});
  }
  for (const char* key : {"event", "reward"}) columns.push_back({key, root / "outcome" / key});
  const auto add = [&](const char* prefix, const json::json_pointer& map,
                       const std::set<std::string>& keys) {
    for (const std::string& key : keys) columns.push_back({prefix + key, map / key});
  };
  add("", root, names.optional);
  add("used.", root / "outcome" / "consumption", names.resources);
  add("feature.", root / "context" / "numeric", names.numeric);
  add("feature.", root / "context" / "categorical", names.categorical);
  add("price.", root / "shadow_prices", names.constraints);
  return columns;
}

}  // namespace

absl::StatusOr<Exported> ExportCsv(LogReader& log, std::ostream& out) {
  const std::vector<Column> columns = ColumnsFor(log.names());
  const auto write_row = [&](const auto& cell) {
    out << absl::StrJoin(columns, ",", [&](std::string* row, const Column& column) {
      *row += cell(column);
    }) << "\n";
  };
  write_row([](const Column& column) { return TextCell(column.header); });
  Exported exported;
  BURSAR_RETURN_IF_ERROR(log.ForEach([&](const json& decision) {
    write_row([&](const Column& column) { return Cell(decision, column); });
    ++exported.written;
  }));
  return exported;
}

}  // namespace bursar
