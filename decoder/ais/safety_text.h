// What the free text of AIS message 14 says about distress. Thread-safe.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch::ais {

// The runs of letters and digits, as views into `text`.
std::vector<std::string_view> WordsOf(std::string_view text);

// Only whole words count: "LATEST" is no test. Nor does a word that is denied: "NOT A DRILL".
struct SafetyText {
  static SafetyText Read(std::string_view text);

  bool mayday = false;      // Or SOS.
  std::string plain_words;  // Those that say sinking, abandoning ship or man overboard; or empty.
  bool overboard = false;   // Whether a man overboard is all that those words say.
  bool relay = false;       // About another's distress: a MAYDAY RELAY, or an answer to a MAYDAY.
  bool test = false;        // The word TEST.
  bool withdrawn = false;   // A drill, a test, a cancellation or a mere safety notice.
};

}  // namespace beaconwatch::ais
