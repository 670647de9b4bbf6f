// Tells distress and test messages from ordinary AIS traffic. Internal.
#pragma once

#include <optional>

#include "decoder/ais/message.h"

namespace beaconwatch::ais {

// 970 is a SART, 972 a man overboard device and 974 an EPIRB (ITU-R M.585). They send messages 1
// and 14; other types from such numbers come from misconfigured stations, such as net buoys.
inline std::optional<BeaconType> DeviceOf(int type, int sender) {
  if ((type < 1 || type > 3) && type != 14) return std::nullopt;
  switch (sender / 1'000'000) {
    case 970:
      return BeaconType::kSart;
    case 972:
      return BeaconType::kMob;
    case 974:
      return BeaconType::kEpirb;
    default:
      return std::nullopt;
  }
}

// An EPIRB's self-ID with manufacturer 00, which is kept for training and conformance tests.
inline bool HasTrainingId(int sender) { return sender / 10'000 == 97'400; }

// Sets `device`, `mode` and `hex_id` from the content.
void JudgeAlarm(Message& message);

}  // namespace beaconwatch::ais
