// Finds 406 MHz hex, Hex IDs and homing reports in text that has no sentence in it. Internal.
#pragma once

#include <string_view>
#include <vector>

#include "decoder/log/entry.h"

namespace beaconwatch {

struct FreeTextOptions {
  // Whether a line has nothing else, so that text without a message is refused. Otherwise it is
  // taken for a logger's, and gives nothing.
  bool must_be_message = false;
  bool sgb_self_test = false;
  bool list_fields = false;
};

// Each entry has the time that the text gives for it. Hex with only times and punctuation around it
// may be repaired. Among other text, BCH must hold as it stands: random hex can be "repaired" 4
// times in 100.
std::vector<Entry> ReadFreeText(std::string_view text, const FreeTextOptions& options);

// Whether the text has a 406 MHz message in it that needs no repair.
bool HasSoundHex(std::string_view text);

// Whether it begins with the 24 bits that begin a first-generation burst, normal or self-test.
bool StartsWithSync(std::string_view text);

}  // namespace beaconwatch
