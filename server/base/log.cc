#include "server/base/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <nlohmann/json.hpp>

namespace bursar {
namespace {

// The members of a JSON object, without its braces.
std::string Members(absl::string_view message, Log::Fields fields) {
  nlohmann::ordered_json object{{"message", std::string(message)}};
  for (const Log::Field& field : fields) {
    std::visit([&](const auto& value) { object[field.key] = value; }, field.value);
  }
  const std::string text = object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  return text.substr(1, text.size() - 2);
}

}  // namespace

Log::Log()
    : logger_(std::make_shared<spdlog::logger>("bursar",
                                               std::make_shared<spdlog::sinks::stderr_sink_mt>())) {
  logger_->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
                       spdlog::pattern_time_type::utc);
}

void Log::Info(absl::string_view message, Fields fields) const {
  logger_->info(Members(message, fields));
}

void Log::Warning(absl::string_view message, Fields fields) const {
  logger_->warn(Members(message, fields));
}

void Log::Error(absl::string_view message, Fields fields) const {
  logger_->error(Members(message, fields));
}

}  // namespace bursar
