// The kinds of command-line flag that both programs have.
#pragma once

#include <absl/strings/str_cat.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <map>
#include <string>

#include "server/base/address.h"
#include "server/base/text.h"
#include "server/config/limits.h"

namespace bursar::flags {

// Lets numbers be typed as in an instance file: 1e6 or 1_000_000.
inline CLI::Validator Number(double lowest, double highest, bool whole = false) {
  const auto normalize = [=](std::string& text) {
    const std::optional<double> number = ParseNumber(text);
    if (!number || *number < lowest || *number > highest ||
        (whole && *number != std::floor(*number))) {
      return absl::StrCat("expected a ", whole ? "whole " : "", "number from ",
                          FormatNumber(lowest), " to ", FormatNumber(highest), ", not ",
                          Quote(text));
    }
    text = whole ? absl::StrCat(static_cast<uint64_t>(*number)) : FormatNumber(*number);
    return std::string();
  };
  return {normalize, ""};
}

inline CLI::Validator Amount() { return Number(-kMaxAmount, kMaxAmount); }

template <typename Target, typename Value>
CLI::Option* AddChoice(CLI::App& command, const std::string& flag, Target& target,
                       const std::map<std::string, Value>& choices, const std::string& help) {
  const auto store = [&target, choices](const std::string& word) { target = choices.at(word); };
  return command.add_option_function<std::string>(flag, store, help)
      ->check(CLI::IsMember(choices))
      ->type_name("");
}

inline CLI::Option* AddDuration(CLI::App& command, const std::string& flag, absl::Duration& target,
                                const std::string& help, bool may_be_zero = false) {
  const auto store = [&target, flag, may_be_zero](const std::string& text) {
    const std::optional<absl::Duration> duration = ParseDuration(text);
    if (!duration || *duration < absl::ZeroDuration() ||
        (*duration == absl::ZeroDuration() && !may_be_zero)) {
      throw CLI::ValidationError(flag, "expected a duration such as 500ms or 10s");
    }
    target = *duration;
  };
  return command.add_option_function<std::string>(flag, store, help)
      ->type_name("DURATION")
      ->default_str(absl::FormatDuration(target));
}

template <typename Target>
CLI::Option* AddWhole(CLI::App& command, const std::string& flag, Target& target,
                      const std::string& help, double lowest, double highest = kMaxAmount) {
  return command.add_option(flag, target, help)
      ->transform(Number(lowest, highest, /*whole=*/true))
      ->type_name("N")
      ->capture_default_str();
}

inline CLI::Option* AddAddress(CLI::App& command, const std::string& flag, std::string& target,
                               const std::string& help) {
  const auto is_address = [](const std::string& text) {
    return std::string(Address::Parse(text).status().message());
  };
  return command.add_option(flag, target, help)->type_name("HOST:PORT")->check(is_address);
}

// For a flag whose absence turns a guard off, as an unset variable of the shell must not.
inline CLI::Validator NotEmpty() {
  return {[](const std::string& text) {
            return text.empty() ? "is empty; give a value, or leave the flag out" : "";
          },
          ""};
}

inline CLI::Option* AddFile(CLI::App& command, const std::string& flag, const std::string& variable,
                            std::string& path, const std::string& help) {
  return command.add_option(flag, path, help)
      ->type_name("FILE")
      ->check(NotEmpty())
      ->envname(variable);
}

}  // namespace bursar::flags
