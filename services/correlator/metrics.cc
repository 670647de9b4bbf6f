#include "services/correlator/metrics.h"

#include "absl/time/clock.h"
#include "decoder/check/limits.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/monitoring/log.h"
#include "services/correlator/orbit_store.h"

namespace beaconwatch::correlator {

CorrelatorMetrics::CorrelatorMetrics(prometheus::Registry& metrics)
    : leading_(AddGauge(metrics, "correlator_leading", "1 while this correlator leads.")),
      correlated_(
          AddCounters(metrics, "observations_correlated", "Observations put into incidents.")
              .Add({})),
      set_aside_(
          AddCounters(metrics, "observations_set_aside",
                      "Observations that could not be correlated. Each may be a missed alert.")
              .Add({})),
      deferred_(AddCounters(metrics, "observations_deferred",
                            "Late observations that waited for newer ones to be correlated first.")
                    .Add({})),
      read_back_(AddCounters(metrics, "observations_read_back",
                             "Observations of long incidents that were read again for late ones.")
                     .Add({})),
      removed_(AddCounters(metrics, "incidents_removed", "By retention.").Add({})),
      self_tests_(
          AddCounters(metrics, "self_tests", "Self-tests heard, each counted once.").Add({})),
      events_(AddCounters(metrics, "incident_events",
                          "Events from correlation, by type and by the incident's mode.")),
      alarms_(AddCounters(metrics, "realarms",
                          "Distress incidents that called for attention anew, by reason.")),
      flags_(AddCounters(metrics, "flags", "Flags raised on distress incidents.")),
      faults_(AddCounters(metrics, "beacon_faults",
                          "Checks that beacons have failed, once for each incident.")),
      locations_(
          AddCounters(metrics, "locations", "Runs of the solver for an incident, by result.")),
      solving_(AddSecondsHistogram(metrics, "locating", "The solver's time for one incident.")),
      delay_(AddSecondsHistogram(metrics, "correlation_delay",
                                 "From an observation's arrival to the commit of its incident.")),
      location_error_(
          AddHistograms(metrics, "location_error_meters", "Each incident's first location error.")
              .Add({}, prometheus::Histogram::BucketBoundaries{25, 50, 100, 250, 500, 650, 1000,
                                                               2000, 5250, 20'000})) {
  // Present from the start, so that a first increase can be seen.
  for (int flag = 1; flag <= v1::Flag_MAX; ++flag) {
    if (v1::Flag_IsValid(flag)) flags_.Add({{"flag", WordFor(static_cast<v1::Flag>(flag))}});
  }
  for (const char* result : {"none", "one", "several"}) locations_.Add({{"solutions", result}});
  for (int alarm = 1; alarm <= v1::Event::Alarm_MAX; ++alarm)
    alarms_.Add({{"reason", WordFor(static_cast<v1::Event::Alarm>(alarm))}});
  for (const check::Limit& limit : check::Limits()) {
    if (!limit.clauses[0].empty() &&
        (limit.id.starts_with("message.") || limit.id.starts_with("ais.") ||
         limit.kind == check::Limit::kTime))
      faults_.Add({{"check", std::string(limit.id)}});
  }
}

void CorrelatorMetrics::Correlated(const std::vector<absl::Time>& arrivals) {
  correlated_.Increment(static_cast<double>(arrivals.size()));
  const absl::Time now = absl::Now();
  for (const absl::Time arrival : arrivals) delay_.Observe(absl::ToDoubleSeconds(now - arrival));
}

void CorrelatorMetrics::CountEvent(const IncidentChange& change) {
  for (const std::string& id : change.new_faults) faults_.Add({{"check", id}}).Increment();
  if (!change.event) return;
  const v1::Incident& incident = change.record.incident();
  const v1::Event::Type type = change.event->type();
  events_.Add({{"type", WordFor(type)}, {"mode", WordFor(incident.mode())}}).Increment();
  if (type == v1::Event::TYPE_OPENED && incident.mode() == v1::MODE_SELF_TEST)
    self_tests_.Increment();
  if (incident.mode() == v1::MODE_DISTRESS) {
    for (const v1::Flag flag : change.raised) flags_.Add({{"flag", WordFor(flag)}}).Increment();
    for (const int alarm : change.event->alarms()) {
      if (type == v1::Event::TYPE_REOPENED)
        alarms_.Add({{"reason", WordFor(static_cast<v1::Event::Alarm>(alarm))}}).Increment();
    }
  }
  if (change.first_location_error) location_error_.Observe(incident.location_error_m());
  Log(change.record.delivered() && type != v1::Event::TYPE_UPDATED ? Level::kInfo : Level::kDebug,
      "incident",
      {{"event", WordFor(type)}, {"id", incident.id()}, {"state", WordFor(incident.state())}});
}

void CorrelatorMetrics::Located(int solutions, absl::Duration took) {
  locations_.Add({{"solutions", solutions == 0   ? "none"
                                : solutions == 1 ? "one"
                                                 : "several"}})
      .Increment();
  solving_.Observe(absl::ToDoubleSeconds(took));
}

void AddOrbitSampler(const ServiceHost& host) {
  host.samplers.emplace_back(
      [&ages = AddGauges(host.sampled_metrics, "orbit_age_seconds",
                         "Of each satellite's latest elements."),
       &stale = AddGauge(host.sampled_metrics, "orbits_stale",
                         "Satellites whose elements are over a week old."),
       shown = std::set<std::string>()](sql::Transaction& transaction) mutable {
        std::set<std::string> gone = std::exchange(shown, {});
        const std::vector<v1::Orbit> orbits = LatestOrbits(transaction);
        for (const v1::Orbit& orbit : orbits) {
          const std::string& number = *shown.insert(std::to_string(orbit.satellite())).first;
          gone.erase(number);
          ages.Add({{"satellite", number}})
              .Set(absl::ToDoubleSeconds(absl::Now() - TimeOf(orbit.epoch_time())));
        }
        for (const std::string& number : gone) ages.Remove(&ages.Add({{"satellite", number}}));
        stale.Set(static_cast<double>(std::ranges::count_if(orbits, &v1::Orbit::stale)));
      });
}

void CorrelatorMetrics::SetAside(int64_t observation) {
  set_aside_.Increment();
  Log(Level::kError, "an observation was set aside, and may be a missed alert",
      {{"id", std::to_string(observation)}});
}

}  // namespace beaconwatch::correlator
