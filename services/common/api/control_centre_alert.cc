#include "services/common/api/control_centre_alert.h"

#include <fmt/core.h>

#include <array>

#include "absl/strings/str_join.h"
#include "decoder/country.h"
#include "proto/support/beacon_types.h"
#include "proto/support/timestamps.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/messages.h"

namespace beaconwatch {
namespace {

static_assert(static_cast<int>(sit185::AlertType::kCancellation) ==
              v1::ControlCentreAlert::TYPE_CANCELLATION);

// 128-bit FNV-1a. It is stored, so it must not change with the compiler as std::hash may.
std::string DigestOf(std::string_view text) {
  __extension__ using Wide = unsigned __int128;
  Wide hash = Wide{0x6C62272E07BB0142} << 64 | 0x62B821756295C58D;
  for (const char byte : text) hash = (hash ^ static_cast<uint8_t>(byte)) * (Wide{1} << 88 | 0x13B);
  return fmt::format("{:016x}{:016x}", static_cast<uint64_t>(hash >> 64),
                     static_cast<uint64_t>(hash));
}

// A Hex ID that is in doubt is kept for finding the beacon, but nothing is read from its bits.
void SetAlertIdentity(const sit185::Message& message, v1::DecodedMessage& out) {
  const bool sound = message.beacon && !message.unreliable && message.mismatches.empty();
  if (sound) {
    SetIdentity(*message.beacon, out);
  } else if (message.stated_country_code) {
    out.set_country_code(*message.stated_country_code);
    out.set_country(std::string(CountryName(*message.stated_country_code)));
  }
  if (message.beacon) out.set_hex_id(message.beacon->hex_id.ToString());
  if (message.stated_type != BeaconType::kUnknown)
    out.set_beacon_type(ToProto(message.stated_type));
  // Better to keep from calling a vessel than to give away its alarm.
  if (message.beacon && message.beacon->type == BeaconType::kShipSecurity)
    out.set_beacon_type(v1::BEACON_TYPE_SHIP_SECURITY);
}

void AddAlertFlags(const sit185::Message& message, v1::DecodedMessage& out) {
  const auto add_if = [&](bool applies, v1::Flag code, std::string detail) {
    if (applies) *out.add_flags() = MakeFlag(code, std::move(detail));
  };
  add_if(
      !message.unread.empty(), v1::FLAG_UNREADABLE_ALERT,
      fmt::format("Read the control centre's own text: {}.", absl::StrJoin(message.unread, "; ")));
  add_if(message.unreliable, v1::FLAG_UNRELIABLE_BEACON_DATA,
         "The control centre calls the beacon's data unreliable, so the Hex ID may be wrong. That "
         "casts no doubt on the distress, or on a Doppler or DOA position.");
  add_if(!message.mismatches.empty(), v1::FLAG_IDENTITY_MISMATCH,
         fmt::format("The control centre's alert may have been damaged: {}.",
                     absl::StrJoin(message.mismatches, "; ")));
  add_if(
      message.announced_test || (message.coded_as_test && !message.unreliable),
      v1::FLAG_SIGNS_OF_TEST,
      message.announced_test
          ? "The control centre cautions that this is a beacon test, but has sent it as a distress."
          : "The Hex ID is a test or system beacon's, but the control centre has sent it as a "
            "distress.");
}

void AddSolutions(const sit185::Message& message, std::optional<absl::Time> heard,
                  v1::DecodedMessage& out) {
  struct Kind {
    const char* name;
    v1::Source source;
    int rank;  // As the message's own position; the least is taken, and never 0.
  };
  static constexpr std::array<Kind, 5> kKinds = {{{"MCC reference", v1::SOURCE_MCC_REFERENCE, 1},
                                                  {"Doppler A", v1::SOURCE_DOPPLER, 0},
                                                  {"Doppler B", v1::SOURCE_DOPPLER, 0},
                                                  {"DOA", v1::SOURCE_DOA, 3},
                                                  {"GNSS", v1::SOURCE_406_MHZ, 2}}};
  int best_rank = 0;
  for (const sit185::AlertPosition& given : message.positions) {
    const Kind& kind = kKinds[static_cast<int>(given.solution)];
    const bool dated = given.time && heard && *given.time <= *heard;
    v1::Position position = ToProto(given.place, kind.source, dated ? given.time : heard);
    position.set_last_known(!message.last_detected);
    if (kind.source == v1::SOURCE_406_MHZ) out.set_fix_dated(dated);
    if (kind.source == v1::SOURCE_406_MHZ && message.unreliable) {
      *out.mutable_unverified_position() = std::move(position);
      continue;
    }
    if (kind.rank > 0 && (best_rank == 0 || kind.rank < best_rank)) {
      best_rank = kind.rank;
      *out.mutable_position() = position;
    }
    if (given.probability) position.set_probability(*given.probability);
    v1::ControlCentreAlert::Solution& solution =
        *out.mutable_control_centre_alert()->add_solutions();
    solution.set_name(kind.name);
    *solution.mutable_position() = std::move(position);
    solution.set_error_stated(given.error_stated);
    solution.set_likely_image(given.likely_image);
  }
}

}  // namespace

void SetControlCentreAlert(const sit185::Message& message, std::optional<absl::Time> heard,
                           v1::DecodedMessage& out) {
  out.set_kind(v1::KIND_SIT185);
  // A cancellation that names no beacon stands nothing down, and may be anything.
  out.set_mode(message.type == sit185::AlertType::kCancellation && message.beacon
                   ? v1::MODE_CANCELLATION
                   : v1::MODE_DISTRESS);
  out.set_protocol("SIT 185 alert");
  out.set_emergency(message.emergency);
  if (message.frequency_hz) out.set_frequency_hz(*message.frequency_hz);
  SetAlertIdentity(message, out);
  AddAlertFlags(message, out);
  AddSolutions(message, heard, out);

  v1::ControlCentreAlert& alert = *out.mutable_control_centre_alert();
  alert.set_type(static_cast<v1::ControlCentreAlert::Type>(message.type));
  alert.set_title(message.title);
  alert.set_centre(message.centre);
  if (message.number) alert.set_number(*message.number);
  alert.set_reference(message.reference);
  if (message.last_detected) {
    *alert.mutable_first_detected_time() = StampOf(*message.first_detected);
    *alert.mutable_last_detected_time() = StampOf(*message.last_detected);
  }
  alert.set_satellite(message.satellite);
  alert.set_continuous_cover(message.continuous_cover);
  alert.set_uncorroborated(message.uncorroborated);
  alert.set_cancellation_confirmed(message.cancellation_confirmed);
  alert.set_digest(DigestOf(message.essence));
}

std::string Summary(const v1::ControlCentreAlert& alert) {
  std::string text = (alert.centre().empty() ? "Control centre's" : alert.centre()) + " message";
  if (alert.has_number()) text += fmt::format(" {:05}", alert.number());
  if (!alert.title().empty()) text += ", " + alert.title();
  if (!alert.has_last_detected_time()) return text;
  text += ", detected at " + FormatUtc(TimeOf(alert.last_detected_time()));
  return alert.satellite().empty() ? text : text + " by " + alert.satellite();
}

std::string_view AdjectiveFor(v1::Source source) {
  switch (source) {
    case v1::SOURCE_AIS:
      return "AIS";
    case v1::SOURCE_STATION:
      return "station's";
    case v1::SOURCE_RECEIVER:
      return "receiver's";
    case v1::SOURCE_COMPUTED:
      return "computed";
    case v1::SOURCE_DOPPLER:
      return "Doppler";
    case v1::SOURCE_OFFICER:
      return "officer's";
    case v1::SOURCE_DOA:
      return "DOA";
    case v1::SOURCE_MCC_REFERENCE:
      return "control centre's reference";
    default:
      return "406 MHz";
  }
}

}  // namespace beaconwatch
