#include "services/common/settings/settings.h"

#include <fmt/core.h>

#include "services/common/settings/addresses.h"

namespace beaconwatch {

void Settings::UseLoopbackPorts(int base_port) {
  const auto at = [&](int offset) { return fmt::format("127.0.0.1:{}", base_port + offset); };
  ingest_address = at(0);
  alerts_address = at(1);
  registry_address = at(2);
  line_address = at(3);
  console_address = at(4);
  correlator_address = at(5);
  notifier_address = at(6);
  notifier_metrics_address = at(8);
  console_metrics_address = at(9);
  ingest_metrics_address = at(10);
  alerts_metrics_address = at(11);
  registry_metrics_address = at(12);
  correlator_metrics_address = at(13);
}

std::string Settings::LinkTo(const std::string& incident_id) const {
  std::string base = console_url;
  if (base.empty() && IsLoopback(console_address))
    base = (tls_cert.empty() ? "http://" : "https://") + console_address;
  if (base.empty()) return "";
  return fmt::format("{}{}#/incident/{}", base, base.ends_with('/') ? "" : "/", incident_id);
}

std::vector<Setting> SettingsOf(Settings& settings) {
  using S = Setting;
  Rules& rules = settings.rules;
  return {
      {"ingest_address", S::kApi, &settings.ingest_address, "gRPC address of ingest"},
      {"alerts_address", S::kApi, &settings.alerts_address, "gRPC address of alerts"},
      {"registry_address", S::kApi, &settings.registry_address, "gRPC address of the registry"},
      {"correlator_address", S::kApi, &settings.correlator_address,
       "gRPC address of the correlator"},
      {"console_address", S::kApi, &settings.console_address, "Where the console serves its pages"},
      {"notifier_address", S::kApi, &settings.notifier_address, "gRPC address of the notifier"},
      {"line_address", S::kListener, &settings.line_address,
       "Where ingest takes log lines over TCP and UDP; empty for nowhere"},
      {"ingest_metrics_address", S::kListener, &settings.ingest_metrics_address,
       "Where ingest serves /metrics"},
      {"alerts_metrics_address", S::kListener, &settings.alerts_metrics_address,
       "Where alerts serves /metrics"},
      {"registry_metrics_address", S::kListener, &settings.registry_metrics_address,
       "Where the registry serves /metrics"},
      {"correlator_metrics_address", S::kListener, &settings.correlator_metrics_address,
       "Where the correlator serves /metrics"},
      {"console_metrics_address", S::kListener, &settings.console_metrics_address,
       "Where the console serves /metrics"},
      {"notifier_metrics_address", S::kListener, &settings.notifier_metrics_address,
       "Where the notifier serves /metrics"},
      {"database", S::kServer, &settings.database,
       "PostgreSQL connection string or URI; without one, up runs a private server"},
      {"log_level", S::kServer, &settings.log_level, "debug, info, warning or error"},
      {"postgres_bin", S::kUp, &settings.postgres_bin,
       "Folder with initdb and postgres, if they are not where Debian puts them"},
      {"actor", S::kClient, &settings.actor, "Your name for the record; by default your login"},
      {"token", S::kClient, &settings.token, "Your token's secret. Other users can see a flag"},
      {"token_file", S::kClient, &settings.token_file, "A file that holds it, in place of token"},

      {"tls_cert", S::kTls, &settings.tls_cert,
       "PEM certificate chain that this service or client presents"},
      {"tls_key", S::kTls, &settings.tls_key, "Its PEM key"},
      {"tls_ca", S::kTls, &settings.tls_ca,
       "PEM certificates by which to verify services; by default the system's"},
      {"tls_server_name", S::kTls, &settings.tls_server_name,
       "The name in the services' certificates, if it is not the host that is dialled"},
      {"allow_plaintext", S::kTls, &settings.allow_plaintext,
       "Serve and dial gRPC without TLS even off loopback"},
      {"tls_client_ca", S::kService, &settings.tls_client_ca,
       "Require of every client a certificate signed by one of these"},
      {"allow_plaintext_metrics", S::kListener, &settings.allow_plaintext_metrics,
       "Serve /metrics off loopback"},

      {"line_allow", S::kService, &settings.line_allow,
       "IP addresses and networks that may use the line ports; by default loopback"},
      {"line_buffer", S::kService, &settings.line_buffer,
       "Beacon messages from line ports and feeds that are held while the database is down", 1,
       10'000'000},
      {"feeds", S::kService, &settings.feeds,
       "TCP feeds that ingest connects to, as NAME=HOST:PORT"},
      {"receiver_rate", S::kService, &settings.receiver_rate,
       "Messages a second from one receiver's tokens, beyond which it is made to wait", 1,
       10'000'000},
      {"receiver_streams", S::kService, &settings.receiver_streams,
       "Calls that one receiver may have open", 1, 1000},
      {"lead_timeout", S::kService, &settings.lead_timeout,
       "A leading correlator that stalls for this long is replaced", 2},
      {"database_timeout", S::kService, &settings.database_timeout,
       "A database connection that shows no sign of life for this long is given up", 2},
      {"probe_timeout", S::kService, &settings.probe_timeout,
       "The watch says NOT WATCHING when no probe has got through for this long", 4},
      {"retention", S::kService, &settings.retention,
       "Closed incidents and tests are removed after this long, such as 730d; 0 keeps all", 0,
       20'000 * 86'400},
      {"tile_url", S::kService, &settings.tile_url,
       "A tile server for the console's charts, with {z}, {x} and {y}"},
      {"tile_attribution", S::kService, &settings.tile_attribution, "The credit that it asks for"},
      {"console_url", S::kService, &settings.console_url,
       "Where officers reach the console, for the links in notifications"},
      {"cap_sender", S::kService, &settings.cap_sender,
       "This service's name in CAP messages, such as its domain"},
      {"notify_ca", S::kService, &settings.notify_ca,
       "PEM certificates by which to verify recipients; by default the system's"},
      {"notify_timeout", S::kService, &settings.notify_timeout,
       "A recipient that has not answered in this time is tried again later", 1, 86'400},

      {"activation_gap", S::kRule, &rules.activation_gap,
       "A beacon heard again after longer than this opens a new incident"},
      {"test_gap", S::kRule, &rules.test_gap,
       "The same for self-tests, test-coded and system beacons"},
      {"same_burst", S::kRule, &rules.same_burst,
       "Copies from different receivers within this time are one burst"},
      {"silent_after", S::kRule, &rules.silent_after,
       "An incident not heard for this long is silent, and alerts again when heard"},
      {"satellite_silent_after", S::kRule, &rules.satellite_silent_after,
       "The same after a control centre's alert with a DOA position, or from a geostationary "
       "satellite"},
      {"low_orbit_silent_after", S::kRule, &rules.low_orbit_silent_after,
       "The same after any other alert from a control centre"},
      {"clock_tolerance", S::kRule, &rules.clock_tolerance,
       "A message dated further than this from its arrival has a doubtful time", 1},
      {"link_range_m", S::kRule, &rules.link_range_m,
       "Reports further apart than this, plus drift, are not joined by self-ID alone"},
      {"drift_speed_kn", S::kRule, &rules.drift_speed_kn, "How fast a position ages"},
      {"aircraft_speed_kn", S::kRule, &rules.aircraft_speed_kn,
       "The same for an ELT(DT); twice this is the most for any ELT"},
      {"jump_speed_kn", S::kRule, &rules.jump_speed_kn,
       "The fastest that any other beacon can be carried, as by helicopter"},
      {"lost_fix_age", S::kRule, &rules.lost_fix_age,
       "The age assumed for a position first heard after its fix was lost"},
      {"drift_window", S::kRule, &rules.drift_window, "How much of the track gives the drift"},
      {"conflict_m", S::kRule, &rules.conflict_m,
       "Positions conflict beyond this, plus both uncertainties and drift"},
      {"jitter_m", S::kRule, &rules.jitter_m,
       "How far a fix may scatter beyond its stated uncertainty without being a move"},
      {"old_fix_after", S::kRule, &rules.old_fix_after,
       "A position this much older than the latest alert is flagged as old"},
      {"after_self_test", S::kRule, &rules.after_self_test,
       "A distress this soon after a self-test may be part of it"},
      {"brief_activation", S::kRule, &rules.brief_activation,
       "But only if it lasted no longer than this"},
      {"moored_range_m", S::kRule, &rules.moored_range_m,
       "A moored vessel this near its beacon suggests a false alert"},
      {"under_way_kn", S::kRule, &rules.under_way_kn, "A vessel this fast is under way"},
      {"elsewhere_range_m", S::kRule, &rules.elsewhere_range_m,
       "A vessel under way is elsewhere beyond this, plus uncertainties and its run"},
      {"vessel_report_age", S::kRule, &rules.vessel_report_age,
       "How old a vessel's report may be and still count"},
      {"vessel_silent_after", S::kRule, &rules.vessel_silent_after,
       "A vessel that is not heard for this long has gone silent, unless it reports slowly"},
      {"related_within", S::kRule, &rules.related_within,
       "A vessel's other alerts, and its last report, bear on an incident within this time"},
      {"nearby_range_m", S::kRule, &rules.nearby_range_m,
       "How far to look for vessels that could help"},
      {"nearby_count", S::kRule, &rules.nearby_count, "How many of them to list", 0, 100},
      {"alerts_nearby_m", S::kRule, &rules.alerts_nearby_m,
       "Distress devices this close together are related and urgent; 0 turns that off"},
      {"alerts_nearby_within", S::kRule, &rules.alerts_nearby_within,
       "But only if they were heard within this time of each other"},
      {"alarm_holdoff", S::kRule, &rules.alarm_holdoff,
       "Bad news that comes and goes alarms again only after it has been gone this long"},
      {"update_distance_m", S::kRule, &rules.update_distance_m,
       "Subscribers are told when the position moves or sharpens by this much"},
      {"update_interval", S::kRule, &rules.update_interval,
       "And this often while the beacon transmits and nothing else changes"},
      {"drill_beacons", S::kRule, &rules.drill_beacons,
       "Hex IDs and self-IDs, separated by commas, whose tests are delivered as drills"},
  };
}

}  // namespace beaconwatch
