#include "services/correlator/engine/summary/position_sample.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// Of each source, at least so many of the latest are taken, and all from the last minutes.
constexpr size_t kLatestFixes = 16;
constexpr size_t kMostRecentFixes = 256;
constexpr absl::Duration kRecentFixes = absl::Seconds(150);
// Before those, each receiver's first in every so many seconds.
constexpr int64_t kSampleIntervalS = 300;
// Of the reports on either side of a change of position.
constexpr size_t kLatestChanges = 8;
constexpr size_t kMostChanges = 48;
constexpr size_t kComparedChanges = 4;

enum FixSource { kAisFix, kAisLastKnown, kFineCoded, kCoarseCoded, kStationFix, kUnverifiedFix };
constexpr size_t kFixSources = kUnverifiedFix + 1;

struct SourcedFix {
  size_t index;  // Of its observation.
  const Observation* observation;
  const Fix* fix;

  absl::Time heard() const { return observation->heard; }
};
using SourcedFixes = std::vector<SourcedFix>;

std::array<SourcedFixes, kFixSources> FixesBySource(ObservationSpan observations,
                                                    const Rules& rules) {
  std::array<SourcedFixes, kFixSources> by_source;
  for (size_t i = 0; i < observations.size(); ++i) {
    const Observation* observation = observations[i];
    if (const auto& fix = observation->reported) {
      const FixSource source = observation->on_ais ? (fix->last_known ? kAisLastKnown : kAisFix)
                               : IsCoarse(fix->place, rules) ? kCoarseCoded
                                                             : kFineCoded;
      by_source[source].push_back({i, observation, &*fix});
    }
    if (observation->rare == nullptr) continue;
    if (const auto& fix = observation->rare->station)
      by_source[kStationFix].push_back({i, observation, &*fix});
    if (const auto& fix = observation->rare->unverified)
      by_source[kUnverifiedFix].push_back({i, observation, &*fix});
  }
  return by_source;
}

// The reports that begin and end the latest runs of one position, latest first. The last is the
// source's very first, if there have been few changes.
SourcedFixes LatestChanges(const SourcedFixes& fixes, const Rules& rules) {
  SourcedFixes changes;
  const auto differ = [&](size_t a, size_t b) {
    return fixes[a].fix->place.latitude_deg != fixes[b].fix->place.latitude_deg ||
           fixes[a].fix->place.longitude_deg != fixes[b].fix->place.longitude_deg;
  };
  for (size_t i = fixes.size(); i-- > 0 && changes.size() < kMostChanges;) {
    if (changes.size() >= kLatestChanges &&
        fixes.back().heard() - fixes[i].heard() > rules.drift_window)
      break;
    if (i == 0 || i + 1 == fixes.size() || differ(i - 1, i) || differ(i, i + 1))
      changes.push_back(fixes[i]);
  }
  return changes;
}

void ChooseLatest(const SourcedFixes& fixes, std::vector<bool>& chosen) {
  for (size_t count = 1; count <= std::min(fixes.size(), kMostRecentFixes); ++count) {
    const SourcedFix& fix = fixes[fixes.size() - count];
    if (count > kLatestFixes && fixes.back().heard() - fix.heard() > kRecentFixes) break;
    chosen[fix.index] = true;
  }
}

void ChooseFromDriftWindow(const SourcedFixes& fixes, const Rules& rules,
                           std::vector<bool>& chosen) {
  const auto interval_of = [](absl::Time time) {
    return absl::ToUnixSeconds(time) / kSampleIntervalS;
  };
  int64_t interval = interval_of(fixes.back().heard() - rules.drift_window) - 1;
  std::vector<std::string_view> sampled;
  for (auto next = std::partition_point(
           fixes.begin(), fixes.end(),
           [&](const SourcedFix& fix) { return interval_of(fix.heard()) < interval; });
       next != fixes.end(); ++next) {
    if (const int64_t own = interval_of(next->heard()); std::exchange(interval, own) != own)
      sampled.clear();
    const std::string_view receiver = next->observation->receiver;
    if (std::find(sampled.begin(), sampled.end(), receiver) != sampled.end()) continue;
    sampled.push_back(receiver);
    chosen[next->index] = true;
  }
}

