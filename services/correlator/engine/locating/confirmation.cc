#include "services/correlator/engine/locating/confirmation.h"

#include <algorithm>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

bool HasOwnSatellite(const v1::Solved& solved, const v1::Solved& other) {
  return !std::includes(other.satellites().begin(), other.satellites().end(),
                        solved.satellites().begin(), solved.satellites().end());
}

// Table 3.2.4. It has no stations on the ground, which count here as further kinds of location.
bool AreIndependent(const v1::Solved& a, const v1::Solved& b) {
  if (a.method() != b.method() || a.satellites().empty() != b.satellites().empty()) return true;
  const absl::Duration apart = absl::AbsDuration(TimeOf(a.last_time()) - TimeOf(b.last_time()));
  const bool different_satellites = HasOwnSatellite(a, b) && HasOwnSatellite(b, a);
  if (a.method() == v1::Solved::METHOD_DOPPLER)
    return different_satellites || apart >= absl::Minutes(20);
  return (different_satellites && apart >= absl::Seconds(2)) || apart >= absl::Minutes(30);
}

// How many of a's solutions match one of b's, and whether this position is among them.
std::pair<int, bool> Matches(const v1::Solved& a, const v1::Solved& b,
                             const v1::Position& position) {
  std::pair<int, bool> found;
  for (const v1::Solution& own : a.location().solutions()) {
    if (std::ranges::none_of(b.location().solutions(), [&](const v1::Solution& other) {
          return Match(own.position(), other.position());
        }))
      continue;
    ++found.first;
    found.second |= Match(own.position(), position);
  }
  return found;
}

}  // namespace

bool Match(const v1::Position& a, const v1::Position& b) {
  return IsWithin(PlaceOf(a), PlaceOf(b), kMatchM);
}

bool AreCompatible(const v1::Position& a, const v1::Position& b, double speed_kn) {
  return IsWithin(PlaceOf(a), PlaceOf(b),
                  std::max(kMatchM, a.uncertainty_m() + b.uncertainty_m()) +
                      RunM(speed_kn, TimeOf(a.time()) - TimeOf(b.time())));
}

bool IsConfirmedByEvents(const v1::Position& position, const v1::Located& located) {
  for (auto a = located.events().begin(); a != located.events().end(); ++a) {
    for (auto b = std::next(a); b != located.events().end(); ++b) {
      // Two passes whose mirror images match as well have settled nothing.
      if (AreIndependent(*a, *b) && Matches(*a, *b, position) == std::pair(1, true)) return true;
    }
  }
  return false;
}

}  // namespace beaconwatch::engine
