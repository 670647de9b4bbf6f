#include "services/correlator/engine/model/observation.h"

#include <algorithm>
#include <tuple>

#include "decoder/ais/safety_text.h"
#include "decoder/caveat.h"
#include "decoder/log/homing_report.h"
#include "proto/support/timestamps.h"
#include "registry/cell_normalization.h"
#include "services/common/api/locations.h"
#include "services/common/api/messages.h"

namespace beaconwatch::engine {
namespace {

std::optional<Fix> FixOf(const v1::Position& position) {
  if (!position.has_latitude_deg()) return std::nullopt;
  return Fix{PlaceOf(position), TimeOf(position.time()), position.source(), position.last_known()};
}

// Receivers differ in talker, channel and sequence id, but not in the payload.
std::string_view PayloadOf(std::string_view sentence) {
  for (int field = 0; field < 5; ++field) sentence.remove_prefix(sentence.find(',') + 1);
  return sentence.substr(0, sentence.find(','));
}

std::optional<check::Heard> CheckableIn(const v1::Observation& stored) {
  const v1::DecodedMessage& message = stored.message();
  if (message.kind() == v1::KIND_HOMING || message.kind() == v1::KIND_SIT185) return std::nullopt;
  // Receivers' copies of a message mostly come one after another.
  thread_local std::tuple<std::string, bool, std::optional<check::Heard>> last;
  auto& [raw, self_test, decoded] = last;
  if (raw != message.raw() || self_test != (message.mode() == v1::MODE_SELF_TEST)) {
    raw = message.raw();
    self_test = message.mode() == v1::MODE_SELF_TEST;
    decoded = check::Heard::OfText(raw, self_test);
  }
  std::optional<check::Heard> heard = decoded;
  if (!heard) return heard;
  // A fast clock's dates were replaced by times of arrival, but its intervals are still right.
  heard->clock = std::hash<std::string>()(message.receiver());
  heard->time = TimeOf(stored.has_claimed_time() ? stored.claimed_time() : message.heard_time());
  return heard;
}

void AddMeasurements(const v1::DecodedMessage& message, Observation::Extras& extras) {
  std::string bytes;
  const auto add = [&](const v1::Measurement& given) {
    absl::StatusOr<location::Measurement> measurement = MeasurementOf(given);
    if (!measurement.ok()) return;
    extras.measurements.push_back(*std::move(measurement));
    given.AppendToString(&bytes);
  };
  for (const v1::Measurement& given : message.measurements()) add(given);
  if (const v1::HomingSignal& signal = message.homing_signal();
      signal.has_bearing_deg() && signal.has_receiver_position()) {
    const v1::Position& site = signal.receiver_position();
    add(ToProto(location::Measurement{
        .time = TimeOf(message.heard_time()),
        .bearing_deg = {{signal.bearing_deg(), signal.has_bearing_sigma_deg()
                                                   ? signal.bearing_sigma_deg()
                                                   : kUsualBearingSigmaDeg}},
        .station = {{site.latitude_deg(), site.longitude_deg()}}}));
  }
  if (!bytes.empty()) extras.measurements_hash = std::hash<std::string>()(bytes);
}

Observation::Extras ExtrasOf(const v1::Observation& stored) {
  const v1::DecodedMessage& message = stored.message();
  Observation::Extras extras;
  extras.unverified = FixOf(message.unverified_position());
  extras.station = FixOf(stored.station_position());
  AddMeasurements(message, extras);
  extras.emergency = message.emergency();
  extras.aircraft_operator = message.aircraft_operator();
  extras.altitude = message.altitude_band();
  if (message.has_altitude_range()) extras.altitude_range = message.altitude_range();
  if (message.has_altitude_m()) {
    extras.altitude_m = message.altitude_m();
    extras.altitude = std::to_string(message.altitude_m()) + " m";
  }
  return extras;
}

void TakeControlCentreAlert(const v1::DecodedMessage& message, Observation& observation,
                            Observation::Extras& extras) {
  const v1::ControlCentreAlert& alert = message.control_centre_alert();
  ControlCentreReport report = {
      alert, message.raw(), {message.flags().begin(), message.flags().end()}};
  report.identity_in_doubt = HasFlag(message, v1::FLAG_UNRELIABLE_BEACON_DATA) ||
                             HasFlag(message, v1::FLAG_IDENTITY_MISMATCH);
  if (message.has_country_code()) report.country_code = message.country_code();
  // A centre's own reference, such as a site's number, says which are about one activation.
  if (message.hex_id().empty()) {
    report.unnamed = alert.centre().empty() || alert.reference().size() < 4
                         ? alert.digest()
                         : alert.centre() + ' ' + alert.reference();
  }
  extras.control_centre = std::make_unique<const ControlCentreReport>(std::move(report));
  observation.reported.reset();
  for (const v1::ControlCentreAlert::Solution& solution : alert.solutions()) {
    if (solution.position().source() == v1::SOURCE_406_MHZ)
      observation.reported = FixOf(solution.position());
  }
  observation.has_position_field = observation.reported.has_value();
  observation.has_altitude_field = false;
  observation.content = std::hash<std::string>()(alert.digest());
}

}  // namespace

v1::Position Fix::ToProto() const {
  v1::Position position = beaconwatch::ToProto(place, source, time);
  position.set_last_known(last_known);
  return position;
}

Observation Observation::Of(int64_t id, const v1::Observation& stored) {
  const v1::DecodedMessage& message = stored.message();
  Observation observation;
  observation.id = id;
  observation.heard = TimeOf(message.heard_time());
  if (stored.has_received_time()) observation.arrived = TimeOf(stored.received_time());
  observation.redated = stored.has_claimed_time();
  observation.receiver = message.receiver();
  observation.hex_id = message.hex_id();
  observation.mode = message.mode();
  observation.type = message.beacon_type();
  observation.on_ais = message.kind() == v1::KIND_AIS;
  observation.has_position_field = !observation.on_ais || message.ais().type() != 14;
  observation.content = std::hash<std::string_view>()(observation.on_ais ? PayloadOf(message.raw())
                                                                         : message.message_hex());
  observation.rotates = message.has_rotating_field();
  const bool objective = observation.rotates && message.rotating_field() <= 1;
  // What was stored before schema 6 has no status, and does not say whether its fix is dated.
  observation.dates_its_fix = message.fix_dated() || (objective && !message.has_beacon_status());
  observation.status = message.beacon_status().SerializeAsString();
  observation.speed_kn = message.ais().speed_kn();
  observation.reported = FixOf(message.position());
  for (const v1::Flagged& flag : message.flags()) {
    if (flag.code() <= kCaveatCount) observation.flags |= uint32_t{1} << flag.code();
  }
  observation.has_altitude_field =
      objective || (!observation.rotates && observation.type == v1::BEACON_TYPE_ELT_DT &&
                    observation.mode != v1::MODE_CANCELLATION &&
                    !observation.Has(v1::FLAG_SECOND_FIELD_UNUSABLE));
  observation.checkable = CheckableIn(stored);
  Extras extras = ExtrasOf(stored);
  if (observation.on_ais) {
    if (!message.hex_id().empty())
      observation.hex_id = registry::ParseRecordId(message.hex_id()).value().ToString();
    if (!message.self_id().empty()) {
      observation.self_id = std::stoi(message.self_id());
    } else if (message.hex_id().empty()) {
      observation.sender = message.mmsi().empty() ? 0 : std::stoi(message.mmsi());
      extras.text = message.text();
      observation.relay = ais::SafetyText::Read(extras.text).relay;
    }
  }
  if (message.kind() == v1::KIND_HOMING) {
    extras.homing = message.homing_signal();
    observation.flags = 0;
    observation.content = std::hash<std::string>()(message.raw());
  }
  if (message.kind() == v1::KIND_SIT185) TakeControlCentreAlert(message, observation, extras);
  if (extras.homing || extras.control_centre || !extras.measurements.empty() || extras.unverified ||
      extras.station || !extras.text.empty() || !extras.emergency.empty() ||
      !extras.altitude.empty() || !extras.aircraft_operator.empty()) {
    observation.rare = std::make_shared<const Extras>(std::move(extras));
  }
  return observation;
}

const Observation::Extras& Observation::extras() const {
  static const Extras kNone;
  return rare != nullptr ? *rare : kNone;
}

absl::Time Observation::SatelliteDue(const Rules& rules) const {
  if (control_centre() == nullptr) return absl::InfinitePast();
  return heard + (control_centre()->alert.continuous_cover() ? rules.satellite_silent_after
                                                             : rules.low_orbit_silent_after);
}

bool IsHeardEarlier(const Observation* a, const Observation* b) {
  if (a->heard != b->heard) return a->heard < b->heard;
  // Within one tick of a coarse clock, a distress is taken to follow a cancellation, unless a
  // control centre has numbered them.
  const auto rest = [](const Observation* s, const Observation* other) {
    return std::tuple(s->control_centre() != nullptr ? s->control_centre()->alert.number() : 0,
                      other->mode, s->content, std::string_view(s->receiver), s->flags,
                      s->rare != nullptr ? s->rare->measurements_hash : 0, s->id);
  };
  return rest(a, b) < rest(b, a);
}

// Most often they are in order already, or but for a few at the end.
void SortByTimeHeard(Observations& observations) {
  const auto earlier = [](const Observation* a, const Observation* b) {
    return IsHeardEarlier(a, b);
  };
  const auto rest = std::is_sorted_until(observations.begin(), observations.end(), earlier);
  if (rest == observations.end()) return;
  std::sort(rest, observations.end(), earlier);
  std::inplace_merge(observations.begin(), rest, observations.end(), earlier);
}

bool AreByTwoPaths(const Observation& a, const Observation& b) {
  return !a.extras().measurements.empty() && !b.extras().measurements.empty() && !a.homing() &&
         absl::AbsDuration(a.heard - b.heard) < absl::Seconds(1);
}

std::vector<size_t> FindBursts(ObservationSpan observations, const Rules& rules) {
  // Bounds the work where a log gives many messages one time.
  constexpr size_t kMostCopies = 64;
  std::vector<size_t> first_copy(observations.size());
  for (size_t i = 0; i < observations.size(); ++i) {
    const Observation& copy = *observations[i];
    first_copy[i] = i;
    if (copy.control_centre() != nullptr) continue;
    for (size_t j = i; j-- > 0 && i - j <= kMostCopies &&
                       copy.heard - observations[j]->heard <= rules.same_burst;) {
      const Observation& other = *observations[j];
      // Copies of a 406 MHz burst may differ in what was beyond repair.
      if (other.control_centre() != nullptr || other.on_ais != copy.on_ais ||
          other.mode != copy.mode || (copy.on_ais && other.content != copy.content))
        continue;
      if (first_copy[i] != i && first_copy[j] != first_copy[i]) continue;
      // One receiver does not hear one burst at two times, unless through two satellites.
      if (other.receiver == copy.receiver && other.heard != copy.heard &&
          !AreByTwoPaths(other, copy)) {
        first_copy[i] = i;
        break;
      }
      if (copy.heard - observations[first_copy[j]]->heard <= rules.same_burst)
        first_copy[i] = first_copy[j];
    }
  }
  return first_copy;
}

}  // namespace beaconwatch::engine
