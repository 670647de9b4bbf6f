#include "services/common/formats/track_export.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <numbers>
#include <pugixml.hpp>
#include <set>
#include <sstream>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/formats/page.h"

namespace beaconwatch::formats {
namespace {

using Json = nlohmann::ordered_json;

std::string Rfc3339(const v1::Position& position) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E*SZ", TimeOf(position.time()), absl::UTCTimeZone());
}

std::map<v1::Source, std::vector<v1::Position>> BySource(const std::vector<v1::Position>& track) {
  std::map<v1::Source, std::vector<v1::Position>> lines;
  for (const v1::Position& position : track) lines[position.source()].push_back(position);
  return lines;
}

Json Feature(const char* type, Json coordinates, Json properties) {
  return {{"type", "Feature"},
          {"geometry", {{"type", type}, {"coordinates", std::move(coordinates)}}},
          {"properties", std::move(properties)}};
}

Json PointAt(const v1::Position& position, const char* role) {
  return Feature("Point", {position.longitude_deg(), position.latitude_deg()},
                 {{"role", role},
                  {"source", WordFor(position.source())},
                  {"time", Rfc3339(position)},
                  {"uncertainty_m", position.uncertainty_m()}});
}

Json CutAtAntimeridian(const std::vector<v1::Position>& line) {
  Json parts = Json::array({Json::array()});
  for (size_t i = 0; i < line.size(); ++i) {
    const Position to = PlaceOf(line[i]);
    if (const Position from = PlaceOf(line[i == 0 ? 0 : i - 1]);
        std::abs(to.longitude_deg - from.longitude_deg) > 180) {
      const double edge = std::copysign(180, from.longitude_deg);
      const double span = to.longitude_deg + 2 * edge - from.longitude_deg;
      const double latitude =
          from.latitude_deg +
          (span == 0 ? 0
                     : (to.latitude_deg - from.latitude_deg) * (edge - from.longitude_deg) / span);
      parts.back().push_back({edge, latitude});
      parts.push_back(Json::array({{-edge, latitude}}));
    }
    parts.back().push_back({to.longitude_deg, to.latitude_deg});
  }
  return parts;
}

struct Outline {
  std::string role;
  std::vector<v1::Position> points;
};

Outline EllipseAround(const v1::Position& centre, std::string role) {
  constexpr int kCorners = 72;
  const v1::Ellipse& ellipse = centre.ellipse();
  Outline outline = {std::move(role)};
  for (int corner = 0; corner <= kCorners; ++corner) {
    const double angle = 2 * std::numbers::pi * (corner % kCorners) / kCorners;
    const double along_m = ellipse.semi_major_m() * std::cos(angle);
    const double across_m = ellipse.semi_minor_m() * std::sin(angle);
    const double course_deg =
        ellipse.azimuth_deg() + std::atan2(across_m, along_m) * 180 / std::numbers::pi;
    outline.points.push_back(
        ToProto(Travel(PlaceOf(centre), course_deg, std::hypot(along_m, across_m)), centre.source(),
                TimeOf(centre.time())));
  }
  return outline;
}

// To the end of the receiver's range.
Outline BearingLine(const v1::Bearing& bearing) {
  constexpr int kSteps = 10;
  const Position station = PlaceOf(bearing.station());
  Outline outline = {"bearing"};
  for (int step = 0; step <= kSteps; ++step) {
    outline.points.push_back(
        ToProto(Travel(station, bearing.bearing_deg(), station.uncertainty_m * step / kSteps),
                v1::SOURCE_RECEIVER, TimeOf(bearing.station().time())));
  }
  return outline;
}

std::vector<Outline> OutlinesOf(const v1::Incident& incident) {
  std::vector<Outline> outlines;
  if (incident.position().has_ellipse())
    outlines.push_back(EllipseAround(incident.position(), "ellipse"));
  for (const v1::Position& candidate : incident.candidate_positions()) {
    if (candidate.has_ellipse()) outlines.push_back(EllipseAround(candidate, "candidate ellipse"));
  }
  for (const v1::Bearing& bearing : incident.bearings()) outlines.push_back(BearingLine(bearing));
  return outlines;
}

pugi::xml_node AddGpxPoint(pugi::xml_node parent, const char* element,
                           const v1::Position& position) {
  pugi::xml_node point = parent.append_child(element);
  point.append_attribute("lat") = fmt::format("{:.6f}", position.latitude_deg()).c_str();
  // GPX has -180 but not 180.
  point.append_attribute("lon") =
      fmt::format("{:.6f}",
                  position.longitude_deg() >= 179.9999995 ? -180 : position.longitude_deg())
          .c_str();
  point.append_child("time").text() = Rfc3339(position).c_str();
  return point;
}

}  // namespace

