// Starts a service: migrations, a gRPC server with authorization, health and reflection, metrics,
// and a clean shutdown.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/notification.h"
#include "services/common/database/database.h"
#include "services/common/settings/settings.h"

namespace grpc {
class Service;
}
namespace prometheus {
class Registry;
}

namespace beaconwatch {

class Authorizer;

// Sets gauges from the database.
using Sampler = std::function<void(sql::Transaction&)>;

// All of it outlives the service.
struct ServiceHost {
  const Settings& settings;
  Database& database;
  Authorizer& authorizer;
  prometheus::Registry& metrics;
  // For what the samplers set. It is left off the page while the database cannot be read.
  prometheus::Registry& sampled_metrics;
  // A service adds to these as it is made. They run about once a second. The readings and health
  // checks run on the main thread, even while the database is down, and must not wait.
  std::vector<Sampler>& samplers;
  std::vector<std::function<void()>>& readings;
  std::vector<std::function<bool()>>& health_checks;
  // Each runs once, when every port is open; never if the service fails to start.
  std::vector<std::function<void()>>& when_serving;
  // Notified first when stopping. Calls then have two seconds to end, and the service is destroyed.
  const absl::Notification& stopping;
};

struct ServiceSpec {
  std::string name;
  std::string rpc_name;  // The gRPC service's full name, under which its health is also given.
  std::string Settings::*address;
  std::string Settings::*metrics_address;
  std::function<absl::StatusOr<std::unique_ptr<grpc::Service>>(const ServiceHost&)> make;
};

// Waits for the database, and then serves until a stop signal. Health is SERVING while the database
// answers and the service's own checks pass.
absl::Status Serve(const ServiceSpec& spec, const Settings& settings);

}  // namespace beaconwatch
