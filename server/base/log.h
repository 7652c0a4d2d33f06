#pragma once

#include <absl/strings/string_view.h>

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <variant>

namespace spdlog {
class logger;  // NOLINT(readability-identifier-naming)
}  // namespace spdlog

namespace bursar {

// Writes one JSON object a line to standard error, with "time", "level", "message" and the fields
// given. Thread-safe.
class Log {
 public:
  struct Field {
    const char* key;
    std::variant<std::string, uint64_t> value;
  };
  using Fields = std::initializer_list<Field>;

  Log();

  void Info(absl::string_view message, Fields fields = {}) const;
  void Warning(absl::string_view message, Fields fields = {}) const;
  void Error(absl::string_view message, Fields fields = {}) const;

 private:
  std::shared_ptr<spdlog::logger> logger_;
};

}  // namespace bursar
