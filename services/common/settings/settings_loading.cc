// Reads and checks the settings.
#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "decoder/status_macros.h"
#include "registry/text.h"
#include "services/common/incidents/keys.h"
#include "services/common/settings/addresses.h"
#include "services/common/settings/settings.h"
#include "services/common/settings/token_format.h"

namespace beaconwatch {
namespace {

// Catches at start-up what would otherwise fail later, or quietly do nothing.
absl::Status CheckText(const std::string& key, const std::string& text) {
  if (key.ends_with("_address") && !(key == "line_address" && text.empty()))
    return SplitAddress(text).status();
  if (key == "line_allow") return AllowList::Parse(text).status();
  if (key == "tile_url") return OriginOfTiles(text).status();
  const auto is_plain = [&](std::string_view forbidden) {
    return std::ranges::all_of(text, [&](char c) {
      return absl::ascii_isgraph(c) && forbidden.find(c) == std::string_view::npos;
    });
  };
  if (key == "console_url" && !text.empty() &&
      !(is_plain("#?@\"<>") && (text.starts_with("http://") || text.starts_with("https://"))))
    return absl::InvalidArgumentError("is not like https://watch.example/");
  if (key == "cap_sender" && (text.empty() || !is_plain(",<&")))
    return absl::InvalidArgumentError("is not a name without spaces, commas, < or &");
  if (key == "feeds") return ParseFeeds(text).status();
  if (key == "token" && !text.empty() && !tokens::HasFormOfSecret(text))
    return absl::InvalidArgumentError("is not a token's secret, which is bw_ and 64 hex digits");
  if (key == "log_level" && text != "debug" && text != "info" && text != "warning" &&
      text != "error") {
    return absl::InvalidArgumentError("is not debug, info, warning or error");
  }
  if (key == "drill_beacons" && !keys::ForBeaconIds(text).ok())
    return absl::InvalidArgumentError("is not a list of Hex IDs and self-IDs, separated by commas");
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
    // A secret is ASCII, so this reads it with a byte-order mark and as UTF-16 too.
    std::erase_if(settings.token, [](unsigned char byte) { return byte == 0 || byte > 127; });
    absl::StripAsciiWhitespace(&settings.token);
    if (!tokens::HasFormOfSecret(settings.token))
      return absl::InvalidArgumentError("token_file: " + settings.token_file +
                                        " does not hold a token's secret alone");
  }
  return settings;
}

}  // namespace beaconwatch
