#include "services/alerts/path_monitor.h"

#include <cmath>

#include "services/common/monitoring/metrics.h"
#include "services/common/process/periodic_task.h"
#include "services/common/server/probe.h"

namespace beaconwatch::alerts {
namespace {

constexpr absl::Duration kBetweenProbeReads = absl::Seconds(1);
constexpr const char* kProbeUnread = "the alerts service cannot read from the database";

}  // namespace

PathMonitor::PathMonitor(const ServiceHost& host, Database& database)
    : timeout_(host.settings.probe_timeout), database_(database) {
  path_.set_cause(kProbeUnread);
  Refresh();
  host.readings.emplace_back(
      [this,
       &watching = AddGauge(host.metrics, "watching",
                            "1 while probes get from ingest through the correlator to here."),
       &age = AddGauge(host.metrics, "probe_age_seconds", "Of the latest probe that did."),
       &stalled = AddGauge(host.sampled_metrics, "stalled_ingests",
                           "Ingest processes whose probes have stopped unannounced."),
       &missing = AddGauge(host.sampled_metrics, "missing_messages",
                           "Control centres' messages that gaps in their numbers show to be lost."),
       &notifier = AddGauge(host.sampled_metrics, "notifier_stalled",
                            "1 while there are recipients and no notifier is working.")] {
        const v1::AlertPath path = Current();
        watching.Set(path.watching() ? 1 : 0);
        age.Set(path.has_probe_age_s() ? path.probe_age_s() : INFINITY);
        stalled.Set(path.stalled_ingests_size());
        missing.Set(path.missing_messages());
        notifier.Set(path.notifier_stalled() ? 1 : 0);
      });
  thread_ = RepeatAfter(kBetweenProbeReads, [this] { Refresh(); });
}

v1::AlertPath PathMonitor::Current() const {
  const std::lock_guard lock(mutex_);
  v1::AlertPath path = path_;
  if (!path.has_probe_age_s()) return path;
  const absl::Duration unread = absl::FromChrono(std::chrono::steady_clock::now() - read_at_);
  const absl::Duration age = absl::Seconds(path.probe_age_s()) + unread;
  path.set_probe_age_s(std::round(absl::ToDoubleMilliseconds(age)) / 1000);
  // A read that is only just due is waited for, as it will name the link that has failed.
  if (path.watching() && age >= timeout_ && unread > 2 * kBetweenProbeReads) {
    path.set_watching(false);
    path.set_cause(kProbeUnread);
  }
  return path;
}

void PathMonitor::Refresh() {
  const std::unique_lock refreshing(refreshing_, std::try_to_lock);
  if (!refreshing) return;
  v1::AlertPath path;
  std::chrono::steady_clock::time_point asked;
  absl::Status status = database_.Read([&](sql::Transaction& transaction) {
    asked = std::chrono::steady_clock::now();
    path = probe::ReadPath(transaction, timeout_);
    return absl::OkStatus();
  });
  if (status.ok()) {
    if (!path.watching()) status = absl::UnavailableError(path.cause());
    const std::lock_guard lock(mutex_);
    path_ = std::move(path);
    read_at_ = asked;
  }
  failures_.Note(status);
}

}  // namespace beaconwatch::alerts
