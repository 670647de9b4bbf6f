#include "decoder/log/control_centre_text.h"

#include <fmt/core.h>

#include "decoder/log/free_text.h"
#include "decoder/log/hex_message.h"
#include "decoder/log/line_items.h"
#include "decoder/sit185/words.h"

namespace beaconwatch {

Entry ReadControlCentreText(std::string_view text) {
  auto message = std::make_shared<const sit185::Message>(sit185::Parse(text));
  Entry entry = {.raw = message->text};
  entry.content = Rejection{
      Rejection::Cause::kUnrecognised,
      message->is_alert
          ? "a control centre's alert, which is text and not a transmission"
          : fmt::format("a control centre's message (SIT {:03}, number {:05}) with no alert in it",
                        message->header->sit, message->header->number)};
  entry.reception.heard = message->last_detected;
  if (!entry.reception.heard && message->header) entry.reception.heard = message->header->sent;
  entry.sit185 = std::move(message);
  return entry;
}

bool IsReceiversLine(std::string_view text) {
  if (text.starts_with('\\') || text.starts_with('{') || HasAisSentence(text)) return true;
  if (StartsHomingReport(text)) return text.find('=') != std::string_view::npos;
  // A frame that needs repair. A Hex ID may have been wrapped onto a line of its own.
  if (text.size() > HexId::kLongDigits && IsMessageLength(text.size()) && HexDigitsOf(text).ok())
    return true;
  // A centre may quote the beacon's own bits, under a label.
  return HasSoundHex(text) &&
         !sit185::Words(text).Has({"BEACON MESSAGE", "FULL MESSAGE", "HEX ID", "END OF MESSAGE"});
}

}  // namespace beaconwatch
