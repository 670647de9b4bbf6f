// Settings, from a TOML file, then the environment, then flags: the later wins.
#pragma once

#include <map>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "services/incidents/rules.h"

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
  std::string line_address;
  std::string ingest_metrics_address;
  std::string alerts_metrics_address;
  std::string registry_metrics_address;
  std::string correlator_metrics_address;
  std::string database;
  std::string log_level = "info";
  std::string postgres_bin;
  std::string actor;
  Rules rules;
};

// One setting, bound to its place in a Settings.
struct Setting {
  enum Group { kApi = 1, kListener = 2, kServer = 4, kUp = 8, kClient = 16, kRule = 32 };
  std::string key;  // In a file. "silent_after" is --silent-after, and BEACONWATCH_SILENT_AFTER.
  Group group;
  std::variant<std::string*, double*, int*, absl::Duration*> value;
  std::string help;

  std::string flag() const;
  std::string variable() const;
  std::string Get() const;
  absl::Status Set(const std::string& text) const;
};

std::vector<Setting> SettingsOf(Settings& settings);

// `file` may be empty for none. `flags` is by key. An error names the setting and where it was set.
absl::StatusOr<Settings> LoadSettings(const std::string& file,
                                      const std::map<std::string, std::string>& flags);

}  // namespace beaconwatch
