#include "services/common/formats/page.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "proto/support/timestamps.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"

namespace beaconwatch::formats {

std::string OnOneLine(std::string_view text) {
  std::string line = absl::StrReplaceAll({text.data(), text.size()}, {{"\n", " / "}});
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return absl::ascii_iscntrl(c); }, '?');
  return line;
}

std::string Join(std::initializer_list<std::string> parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) {
    if (!part.empty()) text.append(text.empty() ? "" : separator).append(part);
  }
  return text;
}

std::string IfAny(std::string_view before, const std::string& value, std::string_view after) {
  return value.empty() ? "" : fmt::format("{}{}{}", before, value, after);
}

std::string Where(const v1::Position& position) {
  if (!position.has_latitude_deg()) return "";
  const Position place = PlaceOf(position);
  return fmt::format(
      "{} ({:.5f} {} {:.5f} {}){}", FormatDegreesMinutes(place), std::abs(place.latitude_deg),
      place.latitude_deg < 0 ? 'S' : 'N', std::abs(place.longitude_deg),
      place.longitude_deg < 0 ? 'W' : 'E',
      place.uncertainty_m > 0 ? ", within " + FormatDistance(place.uncertainty_m) : "");
}

std::string SourceAndTime(const v1::Position& position) {
  if (!position.has_latitude_deg()) return "";
  const char* source =
      position.source() == v1::SOURCE_AIS             ? "AIS"
      : position.source() == v1::SOURCE_STATION       ? "the station"
      : position.source() == v1::SOURCE_COMPUTED      ? "receivers' measurements"
      : position.source() == v1::SOURCE_DOPPLER       ? "a satellite pass (Doppler)"
      : position.source() == v1::SOURCE_DOA           ? "several satellites (DOA)"
      : position.source() == v1::SOURCE_MCC_REFERENCE ? "the control centre (reference position)"
      : position.source() == v1::SOURCE_OFFICER       ? "an officer"
      : position.source() == v1::SOURCE_RECEIVER      ? "the receiver's own place and range,"
                                                      : "406 MHz";
  return fmt::format("from {} at {}{}", source, FormatUtc(TimeOf(position.time())),
                     position.last_known() ? " or earlier" : "");
}

std::string AgeAndRadius(const v1::Incident& incident) {
  if (!incident.has_position_age_s()) return "";
  return fmt::format("{}{} old, search radius {}",
                     incident.position().last_known() ? "at least " : "",
                     FormatSpan(absl::Seconds(incident.position_age_s())),
                     FormatDistance(incident.search_radius_m()));
}

std::string LikelihoodOf(const v1::Position& candidate) {
  return candidate.has_probability() ? fmt::format("{:.0f} % likely", 100 * candidate.probability())
                                     : "overruled by an officer";
}

std::string PhonesOf(const v1::Contact& contact) {
  return Join({contact.phone(), absl::StrJoin(contact.other_phones(), " or ")}, " or ");
}

std::string OwnersPhones(const v1::Registration& registration) {
  return Join(
      {registration.owner_phone(), absl::StrJoin(registration.owner_other_phones(), " or ")},
      " or ");
}

std::string HomingOf(const v1::HomingSignal& signal) {
  return Join(
      {signal.has_heard_time()
           ? fmt::format("{} at {}", signal.receiver(), FormatUtc(TimeOf(signal.heard_time())))
           : "",
       signal.has_bearing_deg() ? fmt::format("bearing {:03.0f}° true", signal.bearing_deg()) : "",
       signal.has_receiver_position()
           ? "from " + FormatDegreesMinutes(PlaceOf(signal.receiver_position()))
           : "",
       signal.has_sweep_rate_hz()
           ? fmt::format("sweeping {:.0f} to {:.0f} Hz {:.1f} times a second",
                         signal.sweep_from_hz(), signal.sweep_to_hz(), signal.sweep_rate_hz())
           : ""});
}

std::string ModeInCapitals(v1::Mode mode) {
  return mode == v1::MODE_UNSPECIFIED
             ? ""
             : absl::StrReplaceAll(absl::AsciiStrToUpper(WordFor(mode)), {{"_", "-"}});
}

void Page::Line(std::string_view label, const std::string& value) {
  constexpr size_t kLabelWidth = 14;
  constexpr size_t kTextWidth = 84;
  if (value.empty()) return;
  text_ += fmt::format("  {:<{}}", std::string(label) + ' ', kLabelWidth);
  size_t used = 0;
  const std::string line = OnOneLine(value);
  for (const absl::string_view word : absl::StrSplit(line, ' ')) {
    if (used > 0 && used + 1 + word.size() > kTextWidth) {
      text_ += '\n' + std::string(2 + kLabelWidth, ' ');
      used = 0;
    }
    if (used++ > 0) text_ += ' ';
    text_.append(word.data(), word.size());
    used += word.size();
  }
  text_ += '\n';
}

void Page::Quote(std::string_view label, const std::string& text) {
  for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipWhitespace()))
    Line(std::exchange(label, ""), "| " + absl::StrReplaceAll(line, {{"\t", " "}}));
}

void Page::ControlCentreAlert(const v1::ControlCentreAlert& alert) {
  if (alert.digest().empty()) return;
  Line("SIT 185", Join({beaconwatch::Summary(alert), IfAny("reference ", alert.reference())}));
  for (const v1::ControlCentreAlert::Solution& solution : alert.solutions()) {
    const v1::Position& position = solution.position();
    Line("",
         Join({solution.name() + ": " + Where(position),
               position.has_probability() ? fmt::format("{:.0f} %", 100 * position.probability())
                                          : "",
               solution.likely_image() ? "probably the mirror image" : ""},
              "; "));
  }
}

void Page::Flags(const google::protobuf::RepeatedPtrField<v1::Flagged>& flags) {
  for (const v1::Flagged& flag : flags) {
    Line("Flag", absl::StrReplaceAll(absl::AsciiStrToUpper(WordFor(flag.code())), {{"_", " "}}) +
                     ": " + flag.detail());
  }
}

}  // namespace beaconwatch::formats
