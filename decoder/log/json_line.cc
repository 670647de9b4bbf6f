#include <nlohmann/json.hpp>

#include "decoder/log/annotations.h"
#include "decoder/log/free_text.h"
#include "decoder/log/line_items.h"
#include "decoder/log/written_time.h"

namespace beaconwatch {
namespace {

// Bounds the nesting, since destroying or copying a deep value takes stack.
bool IsShallow(int depth, nlohmann::json::parse_event_t /*event*/, nlohmann::json& /*value*/) {
  return depth <= 2;
}

// When AIS-catcher relays a message, "toa" is when it was heard and the others when it was relayed.
void ReadTimeMembers(const nlohmann::json& line, Reception& reception) {
  for (const char* key : {"toa", "rxuxtime", "rxtime", "heard_time", "timestamp", "time"}) {
    const auto time = line.find(key);
    if (time == line.end() || time->is_null()) continue;
    ReadTimeField(time->is_string() ? time->get<std::string>() : time->dump(), reception);
  }
}

std::string MessagesIn(const nlohmann::json& line) {
  std::string messages;
  const bool has_nmea = line.contains("nmea");
  // A lone string iterates as itself.
  for (const nlohmann::json& member : has_nmea ? line["nmea"] : line) {
    if (!member.is_string()) continue;
    const auto& text = member.get_ref<const std::string&>();
    if (has_nmea) {
      messages += text + ' ';
    } else if (text.size() > messages.size() && (HasAisSentence(text) || HasSoundHex(text))) {
      messages = text;  // The longest, as one frame may be given both with and without its sync.
    }
  }
  return messages;
}

}  // namespace

std::optional<std::string> ReadJsonLine(std::string_view text, Reception& reception) {
  const auto line = nlohmann::json::parse(text, IsShallow, /*allow_exceptions=*/false);
  if (!line.is_object()) return std::nullopt;
  ReadTimeMembers(line, reception);
  for (const char* key : {"station", "station_id"}) {
    const auto station = line.find(key);
    if (station == line.end() || !reception.receiver.empty()) continue;
    if (station->is_string()) reception.receiver = station->get<std::string>();
    if (station->is_number()) reception.receiver = station->dump();
  }
  return MessagesIn(line);
}

}  // namespace beaconwatch