// An old fix can still be the best, if it is much finer than the later ones.
void ChooseFirstAndLastOfEachKind(const SourcedFixes& fixes, std::vector<bool>& chosen) {
  std::vector<std::pair<int, size_t>> last_of_kind;
  for (const auto& [index, observation, fix] : fixes) {
    const int fineness = std::ilogb(fix->place.uncertainty_m + 1) / 2;
    const int kind = 8 * fineness + (fix->last_known ? 4 : 0) +
                     (observation->dates_its_fix ? 2 : 0) +
                     (observation->Has(v1::FLAG_UNCONFIRMED_DECODE) ? 1 : 0);
    const auto known = std::find_if(last_of_kind.begin(), last_of_kind.end(),
                                    [&](const auto& last) { return last.first == kind; });
    if (known != last_of_kind.end()) {
      known->second = index;
    } else {
      last_of_kind.emplace_back(kind, index);
      chosen[index] = true;
    }
  }
  for (const auto& [kind, index] : last_of_kind) chosen[index] = true;
}

void ChooseNeighbours(const SourcedFixes& fixes, absl::Time time, std::vector<bool>& chosen) {
  const auto later = std::partition_point(
      fixes.begin(), fixes.end(), [&](const SourcedFix& fix) { return fix.heard() < time; });
  if (later != fixes.begin()) chosen[std::prev(later)->index] = true;
  if (later != fixes.end()) chosen[later->index] = true;
}

std::vector<absl::Time> ComparedTimesIn(const std::array<SourcedFixes, kFixSources>& by_source,
                                        const Rules& rules) {
  std::vector<absl::Time> times;
  for (const FixSource source : {kFineCoded, kCoarseCoded}) {
    const SourcedFixes changes = LatestChanges(by_source[source], rules);
    for (size_t i = 0; i < std::min(kComparedChanges, changes.size()); ++i)
      times.push_back(changes[i].heard());
  }
  return times;
}

}  // namespace

Observations SamplePositions(ObservationSpan on_track, const Rules& rules) {
  if (on_track.size() <= kLatestFixes) {
    Observations sample;
    std::copy_if(on_track.begin(), on_track.end(), std::back_inserter(sample),
                 [](const Observation* s) { return AnyFixOf(*s) || s->extras().unverified; });
    return sample;
  }
  const auto by_source = FixesBySource(on_track, rules);
  std::vector<bool> chosen(on_track.size());
  for (const SourcedFixes& fixes : by_source) {
    if (fixes.empty()) continue;
    ChooseLatest(fixes, chosen);
    ChooseFromDriftWindow(fixes, rules, chosen);
    ChooseFirstAndLastOfEachKind(fixes, chosen);
  }
  for (const FixSource repeating : {kAisLastKnown, kFineCoded, kCoarseCoded}) {
    for (const SourcedFix& fix : LatestChanges(by_source[repeating], rules))
      chosen[fix.index] = true;
  }
  for (const absl::Time time : ComparedTimesIn(by_source, rules)) {
    ChooseNeighbours(by_source[kAisFix], time, chosen);
    ChooseNeighbours(by_source[kStationFix], time, chosen);
  }
  Observations sample;
  for (size_t i = 0; i < on_track.size(); ++i) {
    if (chosen[i]) sample.push_back(on_track[i]);
  }
  return sample;
}

std::vector<absl::Time> ComparedTimes(ObservationSpan on_track, const Rules& rules) {
  return ComparedTimesIn(FixesBySource(on_track, rules), rules);
}

}  // namespace beaconwatch::engine
