// Summarises the distress texts that a vessel has sent in AIS message 14.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Sets the text, the facts' words and time of a man overboard, and the flags for a relay and for
// plain words.
void SummariseTexts(ObservationSpan observations, v1::Incident& incident, v1::Facts& facts);

// The words that make a text differ from the last. A ship's times and coordinates, which change
// with each repeat, are left out, and so is all of a text that withdraws the alert.
std::vector<std::string> NewsworthyWords(const std::string& text);

// The same for two texts that the summary cannot tell apart, unless one is the latest.
std::string GistOf(const std::string& text);

}  // namespace beaconwatch::engine
