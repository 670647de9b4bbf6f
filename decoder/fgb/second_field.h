// Decides how far bits 107-144 of a long message can be trusted, and reads them. Internal.
#pragma once

#include "decoder/fgb/message.h"
#include "decoder/fgb/position_coding.h"

namespace beaconwatch::fgb {

// Completes `message`, whose first field has been read and gave `coarse`.
void ReadSecondField(const CodedPosition& coarse, Message& message, Fields* fields);

}  // namespace beaconwatch::fgb
