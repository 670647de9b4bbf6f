// Converts a control centre's alert to the API's messages, and describes it.
#pragma once

#include <optional>
#include <string>

#include "beaconwatch/v1/message.pb.h"
#include "decoder/sit185/message.h"

namespace beaconwatch {

// `heard` dates its positions, if it is known.
void SetControlCentreAlert(const sit185::Message& message, std::optional<absl::Time> heard,
                           v1::DecodedMessage& out);

// "USMCC message 68205, POSITION UPDATE, detected at 2026-01-31 12:00:00 UTC by SARSAT 07".
std::string Summary(const v1::ControlCentreAlert& alert);

// Whether it was worked out from the signal, and not sent by the beacon.
inline bool IsIndependent(v1::Source source) {
  return source == v1::SOURCE_COMPUTED || source == v1::SOURCE_DOPPLER ||
         source == v1::SOURCE_DOA || source == v1::SOURCE_MCC_REFERENCE;
}

// "406 MHz", "Doppler" and so on, as in "the Doppler position".
std::string_view AdjectiveFor(v1::Source source);

}  // namespace beaconwatch
