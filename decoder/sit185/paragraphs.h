// The readers of a message's parts. Each finds its own by their words, because centres number the
// paragraphs differently.
#pragma once

#include "decoder/sit185/message.h"
#include "decoder/sit185/words.h"

namespace beaconwatch::sit185 {

// Only if the text begins with one.
std::optional<Header> ReadHeader(const Words& words, size_t at);

// "08 JUN 21 1319" or "2021-06-08 13:19", with seconds or without, at `at`, which is moved past it.
std::optional<absl::Time> ReadTime(const Words& words, size_t& at);

// The Hex ID, checked against what else the message says of the beacon.
void ReadIdentity(const Words& words, Message& message);

// Needs the identity and the times.
void ReadPositions(const Words& words, Message& message);

}  // namespace beaconwatch::sit185
