// The services' log: one JSON object a line, on standard error. Thread-safe after StartLog.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"

namespace beaconwatch {

enum class Level { kDebug, kInfo, kWarning, kError };

void StartLog(const std::string& service, const std::string& level);

// `message` is fixed text, and what varies goes in `fields`. Personal data goes in neither.
void Log(Level level, std::string_view message,
         std::initializer_list<std::pair<const char*, std::string>> fields = {});

// Logs when a repeated task starts to fail, fails in a new way, or works again. Not thread-safe.
class FailureLog {
 public:
  explicit FailureLog(std::string task) : task_(std::move(task)) {}
  // Returns whether the status is OK.
  bool Note(const absl::Status& status);

 private:
  std::string task_;
  absl::Status last_;
};

}  // namespace beaconwatch
