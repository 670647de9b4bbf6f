// What the decoder gives, as the API's messages.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "beaconwatch/v1/message.pb.h"
#include "decoder/log/entry.h"

namespace beaconwatch {

// Every string in the result is valid UTF-8 without control characters, whatever was received.
v1::DecodedMessage ToProto(const Entry& entry);

// The decoder's caveats and the API's first flags are in the same order.
inline v1::Flag FlagFor(Caveat caveat) {
  return static_cast<v1::Flag>(static_cast<int>(caveat) + 1);
}
v1::Flagged MakeFlag(v1::Flag code, std::string detail);
// For a message or an incident.
template <typename Flagworthy>
bool HasFlag(const Flagworthy& flagged, v1::Flag code) {
  return std::any_of(flagged.flags().begin(), flagged.flags().end(),
                     [&](const v1::Flagged& flag) { return flag.code() == code; });
}

// Sets the identity fields that a beacon's coding gives.
void SetIdentity(const Beacon& beacon, v1::DecodedMessage& message);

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
