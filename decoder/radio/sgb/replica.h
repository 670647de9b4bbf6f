// Takes a second-generation burst that has been read out of the way of others.
#pragma once

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"
#include "decoder/radio/sgb_codes.h"

namespace beaconwatch::radio {

// The burst must have an arrival, with its frequency counted from the middle of the tape's band.
void SubtractSgb(const Detection& burst, ChipShape shape, Tape<Sample>& tape);

}  // namespace beaconwatch::radio
