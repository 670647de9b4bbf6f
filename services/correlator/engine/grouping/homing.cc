#include "services/correlator/engine/grouping/homing.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "proto/support/timestamps.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/incidents/corrections.h"
#include "services/correlator/engine/grouping/bearing_crossing.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// A homing transmitter takes a moment to stop, and its report covers ten seconds.
constexpr absl::Duration kHomingAfterCancellation = absl::Minutes(1);
constexpr int kMostHomingListed = 20;

// How far the beacon is from the receiver that gave this spell of reports, if it could be their
// source. Where either place is unknown, it could only if that receiver has heard the beacon too.
// `stored` is the beacon's incident so far, which may have a computed position or candidates.
std::optional<double> RangeToBeacon(ObservationSpan spell, ObservationSpan activation,
                                    const v1::Incident& stored, const Rules& rules) {
  const Observation& latest = *spell.back();
  const Observation* last_own = nullptr;
  const Fix* fix = nullptr;
  bool same_receiver = false;
  bool at_the_time = false;
  for (const Observation* observation : activation) {
    at_the_time |= std::max(observation->heard_until() + rules.silent_after,
                            observation->SatelliteDue(rules)) >= spell.front()->heard &&
                   observation->heard <= latest.heard + rules.silent_after;
    if (observation->homing()) continue;
    if (observation->sender != 0) return std::nullopt;
    last_own = observation;
    same_receiver |= observation->receiver == latest.receiver;
    if (AnyFixOf(*observation) != nullptr && (fix == nullptr || observation->heard <= latest.heard))
      fix = AnyFixOf(*observation);
  }
  if (last_own == nullptr || !at_the_time ||
      (last_own->mode == v1::MODE_CANCELLATION &&
       std::max(latest.heard, latest.arrived) > last_own->heard + kHomingAfterCancellation)) {
    return std::nullopt;
  }
  const v1::HomingSignal& signal = *latest.extras().homing;
  std::vector<Position> places;
  if (fix != nullptr) places.push_back(fix->place);
  if (IsIndependent(stored.position().source())) places.push_back(PlaceOf(stored.position()));
  for (const v1::Position& candidate : stored.candidate_positions())
    places.push_back(PlaceOf(candidate));
  const Position site = PlaceOf(signal.receiver_position());
  std::optional<double> nearest_m;
  for (const Position& place : places) {
    // A computed position that is so vague would take in every signal on the coast.
    const bool vague =
        (fix == nullptr || place != fix->place) && place.uncertainty_m > site.uncertainty_m;
    const double range_m = DistanceM(site, place);
    if (signal.has_receiver_position() && !vague &&
        range_m <= site.uncertainty_m + place.uncertainty_m)
      nearest_m = std::min(range_m, nearest_m.value_or(range_m));
  }
  if (!nearest_m && same_receiver && (fix == nullptr || !signal.has_receiver_position()))
    return kMostHomingRangeM;
  return nearest_m;
}

// Each receiver's reports, cut where they pause.
std::vector<Observations> Spells(ObservationSpan reports, const Rules& rules) {
  std::vector<Observations> spells;
  std::map<std::string_view, size_t> latest;
  for (const Observation* report : reports) {
    const auto [found, is_new] = latest.try_emplace(report->receiver);
    if (is_new ||
        report->heard - spells[found->second].back()->heard_until() > rules.silent_after) {
      found->second = spells.size();
      spells.emplace_back();
    }
    spells[found->second].push_back(report);
  }
  return spells;
}

// The spells in which one signal was heard.
struct HomingSource {
  std::vector<Observations> spells;
  std::set<IncidentId> stored;  // The incidents that live on in it.

  Observations Reports() const {
    Observations reports;
    for (const Observations& spell : spells)
      reports.insert(reports.end(), spell.begin(), spell.end());
    SortByTimeHeard(reports);
    return reports;
  }

  bool IsAtTheTimeOf(const Observations& other, const Rules& rules) const {
    return std::ranges::any_of(spells, [&](const Observations& spell) {
      return spell.front()->heard - other.back()->heard <= rules.silent_after &&
             other.front()->heard - spell.back()->heard <= rules.silent_after;
    });
  }
};

// Spells that have been found to be one signal's stay together, wherever their bearings swing.
std::vector<HomingSource> SourcesOf(std::vector<Observations> spells, const Rules& rules) {
  std::vector<HomingSource> sources;
  std::map<IncidentId, size_t> source_of;
  for (Observations& spell : spells) {
    size_t index = sources.size();
    for (const Observation* report : spell) {
      const auto known = source_of.find(report->incident);
      if (known != source_of.end() && index == sources.size() &&
          sources[known->second].IsAtTheTimeOf(spell, rules))
        index = known->second;
    }
    if (index == sources.size()) sources.emplace_back();
    for (const Observation* report : spell) {
      if (report->incident != 0 && source_of.emplace(report->incident, index).second)
        sources[index].stored.insert(report->incident);
    }
    sources[index].spells.push_back(std::move(spell));
  }
  return sources;
}

// By each direction finder's report from the last time that both were heard.
bool AreOneSignal(const HomingSource& a, const HomingSource& b, const Rules& rules) {
  if (std::ranges::none_of(b.spells,
                           [&](const auto& spell) { return a.IsAtTheTimeOf(spell, rules); }))
    return false;
  absl::Time until = absl::InfiniteFuture();
  for (const HomingSource* source : {&a, &b}) {
    absl::Time last = absl::InfinitePast();
    for (const Observations& spell : source->spells) last = std::max(last, spell.back()->heard);
    until = std::min(until, last);
  }
  Observations reports;
  for (const HomingSource* source : {&a, &b}) {
    for (const Observations& spell : source->spells) reports.push_back(NearestInTime(spell, until));
  }
  return BearingsCross(reports);
}

}  // namespace

