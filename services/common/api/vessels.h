// Extracts a vessel's position, status and name from ordinary AIS traffic.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "beaconwatch/v1/incident.pb.h"
#include "decoder/ais/message.h"

namespace beaconwatch {

inline constexpr int kStatusAtAnchor = 1;
inline constexpr int kStatusNotUnderCommand = 2;
inline constexpr int kStatusMoored = 5;
inline constexpr int kStatusAground = 6;

// The latest that is known of one vessel, whatever the order in which it was learnt.
struct VesselNews {
  struct Report {
    absl::Time time;
    Position place;
    std::optional<int> status;
    std::optional<double> speed_kn;
    std::optional<double> course_deg;
  };
  struct Label {
    absl::Time time;
    std::string text;
  };
  std::optional<Report> report;
  std::optional<Label> name;
  std::optional<Label> call_sign;

  // Nothing for a message with no current position and no name, or not from a vessel.
  static std::optional<VesselNews> From(const ais::Message& message, absl::Time heard);
  void Merge(const VesselNews& other);
  // Without range and bearing.
  v1::VesselReport ToProto(int mmsi) const;
};

// Vessels are found by the square degree that they are in.
int GridCellOf(const Position& place);
// Every cell that comes within `range_m` of the place, and perhaps a few more.
std::vector<int> GridCellsAround(const Position& place, double range_m);

}  // namespace beaconwatch
