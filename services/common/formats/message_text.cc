// Decoded messages as text.
#include <fmt/core.h>

#include "proto/support/beacon_types.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/beacon_status_text.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"

namespace beaconwatch::formats {
namespace {

std::string Headline(const v1::DecodedMessage& message) {
  if (message.kind() == v1::KIND_REJECTED) return "REFUSED: " + message.reason();
  const std::string type = message.beacon_type() == v1::BEACON_TYPE_UNSPECIFIED
                               ? ""
                               : std::string(NameOf(message.beacon_type()));
  const char* kind = message.kind() == v1::KIND_HEX_ID ? "Hex ID"
                     : message.kind() == v1::KIND_AIS || message.kind() == v1::KIND_HOMING
                         ? ""
                         : "406 MHz";
  return Join({ModeInCapitals(message.mode()), Join({type, kind, message.protocol()})}, ": ");
}

std::string SignalOf(const v1::DecodedMessage& message) {
  if (!message.has_offset_s()) return "";
  return Join(
      {fmt::format("at {:.3f} s", message.offset_s()),
       message.has_frequency_hz() ? fmt::format("{:.6f} MHz", message.frequency_hz() / 1e6) : "",
       IfAny("channel ", message.channel()),
       message.has_cn0_dbhz() ? fmt::format("{:.1f} dB-Hz", message.cn0_dbhz()) : "",
       message.has_tuner_error_ppm() ? fmt::format("tuner {:+.1f} ppm", message.tuner_error_ppm())
                                     : "",
       message.inverted() ? "spectrum inverted" : ""});
}

void AddFields(const v1::DecodedMessage& message, std::string& text) {
  constexpr size_t kBitsInARow = 30;
  text +=
      fmt::format("\n  {:<8} {:<35} {:<{}} {}\n", "Bits", "Field", "Value", kBitsInARow, "Meaning");
  for (const v1::BitField& field : message.fields()) {
    const std::string range = field.first_bit() == field.last_bit()
                                  ? std::to_string(field.first_bit())
                                  : fmt::format("{}-{}", field.first_bit(), field.last_bit());
    text +=
        fmt::format("  {:<8} {:<35} {:<{}} {}", range, field.name(),
                    field.bits().substr(0, kBitsInARow), kBitsInARow, OnOneLine(field.meaning()));
    text.resize(text.find_last_not_of(' ') + 1);
    for (size_t at = kBitsInARow; at < field.bits().size(); at += kBitsInARow)
      text += fmt::format("\n{:47}{}", "", field.bits().substr(at, kBitsInARow));
    text += '\n';
  }
}

}  // namespace

std::string Summary(const v1::DecodedMessage& message) {
  const bool repaired = message.corrected_bits() > 0;
  return OnOneLine(Join(
             {ModeInCapitals(message.mode()),
              message.has_homing_signal() || message.has_control_centre_alert() ? message.protocol()
                                                                                : "",
              message.hex_id(), IfAny("self-ID ", message.self_id()),
              IfAny("MMSI ", message.mmsi()), IfAny("\"", message.text(), "\""),
              message.has_position() ? FormatDegreesMinutes(PlaceOf(message.position())) : "",
              repaired ? FormatCount(message.corrected_bits(), "bit") + " repaired" : ""})) +
         '\n';
}

std::string Describe(const v1::DecodedMessage& message) {
  Page page;
  page.Heading((message.line() > 0 ? fmt::format("Line {}: ", message.line()) : "") +
               Headline(message));
  if (message.kind() == v1::KIND_REJECTED) page.Line("Input", message.raw());
  page.Line("Heard", Join({message.has_heard_time() ? FormatUtc(TimeOf(message.heard_time())) : "",
                           IfAny("by ", message.receiver())},
                          " "));
  page.Line("Signal", SignalOf(message));
  page.Line("Homing", HomingOf(message.homing_signal()));
  page.Line("Hex ID", message.hex_id());
  if (message.has_country_code())
    page.Line("Country", Join({std::to_string(message.country_code()), message.country()}, " "));
  page.Line("MMSI", message.mmsi());
  page.Line("Self-ID", Join({message.self_id(), IfAny("ends in ", message.self_id_digits())}));
  page.Line("Name", message.ais().name());
  page.Line("Call sign", message.call_sign());
  page.Line("Aircraft",
            Join({message.aircraft_marking(), IfAny("address ", message.aircraft_address()),
                  IfAny("operator ", message.aircraft_operator())}));
  page.Line("Text", message.text());
  page.Line("Emergency", message.emergency());
  AddBeaconStatus(message.beacon_status(), page);
  page.Line("Position", Where(message.position()));
  if (!message.has_position() && message.has_corrected_bits()) page.Line("Position", "none");
  page.Line("Unverified", Where(message.unverified_position()));
  page.ControlCentreAlert(message.control_centre_alert());
  page.Line("Message", Join({message.message_hex(),
                             message.corrected_bits() > 0
                                 ? FormatCount(message.corrected_bits(), "bit") + " repaired"
                                 : ""}));
  page.Flags(message.flags());
  if (HasFlag(message, v1::FLAG_UNREADABLE_ALERT)) page.Quote("Text", message.raw());
  std::string text = page.text();
  if (!message.fields().empty()) AddFields(message, text);
  return text;
}

}  // namespace beaconwatch::formats
