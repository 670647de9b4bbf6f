#include "services/correlation/devices.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "services/correlation/nearness.h"

namespace beaconwatch::correlation {
namespace {

// Past this many places, a self-ID is a broken receiver's and not so many devices'.
constexpr size_t kMostPlaces = 64;

struct Place {
  Device device;
  std::set<std::string_view> receivers;

  void Add(const Sighting* sighting) {
    device.all.push_back(sighting);
    if (!sighting->hex_id.empty()) device.claims[sighting->hex_id].push_back(sighting);
  }
};

// Each report continues the track whose latest report is nearest, if that is near at all.
std::vector<Place> FollowTracks(SightingSpan run, const Rules& rules) {
  std::vector<Place> places;
  for (const Sighting* sighting : run) {
    if (!sighting->reported) continue;
    const Fix& fix = *sighting->reported;
    const auto latest = [](const Place& place) -> const Fix& {
      return *place.device.located.back()->reported;
    };
    Place* nearest = nullptr;
    for (Place& place : places) {
      if (places.size() < kMostPlaces && !AreNear(latest(place), fix, rules)) continue;
      if (nearest == nullptr || DistanceM(latest(place).place, fix.place) <
                                    DistanceM(latest(*nearest).place, fix.place)) {
        nearest = &place;
      }
    }
    if (nearest == nullptr) nearest = &places.emplace_back();
    nearest->device.located.push_back(sighting);
    nearest->receivers.insert(sighting->receiver);
    nearest->Add(sighting);
  }
  return places;
}

// A message without a position goes by where its Hex ID's beacon is, then by who heard it, then by
// when.
Place& PlaceFor(const Sighting& sighting, std::vector<Place>& places,
                const BeaconFixFinder& beacon_fix, const Rules& rules) {
  if (places.size() == 1) return places.front();
  const Fix* beacon =
      sighting.hex_id.empty() ? nullptr : beacon_fix(sighting.hex_id, sighting.heard);
  const auto misfit = [&](const Place& place) {
    const Sighting& report = *NearestInTime(place.device.located, sighting.heard);
    return std::tuple(beacon != nullptr && !AreNear(*beacon, *report.reported, rules),
                      !place.receivers.contains(sighting.receiver),
                      absl::AbsDuration(report.heard - sighting.heard));
  };
  return *std::min_element(places.begin(), places.end(),
                           [&](const Place& a, const Place& b) { return misfit(a) < misfit(b); });
}

bool ReportsDuring(const Device& device, const Device& other) {
  return other.located.size() > 1 &&
         !Between(device.located, other.located.front()->heard, other.located.back()->heard)
              .empty();
}

bool IsJump(const Place& a, const Place& b) {
  const bool one_receiver =
      std::any_of(b.receivers.begin(), b.receivers.end(),
                  [&](std::string_view name) { return a.receivers.contains(name); });
  const auto& claims = a.device.claims;
  const auto& other_claims = b.device.claims;
  const bool one_beacon = claims.empty() || other_claims.empty() ||
                          (claims.size() == 1 && other_claims.size() == 1 &&
                           claims.begin()->first == other_claims.begin()->first);
  return one_receiver && one_beacon &&
         !(ReportsDuring(a.device, b.device) && ReportsDuring(b.device, a.device));
}

void Absorb(Place& into, const Place& other) {
  for (const Sighting* sighting : other.device.all) into.Add(sighting);
  into.device.located.insert(into.device.located.end(), other.device.located.begin(),
                             other.device.located.end());
  SortByTimeHeard(into.device.located);
  into.receivers.insert(other.receivers.begin(), other.receivers.end());
}

}  // namespace

std::vector<Device> TellDevicesApart(SightingSpan run, const BeaconFixFinder& beacon_fix,
                                     const Rules& rules) {
  std::vector<Place> places = FollowTracks(run, rules);
  if (places.empty()) places.emplace_back();
  for (const Sighting* sighting : run) {
    if (!sighting->reported) PlaceFor(*sighting, places, beacon_fix, rules).Add(sighting);
  }
  std::vector<Place> distinct;
  for (Place& place : places) {
    const auto same = std::find_if(distinct.begin(), distinct.end(),
                                   [&](const Place& earlier) { return IsJump(earlier, place); });
    if (same == distinct.end()) {
      distinct.push_back(std::move(place));
    } else {
      Absorb(*same, place);
    }
  }
  std::vector<Device> devices;
  for (Place& place : distinct) {
    SortByTimeHeard(place.device.all);
    for (auto& [hex_id, claims] : place.device.claims) SortByTimeHeard(claims);
    devices.push_back(std::move(place.device));
  }
  return devices;
}

}  // namespace beaconwatch::correlation