std::vector<v1::Position> TrackOf(const std::vector<v1::Observation>& observations) {
  std::vector<v1::Position> track;
  std::set<std::tuple<int64_t, int, double, double>> seen;
  for (const v1::Observation& observation : observations) {
    const auto& flags = observation.message().flags();
    const bool unconfirmed = std::any_of(flags.begin(), flags.end(), [](const v1::Flagged& flag) {
      return flag.code() == v1::FLAG_UNCONFIRMED_DECODE;
    });
    for (const v1::Position* position :
         {unconfirmed ? &v1::Position::default_instance() : &observation.message().position(),
          &observation.station_position()}) {
      if (position->has_latitude_deg() && !position->last_known() &&
          seen.emplace(position->time().seconds(), position->source(), position->latitude_deg(),
                       position->longitude_deg())
              .second) {
        track.push_back(*position);
      }
    }
  }
  std::stable_sort(track.begin(), track.end(), [](const auto& a, const auto& b) {
    return TimeOf(a.time()) < TimeOf(b.time());
  });
  return track;
}

std::vector<v1::Position> WithoutStrays(std::vector<v1::Position> track,
                                        const v1::Incident& incident) {
  const auto& strays = incident.stray_positions();
  std::erase_if(track, [&](const v1::Position& fix) {
    return std::any_of(strays.begin(), strays.end(), [&](const v1::Position& stray) {
      return stray.latitude_deg() == fix.latitude_deg() &&
             stray.longitude_deg() == fix.longitude_deg();
    });
  });
  return track;
}

std::string ToGeoJson(const v1::Incident& incident, const std::vector<v1::Position>& track) {
  Json features = Json::array();
  if (incident.has_position()) {
    features.push_back(PointAt(incident.position(), "best position"));
    features.back()["properties"].update({{"incident", incident.id()},
                                          {"state", WordFor(incident.state())},
                                          {"hex_id", incident.hex_id()},
                                          {"self_id", incident.self_id()},
                                          {"mmsi", incident.mmsi()},
                                          {"position_age_s", incident.position_age_s()},
                                          {"search_radius_m", incident.search_radius_m()}});
  }
  for (const v1::Position& candidate : incident.candidate_positions()) {
    features.push_back(PointAt(candidate, "candidate"));
    if (candidate.has_probability())
      features.back()["properties"]["probability"] = candidate.probability();
  }
  // As lines, since a polygon cannot cross 180° or hold a pole.
  for (const auto& [role, points] : OutlinesOf(incident))
    features.push_back(Feature("MultiLineString", CutAtAntimeridian(points),
                               {{"role", role}, {"time", Rfc3339(points.front())}}));
  for (const auto& [source, line] : BySource(track)) {
    if (line.size() > 1)
      features.push_back(Feature("MultiLineString", CutAtAntimeridian(line),
                                 {{"role", "track"}, {"source", WordFor(source)}}));
  }
  for (const v1::Position& position : track) features.push_back(PointAt(position, "fix"));
  return Json{{"type", "FeatureCollection"}, {"features", features}}.dump() + '\n';
}

std::string ToGpx(const v1::Incident& incident, const std::vector<v1::Position>& track) {
  pugi::xml_document document;
  pugi::xml_node gpx = document.append_child("gpx");
  gpx.append_attribute("version") = "1.1";
  gpx.append_attribute("creator") = "Beaconwatch";
  gpx.append_attribute("xmlns") = "http://www.topografix.com/GPX/1/1";
  const std::string name = "Incident " + incident.id();
  if (incident.has_position()) {
    pugi::xml_node best = AddGpxPoint(gpx, "wpt", incident.position());
    best.append_child("name").text() = name.c_str();
    best.append_child("desc").text() = Join({incident.hex_id(), incident.self_id(), incident.mmsi(),
                                             Where(incident.position()), AgeAndRadius(incident)})
                                           .c_str();
  }
  for (const v1::Position& candidate : incident.candidate_positions()) {
    pugi::xml_node point = AddGpxPoint(gpx, "wpt", candidate);
    point.append_child("name").text() =
        (candidate.has_probability()
             ? fmt::format("{}, candidate ({:.0f} %)", name, 100 * candidate.probability())
             : name + ", overruled")
            .c_str();
    point.append_child("desc").text() = Where(candidate).c_str();
  }
  for (const auto& [role, points] : OutlinesOf(incident)) {
    pugi::xml_node route = gpx.append_child("rte");
    route.append_child("name").text() = fmt::format("{}, {}", name, role).c_str();
    for (const v1::Position& point : points) AddGpxPoint(route, "rtept", point);
  }
  for (const auto& [source, line] : BySource(track)) {
    pugi::xml_node path = gpx.append_child("trk");
    path.append_child("name").text() = (name + ", " + WordFor(source)).c_str();
    const pugi::xml_node segment = path.append_child("trkseg");
    for (const v1::Position& position : line) AddGpxPoint(segment, "trkpt", position);
  }
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

}  // namespace beaconwatch::formats
