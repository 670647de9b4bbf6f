// Settings, from a TOML file, then the environment, then flags: the later wins.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch {

inline constexpr int kDefaultBasePort = 4060;

struct Settings {
  Settings() { UseLoopbackPorts(kDefaultBasePort); }
  // Sets every address, as `up` lays them out.
  void UseLoopbackPorts(int base_port);

  std::string ingest_address;
  std::string alerts_address;
  std::string registry_address;
  std::string correlator_address;
  std::string console_address;
  std::string notifier_address;
  std::string line_address;
  std::string ingest_metrics_address;
  std::string alerts_metrics_address;
  std::string registry_metrics_address;
  std::string correlator_metrics_address;
  std::string console_metrics_address;
  std::string notifier_metrics_address;
  std::string database;
  std::string log_level = "info";
  std::string postgres_bin;
  std::string actor;
  std::string token;  // Once loaded, what `token_file` holds if that is given.
  std::string token_file;

  std::string tls_cert;
  std::string tls_key;
  std::string tls_ca;
  std::string tls_client_ca;
  std::string tls_server_name;
  bool allow_plaintext = false;
  bool allow_plaintext_metrics = false;

  std::string line_allow;
  int line_buffer = 50'000;
  std::string feeds;
  int receiver_rate = 5000;
  int receiver_streams = 16;
  absl::Duration lead_timeout = absl::Seconds(10);
  absl::Duration database_timeout = absl::Seconds(5);
  absl::Duration probe_timeout = absl::Seconds(10);
  absl::Duration retention;
  std::string tile_url;
  std::string tile_attribution;
  std::string console_url;
  std::string cap_sender = "beaconwatch";
  std::string notify_ca;
  absl::Duration notify_timeout = absl::Seconds(10);
  Rules rules;

  // The incident's page in the console, or empty if nobody can tell where that is.
  std::string LinkTo(const std::string& incident_id) const;
};

// One setting, bound to its place in a Settings.
struct Setting {
  enum Group {
    kApi = 1,
    kListener = 2,
    kServer = 4,
    kUp = 8,
    kClient = 16,
    kRule = 32,
    kTls = 64,
    kService = 128
  };
  std::string key;  // In a file. "silent_after" is --silent-after, and BEACONWATCH_SILENT_AFTER.
  Group group;
  std::variant<std::string*, double*, int*, bool*, absl::Duration*> value;
  std::string help;
  int least = 0;  // Of a whole number, or of a time in seconds.
  int most = 365 * 86'400;

  std::string flag() const;
  std::string variable() const;
  std::string Get() const;
  absl::Status Set(const std::string& text) const;
};

std::vector<Setting> SettingsOf(Settings& settings);

// A duration as Abseil reads it, or a number of days, as "90d".
std::optional<absl::Duration> ParseSpan(const std::string& text);

// The text of a small file that a setting names. An error names both.
absl::StatusOr<std::string> ReadNamedFile(const std::string& setting, const std::string& path);

// `file` may be empty for none. `flags` is by key. An error names the setting and where it was set.
absl::StatusOr<Settings> LoadSettings(const std::string& file,
                                      const std::map<std::string, std::string>& flags,
                                      bool from_environment = true);

}  // namespace beaconwatch
