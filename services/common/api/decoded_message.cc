#include "services/common/api/decoded_message.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "decoder/country.h"
#include "decoder/log/line_splitter.h"
#include "proto/support/beacon_types.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "registry/validation.h"
#include "services/common/api/beacon_status.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/fix_quality.h"
#include "services/common/api/locations.h"
#include "services/common/api/messages.h"

namespace beaconwatch {
namespace {

static_assert(kCaveatCount == v1::FLAG_WRONG_ID_CHECKSUM);
static_assert(static_cast<int>(Rejection::Cause::kLineTooLong) + 1 == v1::CAUSE_LINE_TOO_LONG);

constexpr size_t kMaxRefusedBytes = 1000;
using Heard = std::optional<absl::Time>;

v1::Mode ModeFor(Mode mode) {
  static constexpr std::array kModes = {v1::MODE_DISTRESS, v1::MODE_CANCELLATION,
                                        v1::MODE_TEST_CODED, v1::MODE_SYSTEM, v1::MODE_SELF_TEST};
  return kModes[static_cast<int>(mode)];
}

void AddCaveats(const Caveats& caveats, v1::DecodedMessage& out) {
  for (int i = 0; i < kCaveatCount && !caveats.empty(); ++i) {
    const auto caveat = static_cast<Caveat>(i);
    if (caveats.Has(caveat))
      *out.add_flags() = MakeFlag(FlagFor(caveat), std::string(SentenceFor(caveat)));
  }
}

void SetCountry(int code, v1::DecodedMessage& out) {
  out.set_country_code(code);
  out.set_country(std::string(CountryName(code)));
}

// What a burst of either generation has.
template <typename Message>
void SetBurst(const Message& message, Heard heard, v1::DecodedMessage& out) {
  out.set_mode(ModeFor(message.mode));
  out.set_corrected_bits(message.corrected_bits);
  const FixQuality quality = FixQualityOf(message, heard);
  if (message.position) *out.mutable_position() = quality.ApplyFixQuality(*message.position);
  if (message.unverified_position)
    *out.mutable_unverified_position() = quality.ApplyFixQuality(*message.unverified_position);
  out.set_fix_dated(quality.dated && message.position);
  Caveats of_fix;
  of_fix.AddIf(quality.lost && message.position, Caveat::kLostFix);
  AddCaveats(of_fix, out);
  if (v1::BeaconStatus status = StatusOf(message); status.ByteSizeLong() > 0)
    *out.mutable_beacon_status() = std::move(status);
}

void SetCoding(const fgb::Message& message, v1::DecodedMessage& out) {
  static constexpr std::array kHoming = {"none", "121.5 MHz", "9 GHz SART", "other"};
  SetIdentity(message.beacon, out);
  out.set_protocol(std::string(message.protocol->name));
  if (message.homing) out.set_homing(kHoming[static_cast<int>(*message.homing)]);
  AddCaveats(message.caveats, out);
}

void SetCoding(const sgb::Message& message, v1::DecodedMessage& out) {
  SetIdentity(message.beacon, out);
  out.set_protocol(message.test_protocol ? "second generation, test" : "second generation");
  AddCaveats(message.caveats, out);
}

void SetContent(const fgb::Message& message, Heard heard, v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_FGB);
  SetCoding(message, out);
  SetBurst(message, heard, out);
  out.set_message_hex(message.frame.MessageHex());
  out.set_emergency(fgb::EmergencyText(message));
  const auto* tracking = std::get_if<fgb::TrackingField>(&message.supplement);
  if (tracking == nullptr) return;
  if (tracking->altitude_band) {
    out.set_altitude_band(fgb::AltitudeBandName(*tracking->altitude_band));
    const auto [over_m, up_to_m] = fgb::AltitudeBandBounds(*tracking->altitude_band);
    if (over_m) out.mutable_altitude_range()->set_min_m(*over_m);
    if (up_to_m) out.mutable_altitude_range()->set_max_m(*up_to_m);
  }
  if (!tracking->operator_designator.empty() && tracking->operator_designator != "ZGA") {
    out.set_aircraft_operator(tracking->operator_designator);
  }
}

void SetContent(const sgb::Message& message, Heard heard, v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_SGB);
  SetCoding(message, out);
  out.set_message_hex(message.frame.ToHex());
  out.set_homing(message.homing ? "yes" : "none");
  out.set_rotating_field(IdentifierOf(message.rotating));
  if (const auto* field = std::get_if<sgb::ObjectiveField>(&message.rotating)) {
    if (field->altitude_m) out.set_altitude_m(*field->altitude_m);
  } else if (const auto* flight = std::get_if<sgb::InFlightField>(&message.rotating)) {
    if (flight->altitude_m) out.set_altitude_m(*flight->altitude_m);
  }
  SetBurst(message, heard, out);
}

