// Reading what people type, and wording what they read.
#pragma once

#include <absl/strings/string_view.h>
#include <absl/time/time.h>

#include <optional>
#include <span>
#include <string>

namespace bursar {

// Reads a finite decimal number such as 2.5, 1e6 or 1_000_000.
std::optional<double> ParseNumber(absl::string_view text);

// A warning if `text` is a number such as 8.000, which much of the world writes for 8,000.
std::optional<std::string> WarnOfGrouping(absl::string_view text);

// Reads a finite duration such as 500ms, 10m, 1h30m or 2d.
std::optional<absl::Duration> ParseDuration(absl::string_view text);

// The shortest text that reads back as `number`, with an exponent only if it is tiny or huge.
std::string FormatNumber(double number);

// As UTF-8. Nothing if the text has a byte that Windows-1252 does not.
std::optional<std::string> FromWindows1252(std::string text);

// At most the first `bytes` of UTF-8, without splitting a character.
absl::string_view Shortened(absl::string_view text, size_t bytes);

// Puts a user's text in quotes for a message: on one line, valid UTF-8, and cut short if long.
std::string Quote(absl::string_view text);

// The one of `known` that `unknown` looks like a misspelling of, or an empty text.
std::string NearMiss(absl::string_view unknown, std::span<const std::string> known);

// Says what could stand instead of `unknown`: the nearest of `known`, or a list if none is near.
std::string Suggest(absl::string_view unknown, std::span<const std::string> known);

}  // namespace bursar
