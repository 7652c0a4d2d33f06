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

// Reads a finite duration such as 500ms, 10m, 1h30m or 2d.
std::optional<absl::Duration> ParseDuration(absl::string_view text);

// The shortest text that reads back as `number`, with an exponent only if it is tiny or huge.
std::string FormatNumber(double number);

bool IsUtf8(absl::string_view text);

// Puts a user's text in quotes for a message: on one line, valid UTF-8, and cut short if long.
std::string Quote(absl::string_view text);

// Says what could stand instead of `unknown`: the nearest of `known`, or a list if none is near.
std::string Suggest(absl::string_view unknown, std::span<const std::string> known);

}  // namespace bursar
