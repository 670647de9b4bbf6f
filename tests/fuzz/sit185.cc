// Any bytes as a control centre's message: read, converted, and written out again.
#include <string>

#include "decoder/log/log_reader.h"
#include "decoder/sit185/message.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace beaconwatch;
  const sit185::Message message = sit185::Parse(AsText(data, size));
  Require(IsUtf8(message.text), "its text is UTF-8");
  Require(sit185::Parse(message.text).essence == message.essence, "its kept text is a repeat");
  if (message.is_alert) {
    Require(message.beacon || !message.unread.empty(), "it says when it has no Hex ID");
    Require(message.last_detected || !message.unread.empty(), "it says when it has no time");
    v1::DecodedMessage converted;
    SetControlCentreAlert(message, message.last_detected, converted);
    for (const auto& solution : converted.control_centre_alert().solutions()) {
      const v1::Position& position = solution.position();
      Require(IsUsable(position) && position.uncertainty_m() > 0, "the position is on Earth");
      Require(IsUsable(position.time()), "the time can be stored");
      Require(position.probability() >= 0 && position.probability() <= 1, "it is a probability");
    }
    Require(v1::DecodedMessage().ParseFromString(converted.SerializeAsString()), "it can be sent");
  }
  // Whatever comes before it, a whole alert is found.
  bool found = false;
  LogReader reader({}, [&](Entry&& entry) {
    found |= entry.sit185 && entry.sit185->text.find("9D77A9800011") != std::string::npos;
  });
  reader.Feed(std::string("\n\n").append(AsText(data, size)));
  reader.Feed(
      "\n1. DISTRESS COSPAS-SARSAT INITIAL ALERT\n2. MSG NO 00001\nHEX ID 9D77A9800011 "
      "38443E4E3A3\nEND OF MESSAGE\n");
  reader.Finish();
  Require(found, "an alert is not lost behind other text");
  return 0;
}
