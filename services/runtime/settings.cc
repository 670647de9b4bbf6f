#include "services/runtime/settings.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "registry/base/status_macros.h"
#include "registry/base/text.h"
#include "services/incidents/keys.h"
#include "services/runtime/network.h"
#include "services/runtime/tokens.h"

namespace beaconwatch {
namespace {

// Catches at start-up what would otherwise fail later, or quietly do nothing.
absl::Status CheckText(const std::string& key, const std::string& text) {
  if (key.ends_with("_address") && !(key == "line_address" && text.empty()))
    return SplitAddress(text).status();
  if (key == "line_allow") return AllowList::Parse(text).status();
  if (key == "tile_url") return OriginOfTiles(text).status();
  if (key == "feeds") return ParseFeeds(text).status();
  if (key == "token" && !text.empty() && !tokens::HasFormOfSecret(text))
    return absl::InvalidArgumentError("is not a token's secret, which is bw_ and 64 hex digits");
  if (key == "log_level" && text != "debug" && text != "info" && text != "warning" &&
      text != "error") {
    return absl::InvalidArgumentError("is not debug, info, warning or error");
  }
  if (key != "drill_beacons") return absl::OkStatus();
  for (const absl::string_view id : absl::StrSplit(text, ',', absl::SkipWhitespace())) {
    if (!keys::ForBeaconId(std::string(absl::StripAsciiWhitespace(id))).ok()) {
      return absl::InvalidArgumentError(
          "is not a list of Hex IDs and self-IDs, separated by commas");
    }
  }
  return absl::OkStatus();
}

absl::Status SetFrom(const std::string& origin, const Setting& setting, const std::string& text) {
  absl::Status status = setting.Set(text);
  if (status.ok()) return status;
  // A mistyped secret is still most of one.
  const std::string shown = setting.key == "token" || text.find("bw_") != std::string::npos
                                ? "the value"
                                : '"' + Printable(text, 100) + '"';
  return absl::InvalidArgumentError(
      fmt::format("{}: {} {}", origin, shown, std::string(status.message())));
}

// As a flag would give it.
std::optional<std::string> TextOf(const toml::node& node) {
  if (node.is_string()) return node.value_or(std::string());
  if (node.is_boolean()) return fmt::format("{}", node.value_or(false));
  if (node.is_number()) return fmt::format("{}", node.value_or(0.0));
  if (!node.is_array()) return std::nullopt;
  std::string list;
  for (const toml::node& item : *node.as_array()) {
    if (!item.is_string()) return std::nullopt;
    list += (list.empty() ? "" : ",") + item.value_or(std::string());
  }
  return list;
}

absl::Status ReadSettingsFile(const std::string& file, const std::vector<Setting>& all) {
  if (std::error_code error; !std::filesystem::is_regular_file(file, error)) {
    return absl::NotFoundError(fmt::format("cannot read settings from {}: {}", file,
                                           error ? error.message() : "it is not a file"));
  }
  toml::table table;
  try {
    table = toml::parse_file(file);
  } catch (const toml::parse_error& error) {
    return absl::InvalidArgumentError(fmt::format("{} line {} is not TOML in UTF-8: {}", file,
                                                  error.source().begin.line, error.description()));
  }
  for (const auto& [key, node] : table) {
    const std::string name(key.str());
    const std::string origin =
        fmt::format("{} line {}: {}", file, node.source().begin.line, Printable(name, 100));
    const auto setting =
        std::find_if(all.begin(), all.end(), [&](const Setting& s) { return s.key == name; });
    if (setting == all.end()) return absl::InvalidArgumentError(origin + " is not a setting");
    const std::optional<std::string> text = TextOf(node);
    if (!text)
      return absl::InvalidArgumentError(
          origin + " must be a string, a number, true or false, or a list of strings");
    RETURN_IF_ERROR(SetFrom(origin, *setting, *text));
  }
  return absl::OkStatus();
}

}  // namespace

void Settings::UseLoopbackPorts(int base_port) {
  const auto at = [&](int offset) { return fmt::format("127.0.0.1:{}", base_port + offset); };
  ingest_address = at(0);
  alerts_address = at(1);
  registry_address = at(2);
  line_address = at(3);
  console_address = at(4);
  correlator_address = at(5);
  console_metrics_address = at(9);
  ingest_metrics_address = at(10);
  alerts_metrics_address = at(11);
  registry_metrics_address = at(12);
  correlator_metrics_address = at(13);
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
      {"retention", S::kService, &settings.retention,
       "Closed incidents and tests are removed after this long, such as 730d; 0 keeps all", 0,
       20'000 * 86'400},
      {"tile_url", S::kService, &settings.tile_url,
       "A tile server for the console's charts, with {z}, {x} and {y}"},
      {"tile_attribution", S::kService, &settings.tile_attribution, "The credit that it asks for"},

      {"activation_gap", S::kRule, &rules.activation_gap,
       "A beacon heard again after longer than this opens a new incident"},
      {"test_gap", S::kRule, &rules.test_gap,
       "The same for self-tests, test-coded and system beacons"},
      {"same_burst", S::kRule, &rules.same_burst,
       "Copies from different receivers within this time are one burst"},
      {"silent_after", S::kRule, &rules.silent_after,
       "An incident not heard for this long is silent, and alerts again when heard"},
      {"clock_tolerance", S::kRule, &rules.clock_tolerance,
       "A message dated further than this from its arrival has a doubtful time", 1},
      {"link_range_m", S::kRule, &rules.link_range_m,
       "Reports further apart than this, plus drift, are not joined by self-ID alone"},
      {"drift_speed_kn", S::kRule, &rules.drift_speed_kn, "How fast a position ages"},
      {"aircraft_speed_kn", S::kRule, &rules.aircraft_speed_kn,
       "The same for an ELT(DT); twice this is its impossible jump"},
      {"jump_speed_kn", S::kRule, &rules.jump_speed_kn,
       "Movement faster than this is an impossible jump"},
      {"lost_fix_age", S::kRule, &rules.lost_fix_age,
       "The age assumed for a position first heard after its fix was lost"},
      {"drift_window", S::kRule, &rules.drift_window, "How much of the track gives the drift"},
      {"conflict_m", S::kRule, &rules.conflict_m,
       "Positions conflict beyond this, plus both uncertainties and drift"},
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
       "A vessel under way and not heard for this long has gone silent"},
      {"related_within", S::kRule, &rules.related_within,
       "A vessel's other alerts, and its last report, bear on an incident within this time"},
      {"nearby_range_m", S::kRule, &rules.nearby_range_m,
       "How far to look for vessels that could help"},
      {"nearby_count", S::kRule, &rules.nearby_count, "How many of them to list", 0, 100},
      {"update_distance_m", S::kRule, &rules.update_distance_m,
       "Subscribers are told when the position moves or sharpens by this much"},
      {"update_interval", S::kRule, &rules.update_interval,
       "And this often while the beacon transmits and nothing else changes"},
      {"drill_beacons", S::kRule, &rules.drill_beacons,
       "Hex IDs and self-IDs, separated by commas, whose tests are delivered as drills"},
  };
}

