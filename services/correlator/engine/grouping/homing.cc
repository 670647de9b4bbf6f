#include "services/correlator/engine/grouping/homing.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// A homing transmitter takes a moment to stop, and its report covers ten seconds.
constexpr absl::Duration kHomingAfterCancellation = absl::Minutes(1);
constexpr int kMostHomingListed = 20;

// How far the beacon is from the receiver that gave this spell of reports, if it could be their
// source. Where either place is unknown, it could only if that receiver has heard the beacon too.
std::optional<double> RangeToBeacon(ObservationSpan spell, ObservationSpan activation,
                                    const Rules& rules) {
  const Observation& latest = *spell.back();
  const Observation* last_own = nullptr;
  const Fix* fix = nullptr;
  bool same_receiver = false;
  bool at_the_time = false;
  for (const Observation* observation : activation) {
    at_the_time |= observation->heard_until() >= spell.front()->heard - rules.silent_after &&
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
  if (fix == nullptr || !signal.has_receiver_position())
    return same_receiver ? std::optional(kMostHomingRangeM) : std::nullopt;
  const Position site = PlaceOf(signal.receiver_position());
  const double range_m = DistanceM(site, fix->place);
  return range_m <= site.uncertainty_m + fix->place.uncertainty_m ? std::optional(range_m)
                                                                  : std::nullopt;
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
  std::set<IncidentId> placed = {0};
  for (Observations& spell : Spells(reports, rules)) {
    std::set<IncidentId> own;
    for (const Observation* report : spell) {
      if (placed.insert(report->incident).second) own.insert(report->incident);
    }
    std::optional<std::pair<double, size_t>> nearest;
    for (size_t index = 0; index < beacons && std::none_of(own.begin(), own.end(), is_closed);
         ++index) {
      if (activations[index].mode != v1::MODE_DISTRESS ||
          (!stored_ids[index].empty() &&
           std::all_of(stored_ids[index].begin(), stored_ids[index].end(), is_closed)))
        continue;
      const std::optional<double> range_m =
          RangeToBeacon(spell, activations[index].observations, rules);
      if (range_m && (!nearest || *range_m < nearest->first)) nearest = {*range_m, index};
    }
    if (!nearest) {
      activations.push_back({v1::MODE_DISTRESS, std::move(spell)});
      stored_ids.emplace_back(own.begin(), own.end());
      continue;
    }
    Observations& activation = activations[nearest->second].observations;
    activation.insert(activation.end(), spell.begin(), spell.end());
    SortByTimeHeard(activation);
    std::vector<IncidentId>& ids = stored_ids[nearest->second];
    if (ids.empty()) ids.push_back(0);
    ids.insert(ids.end(), own.begin(), own.end());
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
  *facts.add_flags() = MakeFlag(
      v1::FLAG_HOMING_ONLY,
      fmt::format("Low confidence. {} It has no identity, and no beacon is known within range. {}",
                  heard,
                  signal.has_receiver_position() ? "The position is the receiver's own."
                                                 : "The receiver has not said where it is."));
  if (!signal.has_receiver_position()) return;
  *incident.mutable_position() = signal.receiver_position();
  SetSearchRadius(signal.receiver_position().uncertainty_m(), rules.drift_speed_kn, incident);
}

}  // namespace beaconwatch::engine
