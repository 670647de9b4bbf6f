// A control centre's message as an entry of a log.
#pragma once

#include <string_view>

#include "decoder/log/entry.h"

namespace beaconwatch {

// Reads the text as one message, whatever it looks like. The time heard is that of its last
// detection, and the receiver is left empty.
Entry ReadControlCentreText(std::string_view text);

// Whether a line is a receiver's, so that no control centre's message may take it for its own.
bool IsReceiversLine(std::string_view text);

}  // namespace beaconwatch
