#include "services/cli/up/services.h"

#include "services/alerts/service.h"
#include "services/common/grpc/health_client.h"
#include "services/console/service.h"
#include "services/correlator/service.h"
#include "services/ingest/service.h"
#include "services/notifier/service.h"
#include "services/registry/service.h"

namespace beaconwatch {
namespace {

Runnable Hosted(const ServiceSpec& spec) {
  return {
      spec.name, spec.address, /*uses_database=*/true,
      [spec](const Settings& settings) { return Serve(spec, settings); },
      [spec](const Settings& settings) { return CheckHealth(settings, settings.*spec.address); }};
}

}  // namespace

const std::vector<Runnable>& AllServices() {
  static const std::vector<Runnable> kServices = {
      Hosted(registry::Spec()),
      Hosted(ingest::Spec()),
      Hosted(alerts::Spec()),
      Hosted(correlator::Spec()),
      Hosted(notifier::Spec()),
      {"console", &Settings::console_address, /*uses_database=*/false, console::Serve,
       console::CheckHealth}};
  return kServices;
}

}  // namespace beaconwatch
