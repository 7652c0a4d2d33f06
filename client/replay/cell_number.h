// Numbers as spreadsheets write them.
#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include <cstdint>
#include <optional>
#include <string>

namespace bursar {

enum class DecimalMark : uint8_t { kUnknown, kPoint, kComma };

// Reads a number with the given mark. The other mark, a space or an apostrophe may group thousands.
// A currency before or after it is passed over, and a per cent sign divides it by 100.
std::optional<double> ReadWithMark(absl::string_view cell, DecimalMark mark);

// The sign or the code of the cell's currency, or an empty text.
std::string CurrencyOf(absl::string_view cell);

// Whether the cell is empty, or says that its value is not known.
bool SaysUnknown(absl::string_view cell);

// Whether the cell is a number with either mark.
bool LooksNumeric(absl::string_view cell);

// The only mark with which the cell is a number. kUnknown if it is one with both, or with neither.
DecimalMark MarkShownBy(absl::string_view cell);

// With an unknown mark, refuses a cell such as 1,234 whose value depends on it.
absl::StatusOr<double> ReadCellNumber(absl::string_view cell, DecimalMark mark);

}  // namespace bursar
