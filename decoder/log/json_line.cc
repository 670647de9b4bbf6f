#include <nlohmann/json.hpp>

#include "decoder/log/annotations.h"

namespace beaconwatch {
namespace {

// Bounds the nesting, since destroying or copying a deep value takes stack.
bool IsShallow(int depth, nlohmann::json::parse_event_t /*event*/, nlohmann::json& /*value*/) {
  return depth <= 2;
}

std::optional<absl::Time> TimeOf(const nlohmann::json& line) {
  if (const auto unix_time = line.find("rxuxtime");
      unix_time != line.end() && unix_time->is_number()) {
    return ParseUnixTime(unix_time->dump());
  }
  const auto text = line.find("rxtime");
  if (text == line.end() || !text->is_string()) return std::nullopt;
  std::string digits = text->get<std::string>();  // YYYYMMDDhhmmss
  if (digits.size() != 14) return std::nullopt;
  absl::Time time;
  if (!absl::ParseTime("%Y %m%d%H%M%S", digits.insert(4, " "), &time, nullptr)) return std::nullopt;
  return time;
}

}  // namespace

std::optional<std::string> ReadJsonLine(std::string_view text, Reception& reception) {
  const auto line = nlohmann::json::parse(text, IsShallow, /*allow_exceptions=*/false);
  if (!line.is_object() || !line.contains("nmea")) return std::nullopt;
  std::string sentences;
  // A lone string iterates as itself.
  for (const nlohmann::json& sentence : line["nmea"]) {
    if (sentence.is_string()) sentences += sentence.get<std::string>() + ' ';
  }
  OfferTime(TimeOf(line), reception);
  for (const char* key : {"station", "station_id"}) {
    const auto station = line.find(key);
    if (station == line.end() || !reception.receiver.empty()) continue;
    if (station->is_string()) reception.receiver = station->get<std::string>();
    if (station->is_number()) reception.receiver = station->dump();
  }
  return sentences;
}

}  // namespace beaconwatch