std::string Setting::flag() const { return "--" + absl::StrReplaceAll(key, {{"_", "-"}}); }

std::string Setting::variable() const { return "BEACONWATCH_" + absl::AsciiStrToUpper(key); }

std::string Setting::Get() const {
  if (const auto* text = std::get_if<std::string*>(&value)) return **text;
  if (const auto* number = std::get_if<double*>(&value)) return fmt::format("{}", **number);
  if (const auto* count = std::get_if<int*>(&value)) return std::to_string(**count);
  if (const auto* on = std::get_if<bool*>(&value)) return fmt::format("{}", **on);
  return absl::FormatDuration(*std::get<absl::Duration*>(value));
}

absl::Status Setting::Set(const std::string& text) const {
  if (const auto* target = std::get_if<std::string*>(&value)) {
    **target = text;
    return CheckText(key, text);
  }
  if (const auto* number = std::get_if<double*>(&value)) {
    if (absl::SimpleAtod(text, *number) && **number >= 0 && **number <= 2e7)
      return absl::OkStatus();
    return absl::InvalidArgumentError("is not a number from 0 to 20000000");
  }
  if (const auto* count = std::get_if<int*>(&value)) {
    if (absl::SimpleAtoi(text, *count) && **count >= least && **count <= most)
      return absl::OkStatus();
    return absl::InvalidArgumentError(
        fmt::format("is not a whole number from {} to {}", least, most));
  }
  if (const auto* on = std::get_if<bool*>(&value)) {
    return absl::SimpleAtob(text, *on) ? absl::OkStatus()
                                       : absl::InvalidArgumentError("is not true or false");
  }
  const std::optional<absl::Duration> span = ParseSpan(text);
  if (!span || *span < absl::Seconds(least) || *span > absl::Seconds(most)) {
    return absl::InvalidArgumentError(fmt::format(
        "is not a time from {}s to {}d, such as 90s, 15m, 6h or 30d", least, most / 86'400));
  }
  *std::get<absl::Duration*>(value) = *span;
  return absl::OkStatus();
}

std::optional<absl::Duration> ParseSpan(const std::string& text) {
  absl::Duration span;
  if (uint32_t days = 0;
      text.ends_with('d') && absl::SimpleAtoi(text.substr(0, text.size() - 1), &days))
    return absl::Hours(24) * days;
  return absl::ParseDuration(text, &span) ? std::optional(span) : std::nullopt;
}

absl::StatusOr<std::string> ReadNamedFile(const std::string& setting, const std::string& path) {
  std::string text(size_t{1} << 20, '\0');
  std::ifstream file(path, std::ios::binary);
  if (file.is_open() && !file.read(text.data(), std::ssize(text)).bad())
    return text.substr(0, file.gcount());
  return absl::NotFoundError(
      fmt::format("{}: cannot read {}: {}", setting, path, std::generic_category().message(errno)));
}

absl::StatusOr<Settings> LoadSettings(const std::string& file,
                                      const std::map<std::string, std::string>& flags,
                                      bool from_environment) {
  Settings settings;
  const std::vector<Setting> all = SettingsOf(settings);
  if (!file.empty()) RETURN_IF_ERROR(ReadSettingsFile(file, all));
  for (const Setting& setting : all) {
    if (const auto flag = flags.find(setting.key); flag != flags.end()) {
      RETURN_IF_ERROR(SetFrom(setting.flag(), setting, flag->second));
    } else if (const char* text = std::getenv(setting.variable().c_str());
               text != nullptr && from_environment) {
      RETURN_IF_ERROR(SetFrom(setting.variable(), setting, text));
    }
  }
  if (!settings.token_file.empty()) {
    ASSIGN_OR_RETURN(settings.token, ReadNamedFile("token_file", settings.token_file));
    absl::StripAsciiWhitespace(&settings.token);
    if (!tokens::HasFormOfSecret(settings.token))
      return absl::InvalidArgumentError("token_file: " + settings.token_file +
                                        " does not hold a token's secret alone");
  }
  return settings;
}

}  // namespace beaconwatch
