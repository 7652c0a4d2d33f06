#include <absl/strings/match.h>

#include <algorithm>

#include "client/export/export.h"
#include "common/status.h"

namespace bursar {
namespace {

using nlohmann::json;
using nlohmann::ordered_json;

// Vowpal Wabbit passes over keys that start with _.
void AddNamed(const json& map, ordered_json& features) {
  for (const auto& [name, value] : map.items())
    features[absl::StartsWith(name, "_") ? "x" + name : name] = value;
}

ordered_json ContextOf(const json& decision) {
  ordered_json context = {{"Context", ordered_json::object()}, {"_multi", ordered_json::array()}};
  AddNamed(decision["context"]["numeric"], context["Context"]);
  AddNamed(decision["context"]["categorical"], context["Context"]);
  for (const json& candidate : decision["candidates"]) {
    ordered_json action = {{"Arm", {{"name", candidate["arm"]}}},
                           {"Traits", {{"offer", candidate["offer"]}}}};
    if (candidate["item"] != "") action["Arm"]["item"] = candidate["item"];
    AddNamed(candidate["attributes"], action["Traits"]);
    context["_multi"].push_back(std::move(action));
  }
  return context;
}

// The label's keys and `a` must come before `c`, or the example is silently read without its label.
ordered_json ExampleOf(const json& decision, size_t chosen) {
  const json& candidates = decision["candidates"];
  // Actions count from 1, and the chosen one is ranked first.
  std::vector<size_t> ranking = {chosen + 1};
  std::vector<double> chances = {decision["probability"]};
  for (size_t i = 0; i < candidates.size(); ++i) {
    if (i == chosen) continue;
    ranking.push_back(i + 1);
    chances.push_back(candidates[i]["probability"]);
  }
  return {{"_label_cost", 0 - decision["outcome"]["reward"].get<double>()},
          {"_label_probability", decision["probability"]},
          {"_label_Action", chosen + 1},
          {"_labelIndex", chosen},
          {"Timestamp", decision["time"]},
          {"Version", "1"},
          {"EventId", decision["decision_id"]},
          {"a", ranking},
          {"c", ContextOf(decision)},
          {"p", chances}};
}

}  // namespace

absl::StatusOr<Exported> ExportDsjson(LogReader& log, std::ostream& out) {
  Exported exported;
  BURSAR_RETURN_IF_ERROR(log.ForEach([&](const json& decision) {
    const json& candidates = decision["candidates"];
    const auto chosen =
        std::find_if(candidates.begin(), candidates.end(), [&](const json& candidate) {
          return candidate["arm"] == decision["arm"] && candidate["item"] == decision["item"];
        });
    if (decision["state"] == "STATE_OPEN" || decision["state"] == "STATE_CANCELLED" ||
        chosen == candidates.end()) {
      ++exported.left_out;
      return;
    }
    out << ExampleOf(decision, chosen - candidates.begin()).dump() << "\n";
    ++exported.written;
  }));
  return exported;
}

}  // namespace bursar
