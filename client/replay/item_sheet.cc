#include "client/replay/item_sheet.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/item.h"

namespace bursar {
namespace {

// What a column may hold.
struct ItemField {
  enum class Kind : uint8_t { kName, kStart, kEnd, kPaused, kAttribute, kBound, kLabel };

  Kind kind;
  std::string name;
  std::string full_name;  // It is never that of another field.

  bool operator==(const ItemField&) const = default;
};

std::vector<ItemField> FieldsOf(const Problem& problem) {
  using enum ItemField::Kind;
  std::vector<ItemField> fields = {{kName, "name", "item.name"},
                                   {kStart, "start", "item.start"},
                                   {kEnd, "end", "item.end"},
                                   {kPaused, "paused", "item.paused"}};
  for (const std::string& name : problem.attribute_names.names())
    fields.push_back({kAttribute, name, "attribute." + name});
  for (const KeyedConstraint& limit : problem.keyed) {
    if (problem.scopes[limit.scope].by_item)
      fields.push_back({kBound, limit.name, "bound." + limit.name});
  }
  for (const std::string& name : problem.categorical_names.names())
    fields.push_back({kLabel, name, "label." + name});
  return fields;
}

std::string Loosely(absl::string_view name) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(name), {{" ", "_"}, {"-", "_"}});
}

// Letter case, spaces and dashes count only where they tell two fields apart.
absl::StatusOr<ItemField> FindField(const std::string& header, std::span<const ItemField> fields) {
  std::vector<ItemField> found;
  for (const bool exactly : {true, false}) {
    const auto is = [&](const std::string& name) {
      return exactly ? name == header : Loosely(name) == Loosely(header);
    };
    for (const ItemField& field : fields) {
      if (is(field.name) || is(field.full_name)) found.push_back(field);
    }
    if (found.size() == 1) return found[0];
    if (found.size() > 1) {
      return Invalid("column ", Quote(header), " could be ", found[0].full_name, " or ",
                     found[1].full_name, "; write one of those as its header");
    }
  }
  if (absl::EqualsIgnoreCase(header, "item")) return fields[0];
  std::vector<std::string> known;
  for (const ItemField& field : fields) known.push_back(field.name);
  return Invalid("column ", Quote(header), " is nothing that an item has; ", Suggest(header, known),
                 "\nTo use it, give --column NAME=COLUMN, and otherwise --ignore COLUMN.");
}

// By column. Nothing for one that is passed over.
using ItemLayout = std::vector<std::optional<ItemField>>;

absl::StatusOr<ItemLayout> FindItemLayout(const TableReader& table, const ItemColumns& columns,
                                          const Problem& problem) {
  Cells headers = table.header();
  if (headers.empty())
    return Invalid("found no header; the first row must name the columns, such as `name`");
  for (const std::string& mapping : columns.renamed) {
    const std::pair<std::string, std::string> given =
        absl::StrSplit(mapping, absl::MaxSplits('=', 1));
    if (given.second.empty())
      return Invalid("--column: expected NAME=COLUMN, not ", Quote(mapping));
    BURSAR_ASSIGN_OR_RETURN(const size_t column, table.RequireColumn(given.second));
    headers.resize(std::max(headers.size(), column + 1));
    headers[column] = given.first;
  }
  for (const std::string& ignored : columns.ignored) {
    BURSAR_ASSIGN_OR_RETURN(const size_t column, table.RequireColumn(ignored));
    if (column < headers.size()) headers[column].clear();
  }
  const std::vector<ItemField> fields = FieldsOf(problem);
  ItemLayout layout(headers.size());
  for (size_t column = 0; column < headers.size(); ++column) {
    if (headers[column].empty()) continue;
    BURSAR_ASSIGN_OR_RETURN(const ItemField field, FindField(headers[column], fields));
    if (std::ranges::count(layout, std::optional(field)) > 0)
      return Invalid("two columns give ", Quote(field.name));
    layout[column] = field;
  }
  if (std::ranges::count(layout, std::optional(fields[0])) > 0) return layout;
  return Invalid("no column is called `name`; say which has the names with --column name=COLUMN");
}

absl::Status ReadItemCell(TableReader& table, size_t column, const ItemField& field,
                          v1::Item& item) {
  using enum ItemField::Kind;
  BURSAR_ASSIGN_OR_RETURN(const std::string text, table.Text(column));
  if (text.empty()) return absl::OkStatus();
  // NA may be the name of a product, or of a country.
  if (field.kind != kName && field.kind != kLabel && table.IsMissing(column)) {
    if (field.kind != kBound) return absl::OkStatus();
    // It may come of a failed lookup, and the file's bound may be far higher.
    return table.CellError(
        column, absl::StrCat(Quote(text),
                             " is no bound; leave the cell empty for that of the instance file"));
  }
  if (field.kind == kName) item.set_name(text);
  if (field.kind == kStart) item.set_start(text);
  if (field.kind == kEnd) item.set_end(text);
  if (field.kind == kLabel) (*item.mutable_labels())[field.name] = text;
  if (field.kind == kAttribute || field.kind == kBound) {
    auto& numbers = field.kind == kBound ? *item.mutable_bounds() : *item.mutable_attributes();
    BURSAR_ASSIGN_OR_RETURN(numbers[field.name], table.Number(column));
  }
  if (bool paused = false; field.kind == kPaused) {
    if (!absl::SimpleAtob(text, &paused))
      return table.CellError(column, absl::StrCat("expected yes or no, not ", Quote(text)));
    item.set_paused(paused);
  }
  return absl::OkStatus();
}

}  // namespace

std::string ItemColumns::NameHeader() const {
  for (absl::string_view mapping : renamed) {
    if (absl::ConsumePrefix(&mapping, "name=")) return std::string(mapping);
  }
  return "name";
}

absl::StatusOr<std::vector<v1::Item>> ReadItems(TableReader& table, const ItemColumns& columns,
                                                const Problem& problem) {
  BURSAR_ASSIGN_OR_RETURN(const ItemLayout layout, FindItemLayout(table, columns, problem));
  std::vector<v1::Item> items;
  absl::flat_hash_set<std::string> names;
  BURSAR_RETURN_IF_ERROR(table.ForEachRow([&] {
    v1::Item item;
    for (size_t column = 0; column < layout.size(); ++column) {
      if (const std::optional<ItemField>& field = layout[column])
        BURSAR_RETURN_IF_ERROR(ReadItemCell(table, column, *field, item));
    }
    if (const absl::Status valid = CheckItem({}, problem, item); !valid.ok())
      return table.RowError(valid.message());
    if (!names.insert(item.name()).second)
      return table.RowError(absl::StrCat(Quote(item.name()), " has a row above too"));
    items.push_back(std::move(item));
    return absl::OkStatus();
  }));
  return items;
}

}  // namespace bursar
