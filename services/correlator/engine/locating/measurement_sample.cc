#include "services/correlator/engine/locating/measurement_sample.h"

#include <algorithm>
#include <map>
#include <set>

#include "proto/support/timestamps.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

using Item = MeasurementSet::Item;
using Items = std::vector<Item>;
using BurstList = std::vector<const Items*>;

// A low satellite is in sight for less than this.
constexpr absl::Duration kLongestPass = absl::Minutes(20);
constexpr size_t kPassesKept = 4;
constexpr int64_t kDopplerIntervalS = 25;
// Times of arrival make an event every ten minutes, of a few bursts. Five reach back far enough for
// two to be 30 minutes apart.
constexpr int64_t kSpellS = 600;
constexpr size_t kSpellsKept = 5;
constexpr size_t kBurstsInSpell = 3;
constexpr size_t kLatestBursts = 3;
constexpr size_t kMostInBurst = 24;
constexpr size_t kMostBearings = 16;
constexpr size_t kMostSightings = 8;

absl::Time HeardAt(const Items& burst) { return burst.front().observation->heard; }
int64_t IntervalOf(const Items& burst, int64_t seconds) {
  return absl::ToUnixSeconds(HeardAt(burst)) / seconds;
}

uint64_t Mixed(uint64_t digest, uint64_t more) {
  constexpr uint64_t kOdd = 0x9E37'79B9'7F4A'7C15;
  digest = (digest ^ more) * kOdd;
  return (digest ^ digest >> 32) | 1;
}

// The sites that can hear one burst are within this many light-seconds of each other, by any path.
std::vector<Items> BurstsOf(const Items& items) {
  constexpr absl::Duration kOneBurst = absl::Milliseconds(600);
  constexpr ptrdiff_t kLookedBack = 4;
  std::vector<Items> bursts;
  for (Item item : items) {
    const auto end = bursts.rbegin() + std::min(kLookedBack, std::ssize(bursts));
    const auto same = std::find_if(bursts.rbegin(), end, [&](const Items& burst) {
      return absl::AbsDuration(burst.front().measurement->time - item.measurement->time) <=
                 kOneBurst &&
             burst.front().observation->on_ais == item.observation->on_ais;
    });
    item.burst = static_cast<int>(same == end ? bursts.size() : bursts.rend() - same - 1);
    Items& burst = same == end ? bursts.emplace_back() : *same;
    if (burst.size() < kMostInBurst) burst.push_back(item);
  }
  return bursts;
}

// Two stations may both report what one satellite measured.
bool IsOneSatellites(const Items& burst) {
  const location::Measurement& first = *burst.front().measurement;
  return std::all_of(burst.begin(), burst.end(), [&](const Item& item) {
    return item.measurement->by_satellite() && item.measurement->satellite == first.satellite &&
           (first.satellite != 0 || burst.size() == 1);
  });
}

// The first burst of each so many seconds, and the latest few.
Items Spaced(std::span<const Items* const> bursts, int64_t seconds, size_t latest) {
  Items items;
  for (size_t i = 0; i < bursts.size(); ++i) {
    if (i == 0 || i + latest >= bursts.size() ||
        IntervalOf(*bursts[i - 1], seconds) != IntervalOf(*bursts[i], seconds))
      items.insert(items.end(), bursts[i]->begin(), bursts[i]->end());
  }
  return items;
}

// From the start of an interval, so that later bursts do not change which was its first.
std::span<const Items* const> LatestWithin(std::span<const Items* const> bursts,
                                           absl::Duration span, int64_t seconds) {
  const int64_t first = absl::ToUnixSeconds(HeardAt(*bursts.back()) - span) / seconds;
  return {
      std::partition_point(bursts.begin(), bursts.end(),
                           [&](const Items* burst) { return IntervalOf(*burst, seconds) < first; }),
      bursts.end()};
}

void SortLatestFirst(std::vector<MeasurementSet>& events) {
  std::stable_sort(events.begin(), events.end(),
                   [](const auto& a, const auto& b) { return a.last_heard() > b.last_heard(); });
}

// One that is too short to be solved counts only while it may still grow, which is after `recent`.
// Thinning leaves many such, where it keeps one satellite's copy of a burst and not the others'.
std::vector<MeasurementSet> PassesOf(const std::map<int, BurstList>& by_satellite,
                                     absl::Time recent) {
  constexpr size_t kLeastBursts = 4;
  std::vector<MeasurementSet> passes, beginnings;
  for (const auto& [satellite, bursts] : by_satellite) {
    for (std::span<const Items* const> rest = bursts; !rest.empty();) {
      const auto pass = LatestWithin(rest, kLongestPass, kDopplerIntervalS);
      if (const bool whole = pass.size() >= kLeastBursts;
          whole || HeardAt(*pass.back()) >= recent) {
        (whole ? passes : beginnings)
            .push_back({v1::Solved::METHOD_DOPPLER, Spaced(pass, kDopplerIntervalS, 1)});
      }
      // A satellite that never sets has one pass, of which only the end counts.
      size_t start = rest.size() - 1;
      while (start > 0 &&
             HeardAt(*rest[start]) - rest[start - 1]->back().observation->heard_until() <=
                 kLongestPass)
        --start;
      rest = rest.first(start);
    }
  }
  for (std::vector<MeasurementSet>* kind : {&passes, &beginnings}) {
    SortLatestFirst(*kind);
    kind->resize(std::min(kPassesKept, kind->size()));
  }
  passes.insert(passes.end(), beginnings.begin(), beginnings.end());
  return passes;
}

