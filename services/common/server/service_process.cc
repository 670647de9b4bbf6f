#include "services/common/server/service_process.h"

#include <grpc/support/log.h>
#include <prometheus/exposer.h>
#include <unistd.h>

#include <array>
#include <fstream>

#include "services/common/monitoring/log.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/process/signals.h"
#include "services/common/settings/addresses.h"

namespace beaconwatch {

absl::Status RunService(const std::string& name, const Settings& settings,
                        const std::function<absl::Status()>& serve) {
  HoldStopSignals();
  StartLog(name, settings.log_level);
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(Level::kWarning, "gRPC", {{"detail", entry->message}});
  });
  absl::Status status = serve();
  if (status.ok()) {
    Log(Level::kInfo, "stopped");
  } else {
    Log(Level::kError, "cannot start", {{"cause", std::string(status.message())}});
  }
  return status;
}

std::string ProcessName(const std::string& address) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return host.data() + address.substr(address.rfind(':'));
}

absl::Status MetricsPort::CheckAllowed(const Settings& settings, const std::string& address) {
  if (IsLoopback(address) || settings.allow_plaintext_metrics) return absl::OkStatus();
  return absl::FailedPreconditionError(
      address + " is not on loopback, and metrics have no TLS: set allow_plaintext_metrics");
}

MetricsPort::MetricsPort()
    : registry_(std::make_shared<prometheus::Registry>()),
      memory_(AddGauge(*registry_, "resident_memory_bytes", "Of this process.")) {}

MetricsPort::~MetricsPort() = default;

absl::Status MetricsPort::Open(const std::string& address) {
  try {
    exposer_ = std::make_unique<prometheus::Exposer>(address, /*num_threads=*/1);
  } catch (const std::exception&) {
    return absl::UnavailableError("cannot serve metrics on " + address + "; is the port in use?");
  }
  exposer_->RegisterCollectable(registry_);
  return absl::OkStatus();
}

void MetricsPort::Add(const std::shared_ptr<prometheus::Collectable>& metrics) {
  exposer_->RegisterCollectable(metrics);
}

void MetricsPort::MeasureMemory() {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  memory_.Set(pages * static_cast<double>(sysconf(_SC_PAGESIZE)));
}

}  // namespace beaconwatch
