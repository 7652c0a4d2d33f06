#include "client/cli/explanation_view.h"

#include <map>

#include "client/cli/table.h"
#include "server/base/figures.h"
#include "server/base/text.h"
#include "server/status/verdict.h"

namespace bursar::cli {
namespace {

std::map<std::string, double> Sorted(const google::protobuf::Map<std::string, double>& numbers) {
  return {numbers.begin(), numbers.end()};
}

std::string WhyExcluded(const v1::Explanation::Exclusion& exclusion) {
  using Why = v1::Explanation::Exclusion;
  switch (exclusion.reason()) {
    case Why::REASON_RETIRED:
      return "retired";
    case Why::REASON_OFFER:
      return "its offer is out of bounds";
    case Why::REASON_UNKNOWN_ITEM:
      return "no item has this name";
    case Why::REASON_ITEM_PAUSED:
      return "paused";
    case Why::REASON_ITEM_NOT_STARTED:
      return "not started";
    case Why::REASON_ITEM_ENDED:
      return "ended";
    case Why::REASON_FORMULA:
      return exclusion.detail();
    case Why::REASON_NO_MEMORY:
      return "it needs a new key, and `limits` allows no more";
    default:
      return "its max does not fit " +
             (exclusion.detail().empty() ? "the caps" : Quote(exclusion.detail()));
  }
}

// Such as "red-mug: price-1.2".
std::string NameOfAction(const std::string& item, const std::string& arm) {
  if (item.empty() && arm.empty()) return "every arm";
  return item.empty() || arm.empty() ? item + arm : item + ": " + arm;
}

Table TableOfArms(const v1::DecideResponse& decision) {
  const auto& arms = decision.explanation().arms();
  std::map<std::string, double> keyed;
  for (const v1::Explanation::Arm& arm : arms) keyed.merge(Sorted(arm.shadow_prices()));
  Table table = {{"", "ARM", "OFFER", "REWARD"}};
  for (const v1::Explanation::Arm& arm : arms) {
    const bool is_chosen = arm.arm() == decision.arm() && arm.item() == decision.item();
    std::vector<std::string> row = {is_chosen ? ">" : "", NameOfAction(arm.item(), arm.arm()),
                                    FormatNumber(arm.offer()), Rounded(arm.reward())};
    for (const auto& [name, amount] : Sorted(arm.consumption())) {
      if (table.size() == 1) table[0].push_back(name);
      row.push_back(Rounded(amount));
    }
    for (const auto& [name, any_price] : keyed) {
      if (table.size() == 1) table[0].push_back("SHADOW PRICE OF " + name);
      row.push_back(arm.shadow_prices().contains(name) ? Rounded(arm.shadow_prices().at(name))
                                                       : "-");
    }
    row.insert(row.end(),
               {Rounded(arm.lagrangian()), Rounded(arm.bonus()), Rounded(arm.probability())});
    table.push_back(std::move(row));
  }
  table[0].insert(table[0].end(), {"LAGRANGIAN", "BONUS", "PROBABILITY"});
  return table;
}

}  // namespace

void PrintExplanation(const v1::DecideResponse& decision, std::ostream& out) {
  const v1::Explanation& explanation = decision.explanation();
  Table arms = TableOfArms(decision);
  Table prices = {{"CONSTRAINT", "SHADOW PRICE"}};
  for (const auto& [name, price] : Sorted(explanation.shadow_prices()))
    prices.push_back({name, Rounded(price)});
  Table excluded = {{"RULED OUT", "WHY"}};
  for (const auto& exclusion : explanation.excluded())
    excluded.push_back({NameOfAction(exclusion.item(), exclusion.arm()), WhyExcluded(exclusion)});
  Table unlisted = {{"FEATURE", "VALUE THAT IS NOT LISTED"}};
  for (const v1::UnlistedValues& values : explanation.unlisted_values())
    unlisted.push_back({values.feature(), ListExamples(values)});
  for (const Table* table : {&arms, &prices, &excluded, &unlisted}) {
    if (table->size() > 1) Print(*table, out << "\n");
  }
}

}  // namespace bursar::cli