void AddSpells(std::span<const Items* const> bursts, std::vector<MeasurementSet>& events) {
  for (size_t count = 0; count < kSpellsKept && !bursts.empty(); ++count) {
    const auto spell = LatestWithin(bursts, absl::ZeroDuration(), kSpellS);
    Items items = Spaced(spell, 60, 0);
    std::set<int> kept;
    std::erase_if(items, [&](const Item& item) {
      if (kept.size() < kBurstsInSpell) kept.insert(item.burst);
      return !kept.contains(item.burst);
    });
    events.push_back({v1::Solved::METHOD_ARRIVALS, std::move(items)});
    bursts = bursts.first(bursts.size() - spell.size());
  }
}

// Only the latest of each site, as a direction finder's errors repeat. The same for sightings.
template <typename SiteOf>
Items LatestOfEachSite(const Items& items, size_t most, absl::Duration within, SiteOf site_of) {
  Items latest;
  std::set<decltype(site_of(location::Measurement()))> seen;
  for (auto next = items.rbegin(); next != items.rend() && latest.size() < most; ++next) {
    if (items.back().observation->heard - next->observation->heard > within) break;
    if (seen.insert(site_of(*next->measurement)).second) latest.push_back(*next);
  }
  std::reverse(latest.begin(), latest.end());
  return latest;
}

// To about 100 m, so that a position that jitters is one site.
std::pair<int64_t, int64_t> SiteOfStation(const location::Measurement& m) {
  const location::Measurement::Station station =
      m.station.value_or(location::Measurement::Station());
  return {std::llround(station.latitude_deg * 1000), std::llround(station.longitude_deg * 1000)};
}

void KeepLatest(Items& items) {
  const auto earlier = [](const Item& a, const Item& b) {
    return a.observation != b.observation ? IsHeardEarlier(a.observation, b.observation)
                                          : a.measurement < b.measurement;
  };
  std::stable_sort(items.begin(), items.end(), earlier);
  items.erase(
      std::unique(items.begin(), items.end(),
                  [](const Item& a, const Item& b) { return a.measurement == b.measurement; }),
      items.end());
  if (items.empty()) return;
  const absl::Time since = items.back().observation->heard - kLongestPass;
  std::erase_if(items, [&](const Item& item) { return item.observation->heard < since; });
}

}  // namespace

uint64_t MeasurementSet::Digest() const {
  uint64_t digest = Mixed(0, method);
  for (const Item& item : items) {
    const Observation::Extras& extras = item.observation->extras();
    digest = Mixed(Mixed(digest, extras.measurements_hash),
                   item.measurement - extras.measurements.data());
  }
  return digest;
}

uint64_t MeasurementSample::Digest() const {
  if (latest.items.empty()) return 0;
  uint64_t digest = latest.Digest();
  for (const MeasurementSet& event : events) digest = Mixed(digest, event.Digest());
  return digest;
}

MeasurementSample MeasurementSample::Of(ObservationSpan observations,
                                        const v1::IncidentRecord& record) {
  Items signals, bearings, sightings;
  const absl::Time since = record.has_previous_alert_through()
                               ? TimeOf(record.previous_alert_through())
                               : absl::InfinitePast();
  for (const Observation* observation : observations) {
    if (observation->rare == nullptr || observation->heard <= since) continue;
    for (const location::Measurement& m : observation->rare->measurements) {
      const bool of_signal = m.time_sigma_s || m.frequency_hz;
      if (of_signal) signals.push_back({observation, &m, -1});
      if (m.bearing_deg) bearings.push_back({observation, &m, -1});
      if (!of_signal && !m.bearing_deg) sightings.push_back({observation, &m, -1});
    }
  }
  MeasurementSample sample;
  if (signals.empty() && bearings.empty()) return sample;

  const std::vector<Items> bursts = BurstsOf(signals);
  std::map<int, BurstList> by_satellite;
  BurstList shared;
  for (const Items& burst : bursts) {
    if (IsOneSatellites(burst)) {
      by_satellite[burst.front().measurement->satellite].push_back(&burst);
    } else {
      shared.push_back(&burst);
    }
  }
  Items& latest = sample.latest.items;
  if (!bursts.empty())
    sample.events = PassesOf(by_satellite, HeardAt(bursts.back()) - kLongestPass);
  for (const MeasurementSet& pass : sample.events)
    latest.insert(latest.end(), pass.items.begin(), pass.items.end());
  if (!shared.empty()) {
    const Items recent =
        Spaced(LatestWithin(shared, absl::Seconds(kSpellS), 60), 60, kLatestBursts);
    latest.insert(latest.end(), recent.begin(), recent.end());
    AddSpells(shared, sample.events);
  }
  if (!bearings.empty()) {
    const MeasurementSet& event = sample.events.emplace_back(
        MeasurementSet{v1::Solved::METHOD_BEARINGS,
                       LatestOfEachSite(bearings, kMostBearings, kLongestPass, SiteOfStation)});
    latest.insert(latest.end(), event.items.begin(), event.items.end());
  }
  KeepLatest(latest);
  // However old, these still rule out where the satellite could not see.
  const Items seen_by =
      LatestOfEachSite(sightings, kMostSightings, absl::InfiniteDuration(),
                       [](const location::Measurement& m) { return m.satellite; });
  latest.insert(latest.begin(), seen_by.begin(), seen_by.end());
  SortLatestFirst(sample.events);
  return sample;
}

}  // namespace beaconwatch::engine
