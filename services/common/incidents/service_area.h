// A rescue centre's area of responsibility, read from GeoJSON.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "decoder/position.h"

namespace beaconwatch {

// Edges are straight in latitude and longitude, as GeoJSON has them, so that a boundary can follow
// a parallel. An edge goes the short way round, and so may cross 180 degrees, unless it runs from
// -180 to 180. A ring that circles a pole holds the nearer one.
class ServiceArea {
 public:
  // Polygons and multipolygons, bare or in features and collections. Empty text is no area.
  static absl::StatusOr<ServiceArea> FromGeoJson(const std::string& text);

  // The boundary counts as inside.
  bool Contains(const Position& place) const;

  struct Vertex {
    double x;  // Longitude, continued past 180 where the ring crosses it.
    double y;
  };
  using Ring = std::vector<Vertex>;   // Closed.
  using Polygon = std::vector<Ring>;  // Its outline, and then its holes.

 private:
  std::vector<Polygon> polygons_;
};

}  // namespace beaconwatch
