#include "decoder/ais/alarm.h"

#include <algorithm>
#include <cctype>

namespace beaconwatch::ais {
namespace {

struct Signs {
  bool distress = false;
  bool test = false;
};

// "O" or "T" and 15 hex digits: an EPIRB's Hex ID when operating and when testing.
void ReadHexId(std::string_view word, Message& message, Signs& signs) {
  Bits<92> bits;
  if (word.size() != HexId::kShortDigits + 1 || (word[0] != 'O' && word[0] != 'T') ||
      !bits.SetHex(1, word.substr(1))) {
    return;
  }
  message.hex_id = HexId(bits, HexId::kShortDigits);
  (word[0] == 'O' ? signs.distress : signs.test) = true;
}

// Whole words only: "LATEST" is no test. From a ship or a coast station, "ACTIVE" by itself is as
// likely to be about a firing range.
Signs ReadText(Message& message) {
  std::string_view rest = *message.text;
  std::string_view previous;
  Signs signs;
  while (!rest.empty()) {
    const auto* end =
        std::find_if(rest.begin(), rest.end(), [](char c) { return std::isalnum(c) == 0; });
    const std::string_view word = rest.substr(0, end - rest.begin());
    if (word.starts_with("S") && rest.starts_with("S.O.S")) signs.distress = true;
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    if (word.empty()) continue;
    const bool of_device =
        message.device || previous == "SART" || previous == "MOB" || previous == "EPIRB";
    signs.distress |= word.starts_with("MAYDAY") || word == "SOS" ||
                      (previous == "MAY" && word == "DAY") || (word == "ACTIVE" && of_device);
    signs.test |= word == "TEST";
    ReadHexId(word, message, signs);
    previous = word;
  }
  return signs;
}

}  // namespace

void JudgeAlarm(Message& message) {
  message.device = DeviceOf(message.type, message.sender);
  Signs signs;
  if (message.text) {
    signs = ReadText(message);
  } else if (message.device) {
    signs = {.distress = message.report->status == kStatusActive,
             .test = message.report->status == kStatusUndefined};
  }
  if (!message.device && !signs.distress) return;

  message.caveats.AddIf(signs.distress && signs.test, Caveat::kMixedSigns);
  message.caveats.AddIf(!signs.distress && !signs.test, Caveat::kUnknownDeviceState);
  if (signs.test && !signs.distress) {
    message.mode = Mode::kSelfTest;
  } else if (message.sender / 10'000 == 97'400) {  // Maker 00 is kept for training and tests.
    message.mode = Mode::kTestCoded;
  } else {
    message.mode = Mode::kDistress;
  }
}

}  // namespace beaconwatch::ais
