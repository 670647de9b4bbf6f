#include "services/common/incidents/service_area.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "decoder/status_macros.h"
#include "registry/text.h"

namespace beaconwatch {
namespace {

using Json = nlohmann::json;
using Ring = ServiceArea::Ring;

absl::Status BadArea(const std::string& why) {
  return absl::InvalidArgumentError("the area is not usable GeoJSON: " + why);
}

absl::StatusOr<Ring> ReadRing(const Json& points) {
  if (!points.is_array() || points.size() < 3)
    return BadArea("a ring needs at least three positions");
  Ring ring;
  double previous = 0;
  double latitude_sum = 0;
  for (size_t i = 0; i <= points.size(); ++i) {
    const Json& point = points[i % points.size()];
    const double longitude = point.at(0).get<double>();
    const double latitude = point.at(1).get<double>();
    if (std::abs(latitude) > 90 || std::abs(longitude) > 360) {
      return BadArea(point.dump() + " is out of range; a position is [longitude, latitude]");
    }
    double step = longitude - std::exchange(previous, longitude);
    if (!ring.empty() && std::abs(step) > 180 && std::abs(step) != 360)
      step -= std::copysign(360, step);
    // Whole turns are added to the longitude as given, so that no rounding builds up.
    const double turns = ring.empty() ? 0 : std::round((ring.back().x + step - longitude) / 360);
    ring.push_back({longitude + 360 * turns, latitude});
    latitude_sum += latitude;
  }
  if (ring.back().x != ring.front().x) {
    const double pole = std::copysign(90, latitude_sum);
    ring.insert(ring.end(), {{ring.back().x, pole}, {ring.front().x, pole}, ring.front()});
  }
  return ring;
}

absl::Status ReadPolygon(const Json& rings, std::vector<ServiceArea::Polygon>& polygons) {
  if (!rings.is_array() || rings.empty()) return BadArea("a polygon needs a ring");
  ServiceArea::Polygon& polygon = polygons.emplace_back();
  for (const Json& ring : rings) {
    ASSIGN_OR_RETURN(polygon.emplace_back(), ReadRing(ring));
  }
  return absl::OkStatus();
}

absl::Status ReadObject(const Json& object, std::vector<ServiceArea::Polygon>& polygons) {
  const std::string type = object.at("type").get<std::string>();
  if (type == "Polygon") return ReadPolygon(object.at("coordinates"), polygons);
  if (type == "Feature") {
    // RFC 7946 3.2: a feature that is nowhere has a null geometry.
    const Json& geometry = object.at("geometry");
    return geometry.is_null() ? absl::OkStatus() : ReadObject(geometry, polygons);
  }
  if (type == "MultiPolygon") {
    for (const Json& rings : object.at("coordinates"))
      RETURN_IF_ERROR(ReadPolygon(rings, polygons));
  } else if (type == "FeatureCollection" || type == "GeometryCollection") {
    for (const Json& part : object.at(type == "FeatureCollection" ? "features" : "geometries")) {
      RETURN_IF_ERROR(ReadObject(part, polygons));
    }
  } else {
    return BadArea("a " + Printable(type, 40) + " encloses nothing; use Polygon or MultiPolygon");
  }
  return absl::OkStatus();
}

enum class Side { kOutside, kOnEdge, kInside };

// Counts the edges that a ray to the east crosses.
Side SideOf(const Ring& ring, double x, double y) {
  bool inside = false;
  for (size_t i = 1; i < ring.size(); ++i) {
    const auto& [ax, ay] = ring[i - 1];
    const auto& [bx, by] = ring[i];
    const double cross = (bx - ax) * (y - ay) - (by - ay) * (x - ax);
    if (cross == 0 && (x - ax) * (x - bx) <= 0 && (y - ay) * (y - by) <= 0) return Side::kOnEdge;
    if ((ay > y) != (by > y) && (cross > 0) == (by > ay)) inside = !inside;
  }
  return inside ? Side::kInside : Side::kOutside;
}

Side SideOf(const Ring& ring, const Position& place) {
  Side side = Side::kOutside;
  for (const double turns : {0, -1, 1})
    side = std::max(side, SideOf(ring, place.longitude_deg + 360 * turns, place.latitude_deg));
  return side;
}

}  // namespace

absl::StatusOr<ServiceArea> ServiceArea::FromGeoJson(const std::string& text) {
  ServiceArea area;
  if (text.empty()) return area;
  try {
    // Deep nesting would exhaust the stack, and no GeoJSON needs it.
    const auto shallow = [](int depth, Json::parse_event_t, Json&) { return depth < 32; };
    RETURN_IF_ERROR(ReadObject(Json::parse(text, shallow), area.polygons_));
  } catch (const Json::exception& error) {
    const std::string what = error.what();
    return BadArea(Printable(what.substr(what.find(']') + 2), 300));
  }
  if (area.polygons_.empty()) return BadArea("it has no polygon");
  return area;
}

bool ServiceArea::Contains(const Position& place) const {
  return std::any_of(polygons_.begin(), polygons_.end(), [&](const Polygon& polygon) {
    return SideOf(polygon.front(), place) != Side::kOutside &&
           std::none_of(polygon.begin() + 1, polygon.end(),
                        [&](const Ring& hole) { return SideOf(hole, place) == Side::kInside; });
  });
}

}  // namespace beaconwatch
