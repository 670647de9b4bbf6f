#include "services/common/monitoring/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <nlohmann/json.hpp>

namespace beaconwatch {
namespace {

// Never destroyed, as gRPC's threads may log while the process exits.
spdlog::logger*& TheLogger() {
  static spdlog::logger* logger = nullptr;
  return logger;
}

}  // namespace

void StartLog(const std::string& service, const std::string& level) {
  auto* logger = new spdlog::logger(service, std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","service":"%n",%v)",
                      spdlog::pattern_time_type::utc);
  logger->set_level(spdlog::level::from_str(level));
  TheLogger() = logger;
}

void Log(Level level, std::string_view message,
         std::initializer_list<std::pair<const char*, std::string>> fields) {
  static constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info,
                                         spdlog::level::warn, spdlog::level::err};
  const spdlog::level::level_enum severity = kLevels[static_cast<int>(level)];
  if (TheLogger() == nullptr || !TheLogger()->should_log(severity)) return;
  nlohmann::ordered_json line = {{"message", message}};
  for (const auto& [name, value] : fields) line[name] = value;
  // The pattern has opened the object already.
  const std::string rest =
      line.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace).substr(1);
  TheLogger()->log(severity, spdlog::string_view_t(rest));
}

bool FailureLog::Note(const absl::Status& status) {
  if (status != last_ && status.ok()) {
    Log(Level::kInfo, "working again", {{"task", task_}});
  } else if (status != last_) {
    Log(Level::kError, "failing", {{"task", task_}, {"cause", std::string(status.message())}});
  }
  last_ = status;
  return status.ok();
}

}  // namespace beaconwatch