Observations TakeHoming(Observations& observations) {
  Observations reports;
  std::erase_if(observations, [&](const Observation* observation) {
    if (observation->homing()) reports.push_back(observation);
    return observation->homing();
  });
  return reports;
}

void PlaceHoming(Observations reports, const Records& stored, const Rules& rules,
                 std::vector<Activation>& activations,
                 std::vector<std::vector<IncidentId>>& stored_ids) {
  if (reports.empty()) return;
  const size_t beacons = activations.size();
  std::map<IncidentId, size_t> heir_of;
  for (size_t index = 0; index < beacons; ++index) {
    for (const IncidentId id : stored_ids[index]) heir_of[id] = index;
  }
  // A report that has joined a beacon stays with it, even once its incident is closed.
  std::erase_if(reports, [&](const Observation* report) {
    const auto heir = heir_of.find(report->incident);
    if (heir != heir_of.end()) activations[heir->second].observations.push_back(report);
    return heir != heir_of.end();
  });
  for (const auto& [id, index] : heir_of) SortByTimeHeard(activations[index].observations);
  const auto is_closed = [&](IncidentId id) {
    return id != 0 && stored.at(id).incident().has_closed();
  };

  SortByTimeHeard(reports);
  const auto beacon_of = [&](const HomingSource& source) {
    std::optional<std::pair<double, size_t>> nearest;
    for (size_t index = 0; index < beacons; ++index) {
      const std::vector<IncidentId>& ids = stored_ids[index];
      if (activations[index].mode != v1::MODE_DISTRESS ||
          (!ids.empty() && std::all_of(ids.begin(), ids.end(), is_closed)))
        continue;
      const v1::Incident& incident = ids.empty() || ids[0] == 0 ? v1::Incident::default_instance()
                                                                : stored.at(ids[0]).incident();
      for (const Observations& spell : source.spells) {
        const std::optional<double> range_m =
            RangeToBeacon(spell, activations[index].observations, incident, rules);
        if (range_m && (!nearest || *range_m < nearest->first)) nearest = {*range_m, index};
      }
    }
    return nearest ? std::optional(nearest->second) : std::nullopt;
  };
  const auto has_closed = [&](const HomingSource& source) {
    return std::any_of(source.stored.begin(), source.stored.end(), is_closed);
  };

  std::vector<HomingSource> alone;
  for (HomingSource& source : SourcesOf(Spells(reports, rules), rules)) {
    if (const std::optional<size_t> beacon =
            has_closed(source) ? std::nullopt : beacon_of(source)) {
      Observations& activation = activations[*beacon].observations;
      const Observations more = source.Reports();
      activation.insert(activation.end(), more.begin(), more.end());
      SortByTimeHeard(activation);
      std::vector<IncidentId>& ids = stored_ids[*beacon];
      if (ids.empty()) ids.push_back(0);
      ids.insert(ids.end(), source.stored.begin(), source.stored.end());
      continue;
    }
    const auto same = std::ranges::find_if(alone, [&](const HomingSource& other) {
      return !has_closed(source) && !has_closed(other) && AreOneSignal(other, source, rules);
    });
    HomingSource& whole = same != alone.end() ? *same : alone.emplace_back();
    whole.spells.insert(whole.spells.end(), source.spells.begin(), source.spells.end());
    whole.stored.merge(source.stored);
  }
  for (const HomingSource& source : alone) {
    activations.push_back({v1::MODE_DISTRESS, source.Reports()});
    stored_ids.emplace_back(source.stored.begin(), source.stored.end());
  }
}

void SummariseHoming(ObservationSpan reports, bool alone, const Rules& rules,
                     v1::Incident& incident, v1::Facts& facts) {
  incident.clear_homing_signals();
  if (reports.empty()) return;
  std::map<std::string_view, const Observation*> latest;
  for (const Observation* report : reports) latest[report->receiver] = report;
  for (const auto& [receiver, report] : latest) {
    if (incident.homing_signals_size() == kMostHomingListed) break;
    v1::HomingSignal& signal = *incident.add_homing_signals() = *report->extras().homing;
    signal.set_receiver(report->receiver);
    *signal.mutable_heard_time() = StampOf(report->heard);
  }
  const Observation& last = *reports.back();
  const v1::HomingSignal& signal = *last.extras().homing;
  const std::string heard = fmt::format(
      "Receiver {} heard a 121.5 MHz homing signal at {}{}.", last.receiver, FormatUtc(last.heard),
      signal.has_bearing_deg() ? fmt::format(", bearing {:03.0f}° true", signal.bearing_deg())
                               : "");
  if (!alone) {
    *facts.add_flags() = MakeFlag(v1::FLAG_HOMING_HEARD,
                                  heard + " It has no identity, but this beacon is within range.");
    return;
  }
  const bool crossed = incident.has_position() && (!signal.has_receiver_position() ||
                                                   incident.position().uncertainty_m() <
                                                       signal.receiver_position().uncertainty_m());
  *facts.add_flags() = MakeFlag(
      v1::FLAG_HOMING_ONLY,
      fmt::format("Low confidence. {} It has no identity, and no beacon is known within range. {}",
                  heard,
                  crossed                          ? "The position is where the bearings cross."
                  : signal.has_receiver_position() ? "The position is the receiver's own."
                                                   : "The receiver has not said where it is."));
  if (crossed || !signal.has_receiver_position() ||
      IsRejected(incident, signal.receiver_position()))
    return;
  *incident.mutable_position() = signal.receiver_position();
  SetSearchRadius(signal.receiver_position().uncertainty_m(), rules.drift_speed_kn, incident);
}

}  // namespace beaconwatch::engine
