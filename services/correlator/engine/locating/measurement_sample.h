// Chooses which of an activation's measurements to locate it by, and sorts them into events.
#pragma once

#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Measurements that are solved together.
struct MeasurementSet {
  struct Item {
    const Observation* observation;
    const location::Measurement* measurement;
    int burst;  // The same for those of one transmission.
  };

  v1::Solved::Method method = v1::Solved::METHOD_UNSPECIFIED;
  std::vector<Item> items;  // In the order heard.

  absl::Time last_heard() const { return items.back().observation->heard; }
  // Not zero, and the same for the same measurements.
  uint64_t Digest() const;
};

// Its size does not grow with the activation's length, and one that is not chosen now is not chosen
// once later ones have been heard either. Both parts are empty if nothing was measured.
struct MeasurementSample {
  // Everything from the last 20 minutes in which anything was measured.
  MeasurementSet latest;
  // Each gives a position of its own, which may confirm another: the latest few satellite passes,
  // spells of times of arrival, and the bearings. The latest first.
  std::vector<MeasurementSet> events;

  // `observations` is in the order heard, with any homing reports. Those of an earlier alert of the
  // record's are left out.
  static MeasurementSample Of(ObservationSpan observations, const v1::IncidentRecord& record);

  uint64_t Digest() const;  // Zero if it is empty.
};

}  // namespace beaconwatch::engine
