#include "services/common/api/deduplication.h"

#include <fmt/core.h>

#include "proto/support/timestamps.h"

namespace beaconwatch {

// From what the receiver gave and nothing decoded, so that it stays the same in later releases.
std::string FingerprintOf(const v1::Observation& observation) {
  const v1::DecodedMessage& message = observation.message();
  // A control centre's repeat is the same message, whoever passes it on and when.
  if (message.has_control_centre_alert())
    return "sit185\n" + message.control_centre_alert().digest();
  const auto& dated =
      observation.has_claimed_time() ? observation.claimed_time() : message.heard_time();
  std::string text = fmt::format(
      "{}\n{}\n{}\n{}", message.receiver(), absl::ToUnixMicros(TimeOf(dated)), message.raw(),
      message.kind() == v1::KIND_SGB && message.mode() == v1::MODE_SELF_TEST);
  if (observation.has_frequency_hz()) text += fmt::format("\nf{}", observation.frequency_hz());
  if (observation.has_cn0_dbhz()) text += fmt::format("\nc{}", observation.cn0_dbhz());
  if (const v1::Position& station = observation.station_position();
      observation.has_station_position()) {
    text += fmt::format("\np{} {} {}", station.latitude_deg(), station.longitude_deg(),
                        station.uncertainty_m());
  }
  // One station may hear one burst through several satellites at once.
  for (const v1::Measurement& m : message.measurements()) {
    text += fmt::format("\nm{} {} {} {} {} {} {} {}", m.time().seconds(), m.time().nanos(),
                        m.satellite(), m.position_m().empty() ? 0 : m.position_m(0),
                        m.latitude_deg(), m.longitude_deg(), m.frequency_hz(), m.bearing_deg());
  }
  return text;
}

}  // namespace beaconwatch
