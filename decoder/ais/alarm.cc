#include "decoder/ais/alarm.h"

#include "decoder/ais/safety_text.h"
#include "decoder/fgb/message.h"
#include "decoder/sgb/message.h"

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

// Ships are 2xx to 7xx, their hand-held radios 8, and their craft 98x (ITU-R M.585).
bool IsAfloat(int sender) {
  const int prefix = sender / 10'000'000;
  return (prefix >= 20 && prefix <= 89) || prefix == 98;
}

// From a ship or a coast station, "ACTIVE" by itself is as likely to be about a firing range. Plain
// words count from a ship alone, since a coast station's are about someone else, and known.
Signs ReadText(Message& message) {
  const SafetyText text = SafetyText::Read(*message.text);
  Signs signs = {.distress = text.mayday || (!text.plain_words.empty() && !text.withdrawn &&
                                             IsAfloat(message.sender)),
                 .test = message.device ? text.test : text.withdrawn};
  std::string_view previous;
  for (const std::string_view word : WordsOf(*message.text)) {
    const bool of_device =
        message.device || previous == "SART" || previous == "MOB" || previous == "EPIRB";
    signs.distress |= word == "ACTIVE" && of_device;
    ReadHexId(word, message, signs);
    previous = word;
  }
  return signs;
}

bool IsTestCoded(const HexId& id) {
  return (id.second_generation() ? sgb::DecodeHexId(id).mode : fgb::DecodeHexId(id).mode) ==
         Mode::kTestCoded;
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
  } else if (HasTrainingId(message.sender)) {
    // Real devices have been left with such numbers, so only a Hex ID can show that it is a test.
    const bool test_coded = message.hex_id && IsTestCoded(*message.hex_id);
    message.mode = test_coded ? Mode::kTestCoded : Mode::kDistress;
    message.caveats.AddIf(!test_coded, Caveat::kMixedSigns);
  } else {
    message.mode = Mode::kDistress;
  }
}

}  // namespace beaconwatch::ais
