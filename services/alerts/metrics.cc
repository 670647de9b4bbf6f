#include "services/alerts/metrics.h"

#include <map>

#include "registry/text.h"
#include "services/common/api/messages.h"

namespace beaconwatch::alerts {
namespace {

struct CauseClass {
  const char* label;
  std::vector<std::string> stems;  // How a word of the officer's text begins.
};

// An officer's own words cannot be a label: they are unbounded, and may name a person.
const std::vector<CauseClass>& CauseClasses() {
  static const std::vector<CauseClass> kClasses = {
      {"mishandling", {"mishandl", "accident", "inadverten", "mistake", "dropped", "dispos"}},
      {"malfunction", {"malfunction", "fault", "defect", "broken"}},
      {"mounting", {"mount", "bracket", "release"}},
      {"environment", {"environment", "weather", "water", "wet", "wave", "storm"}},
      {"maintenance", {"maint", "servic", "battery", "test"}},
      {"deliberate", {"deliberate", "voluntary", "malicious", "hoax"}},
      {"unknown", {"unknown", "known"}},  // "not known"
      {"other", {}},
  };
  return kClasses;
}

// By the first word that fits any.
const char* ClassOfCause(const std::string& text) {
  for (const std::string& word : FoldedWords(text)) {
    for (const auto& [label, stems] : CauseClasses()) {
      for (const std::string& stem : stems) {
        if (word.starts_with(stem)) return label;
      }
    }
  }
  return CauseClasses().back().label;
}

Sampler IncidentGauges(prometheus::Registry& metrics) {
  return [&incidents = AddGauges(metrics, "incidents", "On the distress stream and not closed."),
          &waiting =
              AddGauge(metrics, "unacknowledged_incidents", "Those that nobody has acknowledged."),
          &oldest =
              AddGauge(metrics, "oldest_unacknowledged_seconds",
                       "How long the first of them has waited.")](sql::Transaction& transaction) {
    std::map<int64_t, double> by_state;
    double count = 0;
    double seconds = 0;
    for (const sql::Row& row : transaction.Run(R"(
             SELECT state, count(*), count(waiting_since),
                    coalesce(extract(epoch FROM clock_timestamp() - min(waiting_since)), 0)
             FROM incidents WHERE under_review AND delivered GROUP BY state)")) {
      by_state[sql::Integer(row[0])] = sql::Real(row[1]);
      count += sql::Real(row[2]);
      seconds = std::max(seconds, sql::Real(row[3]));
    }
    for (const v1::State state :
         {v1::STATE_OPEN, v1::STATE_ACKNOWLEDGED, v1::STATE_SILENT, v1::STATE_CANCELLED}) {
      incidents.Add({{"state", WordFor(state)}}).Set(by_state[state]);
    }
    waiting.Set(count);
    oldest.Set(seconds);
  };
}

}  // namespace

AlertsMetrics::AlertsMetrics(const ServiceHost& host)
    : actions_(
          AddCounters(host.metrics, "actions", "What officers have done to incidents, by type.")),
      false_alerts_(
          AddCounters(host.metrics, "false_alerts", "Incidents closed as such, by cause.")) {
  for (const CauseClass& cause : CauseClasses()) false_alerts_.Add({{"cause", cause.label}});
  host.samplers.push_back(IncidentGauges(host.sampled_metrics));
}

void AlertsMetrics::CountAction(v1::Event::Type type, const v1::Incident& after) {
  actions_.Add({{"type", WordFor(type)}}).Increment();
  if (type == v1::Event::TYPE_CLOSED && after.has_false_alert_report())
    false_alerts_.Add({{"cause", ClassOfCause(after.false_alert_report().cause())}}).Increment();
}

}  // namespace beaconwatch::alerts
