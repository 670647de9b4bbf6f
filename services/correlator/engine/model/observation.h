// An observation in the engine's compact form. v1::Observation is the same one as stored, in full.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "beaconwatch/v1/message.pb.h"
#include "decoder/check/heard.h"
#include "decoder/location/measurement.h"
#include "decoder/position.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

struct Fix {
  Position place;
  absl::Time time;
  v1::Source source = v1::SOURCE_UNSPECIFIED;
  bool last_known = false;

  v1::Position ToProto() const;
};

// A control centre's alert. Its GNSS position is the observation's `reported`.
struct ControlCentreReport {
  v1::ControlCentreAlert alert;
  std::string text;
  std::vector<v1::Flagged> flags;
  // Whether the Hex ID is unreliable or contradicted, so that nothing may be read from its bits.
  bool identity_in_doubt = false;
  std::optional<uint32_t> country_code;
  std::string unnamed;  // What it goes by, if it has no Hex ID.
};

struct Observation {
  // What few observations have. Kept apart, as a long activation has tens of thousands.
  struct Extras {
    std::optional<Fix> unverified;
    std::optional<Fix> station;
    std::string text;  // Of a vessel's own alert.
    std::string emergency;
    std::string aircraft_operator;
    std::string altitude;
    std::optional<int> altitude_m;
    std::optional<v1::AltitudeRange> altitude_range;
    std::optional<v1::HomingSignal> homing;
    std::vector<location::Measurement> measurements;  // With a homing report's bearing.
    size_t measurements_hash = 0;
    std::unique_ptr<const ControlCentreReport> control_centre;
  };

  // Others of its stream, which thinning has left out between it and the next that is held.
  struct Span {
    absl::Time until;  // When that one was heard.
    absl::Duration longest_pause;
  };

  int64_t id = 0;        // Its id.
  int64_t incident = 0;  // The one that it is stored under, or 0 if it is new.
  absl::Time heard;
  absl::Time arrived = absl::InfinitePast();  // At ingest; not known in a replay.
  std::string receiver;
  std::string hex_id;  // In its default form; 15 or 23 digits; or empty.
  int self_id = 0;     // Or 0.
  int sender = 0;      // The MMSI of a vessel that sent a text itself.
  v1::Mode mode = v1::MODE_UNSPECIFIED;
  v1::BeaconType type = v1::BEACON_TYPE_UNSPECIFIED;
  bool redated = false;  // Whether its own date was in the future, and `heard` is its arrival.
  bool on_ais = false;
  bool has_position_field = false;  // Whether the message has room for a position.
  bool dates_its_fix = false;       // Whether it says when the fix was taken.
  bool rotates = false;             // Whether it says that only in some of its bursts.
  bool has_altitude_field = false;
  bool relay = false;  // Whether its text is of another's distress.
  // Whether it stands for a thinned incident's past. Its neighbours are not at hand to judge it by,
  // so it stays on the track that it was on.
  bool settled = false;
  uint32_t flags = 0;  // A bit for each of the decoder's, by its code.
  size_t content = 0;  // A hash of the message after repair.
  std::string status;  // A serialised BeaconStatus, which takes a few bytes.
  std::optional<Fix> reported;
  double speed_kn = 0;  // Over the ground, if an AIS device gives it.
  std::optional<check::Heard> checkable;
  std::shared_ptr<const Extras> rare;
  std::shared_ptr<const Span> span;

  static Observation Of(int64_t id, const v1::Observation& stored);

  const Extras& extras() const;
  bool homing() const { return rare != nullptr && rare->homing; }
  // Null unless it is a control centre's alert.
  const ControlCentreReport* control_centre() const {
    return rare != nullptr ? rare->control_centre.get() : nullptr;
  }
  // Until when a pause after it may be only the wait for a satellite.
  absl::Time SatelliteDue(const Rules& rules) const;
  bool Has(v1::Flag flag) const { return (flags >> flag & 1) != 0; }
  // Whether the same position may come for minutes or hours, with nothing to say how old it is.
  bool repeats_its_fix() const { return !on_ais && reported && !dates_its_fix; }
  // The time until which its transmitter went on without a pause that matters.
  absl::Time heard_until() const { return span != nullptr ? span->until : heard; }
  // From its date to its arrival. Zero if that is not known.
  absl::Duration lag() const {
    return arrived == absl::InfinitePast() ? absl::ZeroDuration() : arrived - heard;
  }
  // The mode of its incident, unless ChangedModes knows better: a cancellation belongs with the
  // distress.
  v1::Mode incident_mode() const {
    return mode == v1::MODE_CANCELLATION ? v1::MODE_DISTRESS : mode;
  }
};

// In the order heard.
using Observations = std::vector<const Observation*>;
using ObservationSpan = std::span<const Observation* const>;

// Equal times are settled by content, never by the order of arrival.
bool IsHeardEarlier(const Observation* a, const Observation* b);
void SortByTimeHeard(Observations& observations);

// Whether they may be one transmission, although one receiver gives them different times.
bool AreByTwoPaths(const Observation& a, const Observation& b);

// For each observation, the index of the first copy of the same transmission.
std::vector<size_t> FindBursts(ObservationSpan observations, const Rules& rules);

}  // namespace beaconwatch::engine