void SetReport(const ais::PositionReport& report, Heard heard, v1::DecodedMessage& out) {
  v1::AisDetails& details = *out.mutable_ais();
  if (report.position) {
    *out.mutable_position() = ToProto(*report.position, v1::SOURCE_AIS, heard);
    out.mutable_position()->set_last_known(report.time_stamp == ais::kTimeStampLostFix);
  }
  if (report.status) details.set_navigational_status(*report.status);
  if (report.speed_kn) details.set_speed_kn(*report.speed_kn);
  if (report.course_deg) details.set_course_deg(*report.course_deg);
  if (report.heading_deg) details.set_heading_deg(*report.heading_deg);
  if (details.type() != 27) details.set_time_stamp(report.time_stamp);
  if (!report.slot_state) return;
  details.set_sync_state(report.slot_state->sync_state);
  details.set_slot_timeout(report.slot_state->slot_timeout);
  details.set_sub_message(report.slot_state->sub_message);
}

void SetContent(const ais::Message& message, Heard heard, v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_AIS);
  out.set_protocol(fmt::format("AIS message {}", message.type));
  v1::AisDetails& details = *out.mutable_ais();
  details.set_type(message.type);
  if (message.mode) out.set_mode(ModeFor(*message.mode));
  if (message.device) {
    out.set_self_id(FormatMmsi(message.sender));
    out.set_beacon_type(ToProto(*message.device));
  } else if (message.sender < 1'000'000'000) {
    out.set_mmsi(FormatMmsi(message.sender));
    if (const int code = registry::CountryOfMmsi(out.mmsi()); !CountryName(code).empty())
      SetCountry(code, out);
  }
  if (message.hex_id) {
    out.set_hex_id(message.hex_id->ToString());
    SetCountry(static_cast<int>(message.hex_id->bits().Get(2, 11)), out);
  }
  out.set_text(message.text.value_or(""));
  if (message.report) SetReport(*message.report, heard, out);
  if (const auto& data = message.static_data) {
    out.set_call_sign(data->call_sign);
    details.set_name(data->name);
    details.set_destination(data->destination);
    details.set_imo_number(data->imo_number);
    details.set_ship_type(data->ship_type);
    details.set_length_m(data->to_bow_m + data->to_stern_m);
    details.set_beam_m(data->to_port_m + data->to_starboard_m);
  }
  AddCaveats(message.caveats, out);
}

void SetContent(const Identification& identification, Heard /*heard*/, v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_HEX_ID);
  std::visit([&](const auto& message) { SetCoding(message, out); }, identification.decoded);
}

void SetContent(const Rejection& rejection, Heard /*heard*/, v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_REJECTED);
  out.set_cause(static_cast<v1::Cause>(static_cast<int>(rejection.cause) + 1));
  out.set_reason(rejection.reason);
}

void SetContent(const HomingReport& report, Heard heard, v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_HOMING);
  out.set_mode(v1::MODE_DISTRESS);
  out.set_protocol("121.5 MHz homing signal");
  v1::HomingSignal& signal = *out.mutable_homing_signal();
  if (report.sweep) {
    signal.set_sweep_from_hz(report.sweep->from_hz);
    signal.set_sweep_to_hz(report.sweep->to_hz);
    signal.set_sweep_rate_hz(report.sweep->rate_hz);
  }
  if (std::optional<Position> place = report.site.position) {
    place->uncertainty_m = report.site.range_m.value_or(kUsualHomingRangeM);
    *signal.mutable_receiver_position() = ToProto(*place, v1::SOURCE_RECEIVER, heard);
  }
  if (report.site.bearing_deg) signal.set_bearing_deg(*report.site.bearing_deg);
  if (report.site.bearing_sigma_deg) signal.set_bearing_sigma_deg(*report.site.bearing_sigma_deg);
  if (report.damaged) {
    *out.add_flags() = MakeFlag(v1::FLAG_IRREGULAR_CODING,
                                "A part of the homing report could not be read, and is left out.");
  }
}

