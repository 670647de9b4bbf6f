// AIS messages (ITU-R M.1371). All functions here are thread-safe.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "absl/status/statusor.h"
#include "decoder/ais/sentence.h"
#include "decoder/beacon.h"
#include "decoder/caveat.h"
#include "decoder/field_codec.h"
#include "decoder/position.h"

namespace beaconwatch::ais {

inline constexpr int kStatusActive = 14;
inline constexpr int kStatusUndefined = 15;  // From a distress device: a self-test.
inline constexpr int kTimeStampLostFix = 63;

// The SOTDMA communication state of messages 1 and 2.
struct SlotState {
  int sync_state = 0;
  int slot_timeout = 0;
  // By time-out: 0 slot offset; 1 UTC hour and minute; 2, 4, 6 slot number; 3, 5, 7 stations heard.
  int sub_message = 0;
  bool operator==(const SlotState&) const = default;
};

// Messages 1-3, 18, 19 and 27.
struct PositionReport {
  std::optional<int> status;  // Navigational status; class B has none.
  std::optional<Position> position;
  bool high_accuracy = false;
  std::optional<double> speed_kn;
  std::optional<double> course_deg;
  std::optional<int> heading_deg;
  int time_stamp = 60;  // UTC second of the fix; 60 unknown, 61 manual, 62 estimated, 63 lost.
  std::optional<SlotState> slot_state;
  bool operator==(const PositionReport&) const = default;
};

// Messages 5, 19 and 24. What a message does not give is empty or zero.
struct StaticData {
  int part = 0;  // Of message 24: 0 has the name and 1 the rest.
  std::string name;
  std::string call_sign;
  std::string destination;
  int imo_number = 0;
  int ship_type = 0;
  int to_bow_m = 0;
  int to_stern_m = 0;
  int to_port_m = 0;
  int to_starboard_m = 0;
  bool operator==(const StaticData&) const = default;
};

// What a station puts in a message. The type says which parts are present.
struct Content {
  int type = 1;
  int repeat = 0;
  int sender = 0;  // An MMSI or a self-ID.
  std::optional<PositionReport> report;
  std::optional<StaticData> static_data;
  std::optional<std::string> text;  // Message 14.
};

struct Message : Content {
  // The kind of distress device, for messages 1-3 and 14 from a 970, 972 or 974 number.
  std::optional<BeaconType> device;
  std::optional<Mode> mode;     // Nothing for ordinary traffic.
  std::optional<HexId> hex_id;  // Given by an EPIRB in message 14.
  Caveats caveats;
};

// Decodes a payload that ParseSentence has passed. Of other types than those above, only type and
// sender are read. Fails if the payload is too short for its type, except that a distress device's
// position report need only reach its status. Lists the fields in `fields` unless that is null.
absl::StatusOr<Message> Decode(std::string_view payload, int fill_bits, Fields* fields = nullptr);

// Whether Decode would succeed and give neither a mode nor a text. Far cheaper than Decode.
bool IsOrdinaryTraffic(std::string_view payload);

// The payload that a station would send. Fails, naming the field, if a value does not fit.
absl::StatusOr<Payload> Encode(Content content);

}  // namespace beaconwatch::ais
