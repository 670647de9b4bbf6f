// Every service that the executable can run.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "services/common/settings/settings.h"

namespace beaconwatch {

struct Runnable {
  std::string name;
  std::string Settings::*address;
  bool uses_database;
  std::function<absl::Status(const Settings&)> serve;
  // DEADLINE_EXCEEDED if it takes the connection but says nothing for a second.
  std::function<absl::Status(const Settings&)> check_health;
};

// In the order that they are started.
const std::vector<Runnable>& AllServices();

}  // namespace beaconwatch