void SetSignal(const radio::Signal& signal, v1::DecodedMessage& out) {
  const auto rounded = [](double value, double steps) {
    return std::round(value * steps) / steps + 0.0;
  };
  out.set_offset_s(rounded(signal.offset_s, 1e4));
  if (signal.cn0_dbhz) out.set_cn0_dbhz(rounded(*signal.cn0_dbhz, 10));
  out.set_inverted(signal.inverted);
  if (signal.combined_bursts > 0) SetCombinedBursts(signal.combined_bursts, out);
  if (signal.tuner_error_ppm) out.set_tuner_error_ppm(rounded(*signal.tuner_error_ppm, 10));
  if (!signal.frequency_hz) return;
  out.set_frequency_hz(rounded(*signal.frequency_hz, 10));
  const std::optional<char> channel = radio::ChannelLetter(*signal.frequency_hz);
  if (channel && out.kind() == v1::KIND_FGB) out.set_channel(std::string(1, *channel));
}

std::string RawOf(const Entry& entry) {
  if (!entry.refused())
    return entry.sit185 ? entry.raw : Printable(entry.raw, LineSplitter::kMaxLineBytes);
  // Operators read refusals, and SIT 925 is for registration data.
  if (entry.sit185 && entry.sit185->header->sit == 925)
    return "(withheld, as it may hold personal data)";
  return Printable(entry.raw, kMaxRefusedBytes);
}

}  // namespace

void SetCombinedBursts(uint32_t count, v1::DecodedMessage& message) {
  message.set_combined_bursts(count);
  *message.add_flags() =
      MakeFlag(v1::FLAG_COMBINED_BURSTS, "The signal is weak: this message was read by adding up " +
                                             std::to_string(count) + " bursts.");
}

v1::DecodedMessage ToProto(const Entry& entry) {
  v1::DecodedMessage out;
  out.set_line(static_cast<uint32_t>(entry.line));
  if (entry.homing) {
    SetContent(*entry.homing, entry.reception.heard, out);
  } else if (entry.sit185 && entry.sit185->is_alert) {
    SetControlCentreAlert(*entry.sit185, entry.reception.heard, out);
  } else {
    std::visit([&](const auto& content) { SetContent(content, entry.reception.heard, out); },
               entry.content);
  }
  if (entry.signal) SetSignal(*entry.signal, out);
  out.set_raw(RawOf(entry));
  if (!entry.reception.receiver.empty()) out.set_receiver(ReceiverName(entry.reception.receiver));
  if (entry.reception.heard) *out.mutable_heard_time() = StampOf(*entry.reception.heard);
  if (const auto& measurement = entry.reception.measurement)
    *out.add_measurements() = ToProto(*measurement);
  Caveats of_line;
  of_line.AddIf(entry.reception.damaged_tags, Caveat::kDamagedTags);
  of_line.AddIf(entry.reception.unreadable_time, Caveat::kUnreadableTime);
  AddCaveats(of_line, out);
  for (const Field& field : entry.fields) {
    v1::BitField& listed = *out.add_fields();
    listed.set_first_bit(field.first_bit);
    listed.set_last_bit(field.last_bit);
    listed.set_name(field.name);
    listed.set_bits(field.bits);
    listed.set_meaning(field.meaning);
  }
  return out;
}

void SetIdentity(const Beacon& beacon, v1::DecodedMessage& message) {
  message.set_hex_id(beacon.hex_id.ToString());
  SetCountry(beacon.country_code, message);
  message.set_beacon_type(ToProto(beacon.type));
  if (beacon.certificate) message.set_certificate(*beacon.certificate);
  if (beacon.serial_number) message.set_serial_number(*beacon.serial_number);
  int beacon_number = 0;
  if (const auto* vessel = std::get_if<Vessel>(&beacon.identity)) {
    if (vessel->mmsi) message.set_mmsi(FormatMmsi(*vessel->mmsi));
    if (vessel->self_id_digits)
      message.set_self_id_digits(fmt::format("{:04}", *vessel->self_id_digits));
    beacon_number = vessel->beacon_number;
  } else if (const auto* call_sign = std::get_if<CallSign>(&beacon.identity)) {
    message.set_call_sign(call_sign->text);
    beacon_number = call_sign->beacon_number;
  } else if (const auto* marking = std::get_if<AircraftMarking>(&beacon.identity)) {
    message.set_aircraft_marking(marking->text);
    beacon_number = marking->beacon_number;
  } else if (const auto* aircraft = std::get_if<AircraftAddress>(&beacon.identity)) {
    message.set_aircraft_address(fmt::format("{:06X}", aircraft->address));
    message.set_aircraft_operator(aircraft->operator_designator);
    beacon_number = aircraft->beacon_number;
  } else if (const auto* airline = std::get_if<AircraftOperator>(&beacon.identity)) {
    message.set_aircraft_operator(airline->designator);
    if (!beacon.serial_number) message.set_serial_number(airline->serial_number);
  }
  message.set_beacon_number(beacon_number);
}

}  // namespace beaconwatch
