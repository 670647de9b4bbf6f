#include "services/common/server/health_monitor.h"

#include <prometheus/metric_family.h>

#include "absl/time/clock.h"
#include "services/common/auth/authorization.h"
#include "services/common/process/periodic_task.h"

namespace beaconwatch {
namespace {

constexpr absl::Duration kBetweenVitals = absl::Milliseconds(750);

}  // namespace

std::vector<prometheus::MetricFamily> ExpiringMetrics::Collect() const {
  return fresh.held() ? registry.Collect() : std::vector<prometheus::MetricFamily>();
}

HealthMonitor::HealthMonitor(const ServiceHost& host, ExpiringMetrics& sampled)
    : host_(host),
      sampled_(sampled),
      database_(host.settings.database, 1),
      up_(AddGauge(host.metrics, "database_up", "1 while the database answers.")),
      round_trip_(AddGauge(host.sampled_metrics, "database_round_trip_seconds",
                           "How long the latest small transaction took.")),
      errors_(AddCounters(host.metrics, "database_errors", "Transactions that the database failed.")
                  .Add({})) {
  RefreshTokens();
  Take();
  refresher_ = RepeatAfter(kBetweenVitals, [this] { RefreshTokens(); });
}

void HealthMonitor::StartSampling() {
  SampleIfDue();
  sampler_ = RepeatAfter(kBetweenVitals, [this] { SampleIfDue(); });
}

bool HealthMonitor::Take() {
  const bool up = answering_.held();
  up_.Set(up ? 1 : 0);
  if (!up) sampled_.fresh.End();
  errors_.Increment(static_cast<double>(Database::Failures()) - errors_.Value());
  for (const auto& reading : host_.readings) reading();
  return up && std::all_of(host_.health_checks.begin(), host_.health_checks.end(),
                           [](const auto& check) { return check(); });
}

void HealthMonitor::RefreshTokens() {
  const absl::Time began = absl::Now();
  if (!reaching_.Note(host_.authorizer.Refresh())) return answering_.End();
  answering_.Renew(host_.settings.database_timeout);
  round_trip_.Set(absl::ToDoubleSeconds(absl::Now() - began));
}

// Less often where it is slow, so that it takes at most a fiftieth of the time.
void HealthMonitor::SampleIfDue() {
  if (!answering_.held() || resting_.held()) return;
  absl::Duration took;
  const bool sampled = sampling_.Note(database_.Read([&](sql::Transaction& transaction) {
    const absl::Time began = absl::Now();
    for (const Sampler& sampler : host_.samplers) sampler(transaction);
    took = absl::Now() - began;
    return absl::OkStatus();
  }));
  if (!sampled) return sampled_.fresh.End();
  const absl::Duration rest = std::min(50 * took, absl::Seconds(15));
  resting_.Renew(rest);
  sampled_.fresh.Renew(rest + kBetweenVitals + 2 * took + host_.settings.database_timeout);
}

}  // namespace beaconwatch
