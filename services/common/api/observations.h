// Classifies each message as an observation, ordinary AIS traffic or a refusal. Ingest and `replay`
// share this.
#pragma once

#include <string>
#include <variant>

#include "beaconwatch/v1/ingest.pb.h"
#include "beaconwatch/v1/message.pb.h"
#include "decoder/log/entry.h"
#include "services/common/api/vessels.h"

namespace beaconwatch {

// Ingest wakes the correlator on this PostgreSQL channel.
inline constexpr const char* kObservationsChannel = "beaconwatch_observations";

struct Traffic {
  int mmsi = 0;
  std::optional<VesselNews> news;
};
struct Refusal {
  v1::DecodedMessage message;
};

struct Arrival {
  std::string receiver;
  absl::Time heard;
  std::variant<Traffic, Refusal, v1::Observation> content;
};

// Whether it is an alert or its cancellation, and not a test or anything else.
bool IsDistress(const Arrival& arrival);

// `now` is the time heard of an entry that gives none.
Arrival Classify(Entry&& entry, absl::Time now);

// Adds what the entry's text does not say: what samples or tags have shown of the transmission.
void AddSignal(const Entry& entry, v1::Submission& submission);

}  // namespace beaconwatch
