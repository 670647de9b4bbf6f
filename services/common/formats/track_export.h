// An incident and its track, for maps and chart plotters.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/incident.pb.h"

namespace beaconwatch::formats {

// The positions in the observations, without repeats, lost fixes, or unverified or unconfirmed
// readings.
std::vector<v1::Position> TrackOf(const std::vector<v1::Observation>& observations);
// Nor those that the incident says do not fit its track.
std::vector<v1::Position> WithoutStrays(std::vector<v1::Position> track,
                                        const v1::Incident& incident);

// The best position, and a line for each source. Neither holds personal data.
// GeoJSON lines are cut where they cross 180 degrees, as RFC 7946 asks.
std::string ToGeoJson(const v1::Incident& incident, const std::vector<v1::Position>& track);
std::string ToGpx(const v1::Incident& incident, const std::vector<v1::Position>& track);

}  // namespace beaconwatch::formats
