#include "server/pages/key_tables.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include <map>

#include "server/base/figures.h"
#include "server/base/text.h"
#include "server/config/yaml_writer.h"
#include "server/status/key_status.h"
#include "server/status/verdict.h"

namespace bursar {
namespace {

std::string InWords(const std::string& word) { return absl::StrReplaceAll(word, {{"_", " "}}); }

std::string StateOfItem(const v1::ItemStatus& item) {
  // A newer server may have more states.
  const auto* state = v1::ItemStatus::State_descriptor()->FindValueByNumber(item.state());
  return state != nullptr ? InWords(YamlWord(*state)) : "";
}

template <typename Value>
std::map<std::string, Value> ByName(const google::protobuf::Map<std::string, Value>& map) {
  return {map.begin(), map.end()};
}

std::string ProgressOf(const v1::ConstraintStatus& key) {
  return key.has_progress() ? Rounded(key.progress()) : "-";
}

std::string NameOfKey(const v1::KeyedConstraintStatus::Key& key) {
  std::vector<std::string> parts;
  if (!key.item().empty()) parts.push_back(key.item());
  for (const std::string& value : key.values())
    parts.push_back(value.empty() ? "(no value)" : value);
  return absl::StrJoin(parts, ", ");
}

}  // namespace

std::string DescribeItemCounts(const v1::GetStatusResponse& status) {
  const v1::ItemCounts& counts = status.items();
  std::vector<std::string> sentences;
  if (counts.items() + counts.removed() > 0) {
    sentences.push_back(absl::StrCat(
        Count(counts.items()), counts.items() == 1 ? " item" : " items",
        counts.removed() > 0 ? ", and " + Count(counts.removed()) + " removed." : "."));
  }
  const auto describe = [](std::string* out, const auto& entry) {
    absl::StrAppend(out, Count(entry.second), " for ", InWords(entry.first));
  };
  if (!counts.passed_over().empty()) {
    sentences.push_back(absl::StrCat("Passed over since the server started: ",
                                     absl::StrJoin(ByName(counts.passed_over()), ", ", describe),
                                     "."));
  }
  if (!counts.last_unknown().empty())
    sentences.push_back(
        absl::StrCat("The last unknown one was ", Quote(counts.last_unknown()), "."));
  return absl::StrJoin(sentences, " ");
}

std::string DescribeKeys(const v1::KeyedConstraintStatus& keyed) {
  std::string text =
      absl::StrCat("For each ", absl::StrJoin(keyed.for_each(), " and "), ": by default ",
                   DescribeTarget(keyed.constraint()), ". Keys in use: ", Count(keyed.keys()),
                   " of at most ", Count(keyed.limit()), ".");
  for (const auto& [count, words] : {std::pair(keyed.broken(), " Missed or over the cap: "),
                                     std::pair(keyed.behind(), " Far behind: "),
                                     std::pair(keyed.ahead(), " Far ahead of plan: ")}) {
    if (count > 0) absl::StrAppend(&text, words, Count(count), ".");
  }
  return text;
}

TextTable OffPlanTable(const v1::KeyedConstraintStatus& keyed) {
  TextTable table = {{"furthest off plan", "bound", "so far", "plan", "off by"}};
  for (const v1::KeyedConstraintStatus::Key& key : keyed.furthest_off_plan()) {
    const v1::ConstraintStatus& standing = key.standing();
    const double off = OffPlan(standing);
    table.push_back({NameOfKey(key), Rounded(standing.target()), ProgressOf(standing),
                     standing.has_planned() ? Rounded(standing.planned()) : "-",
                     Share(std::abs(off), 1) + (off > 0 ? " ahead" : " behind")});
  }
  return table;
}

TextTable ItemListTable(const google::protobuf::RepeatedPtrField<v1::ItemStatus>& items) {
  TextTable table = {{"item", "state", "decisions", "reward"}};
  for (const v1::ItemStatus& item : items) {
    std::vector<std::string> row = {item.name(), StateOfItem(item), Count(item.decisions()),
                                    Rounded(item.reward())};
    for (const v1::ConstraintStatus& constraint : item.constraints()) {
      if (table.size() == 1)
        table[0].insert(table[0].end(), {constraint.name() + " so far", "bound"});
      row.insert(row.end(), {ProgressOf(constraint), Rounded(constraint.target())});
    }
    row.resize(table[0].size(), "-");  // The config may change between two pages.
    table.push_back(std::move(row));
  }
  return table;
}

std::vector<std::pair<std::string, std::string>> FactsOf(const v1::ItemStatus& item) {
  std::vector<std::pair<std::string, std::string>> facts = {{"state", StateOfItem(item)},
                                                            {"decisions", Count(item.decisions())},
                                                            {"reward", Figure(item.reward())}};
  const v1::Item& given = item.item();
  if (!given.start().empty()) facts.emplace_back("start", given.start());
  if (!given.end().empty()) facts.emplace_back("end", given.end());
  for (const auto& [name, value] : ByName(given.labels())) facts.emplace_back(name, value);
  for (const auto& [name, value] : ByName(given.attributes()))
    facts.emplace_back(name, Figure(value));
  for (const auto& [name, bound] : ByName(given.bounds())) {
    if (std::ranges::count(item.constraints(), name, &v1::ConstraintStatus::name) == 0)
      facts.emplace_back("bound of " + name, Figure(bound));
  }
  return facts;
}

v1::GetStatusResponse AsInstance(const v1::ItemStatus& item,
                                 const v1::GetStatusResponse& instance) {
  v1::GetStatusResponse status;
  status.set_name(item.name());
  status.set_time_zone(instance.time_zone());
  status.set_phase(instance.phase());
  if (item.state() == v1::ItemStatus::STATE_NOT_STARTED) status.set_phase(v1::PHASE_NOT_STARTED);
  if (item.state() == v1::ItemStatus::STATE_PAUSED) status.set_phase(v1::PHASE_PAUSED);
  if (item.state() == v1::ItemStatus::STATE_ENDED || item.state() == v1::ItemStatus::STATE_REMOVED)
    status.set_phase(v1::PHASE_ENDED);
  *status.mutable_resources() = item.resources();
  *status.mutable_constraints() = item.constraints();
  return status;
}

}  // namespace bursar
