// Sets up the process of any service, with or without a database: signals, logging and /metrics.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "services/common/settings/settings.h"

namespace prometheus {
class Collectable;
class Exposer;
class Gauge;
class Registry;
}  // namespace prometheus

namespace beaconwatch {

// Holds the stop signals and starts the log, runs `serve`, and logs how it ended.
absl::Status RunService(const std::string& name, const Settings& settings,
                        const std::function<absl::Status()>& serve);

// HOST:PORT, for the process that listens on `address`. It is the same after a restart, and
// different for each replica.
std::string ProcessName(const std::string& address);

class MetricsPort {
 public:
  // Metrics have no TLS, so an address off loopback needs the settings' leave.
  static absl::Status CheckAllowed(const Settings& settings, const std::string& address);

  MetricsPort();
  ~MetricsPort();

  absl::Status Open(const std::string& address);
  prometheus::Registry& registry() { return *registry_; }
  // More for the page, for as long as the caller keeps them. Call after Open.
  void Add(const std::shared_ptr<prometheus::Collectable>& metrics);
  void MeasureMemory();

 private:
  std::shared_ptr<prometheus::Registry> registry_;
  prometheus::Gauge& memory_;
  std::unique_ptr<prometheus::Exposer> exposer_;
};

}  // namespace beaconwatch
