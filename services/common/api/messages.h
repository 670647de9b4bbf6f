// The parts that the API's messages share: flags, positions, names and enums.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "absl/time/time.h"
#include "beaconwatch/v1/message.pb.h"
#include "decoder/position.h"

namespace beaconwatch {

v1::Flagged MakeFlag(v1::Flag code, std::string detail);
// For a message or an incident.
template <typename Flagworthy>
bool HasFlag(const Flagworthy& flagged, v1::Flag code) {
  return std::any_of(flagged.flags().begin(), flagged.flags().end(),
                     [&](const v1::Flagged& flag) { return flag.code() == code; });
}

v1::Position ToProto(const Position& place, v1::Source source, std::optional<absl::Time> time);
inline Position PlaceOf(const v1::Position& position) {
  return {position.latitude_deg(), position.longitude_deg(), position.uncertainty_m()};
}
// Whether a position from a client has both angles, in range, and no absurd uncertainty.
bool IsUsable(const v1::Position& position);

// A receiver's name as it is stored and shown: "unknown" for none.
std::string ReceiverName(std::string_view given);

// Nine digits.
std::string FormatMmsi(int number);

// An enum's value for people and for metric labels: "STATE_OPEN" gives "open".
std::string WordFor(const google::protobuf::EnumDescriptor& type, int value);
template <typename Enum>
std::string WordFor(Enum value) {
  return WordFor(*google::protobuf::GetEnumDescriptor<Enum>(), value);
}

}  // namespace beaconwatch
