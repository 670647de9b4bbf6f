#include "services/correlator/engine/whole_log.h"

#include "decoder/hex_id.h"
#include "proto/support/timestamps.h"
#include "services/correlator/engine/evidence/evidence.h"
#include "services/correlator/engine/evidence/vessels.h"
#include "services/correlator/engine/grouping/grouping.h"
#include "services/correlator/engine/grouping/homing.h"
#include "services/correlator/engine/locating/locating_job.h"
#include "services/correlator/engine/summary/summary.h"

namespace beaconwatch::engine {
namespace {

OpeningOrder OpeningOrderOf(const Observations& activation) {
  const auto own =
      std::find_if_not(activation.begin(), activation.end(), std::mem_fn(&Observation::homing));
  const Observation& first = own == activation.end() ? *activation.front() : **own;
  return {first.homing(), first.heard, first.mode, first.hex_id, first.self_id, first.sender};
}

void PlaceVesselsAlert(const OverboardReports& overboard, const Rules& rules,
                       Environment& environment, v1::IncidentRecord& record) {
  const std::string mmsi = record.incident().mmsi();
  if (record.facts().has_overboard_time()) {
    for (auto [next, end] = overboard.equal_range(mmsi); next != end; ++next)
      SetOwnVessel({*next}, rules, record);
  }
  SetOwnVessel(environment.Survey({.mmsis = {mmsi}}).vessels, rules, record);
}

}  // namespace

void SummariseWholeLog(const std::vector<Observation>& observations,
                       const OverboardReports& overboard, const location::Orbits& orbits,
                       absl::Time now, const Rules& rules, Environment& environment,
                       const std::function<void(OpeningOrder, const v1::IncidentRecord&)>& take) {
  Observations all;
  std::set<std::string> short_ids;
  for (const Observation& observation : observations) {
    if (!observation.hex_id.empty() && observation.mode != v1::MODE_SYSTEM &&
        (all.empty() || all.back()->hex_id != observation.hex_id ||
         all.back()->mode != observation.mode))
      short_ids.insert(observation.hex_id.substr(0, HexId::kShortDigits));
    all.push_back(&observation);
  }
  RegistryLookups lookups(environment);
  lookups.Ask(std::move(short_ids));
  Observations homing = TakeHoming(all);
  std::vector<Activation> activations = GroupIntoActivations(
      all, [&](const std::string& short_id) { return lookups.SelfIdOf(short_id); }, rules);
  std::vector<std::vector<IncidentId>> none_stored(activations.size());
  PlaceHoming(std::move(homing), {}, rules, activations, none_stored);
  for (const Activation& activation : activations) {
    v1::IncidentRecord record;
    record.mutable_incident()->set_id("0");
    Summarise(activation, rules, record);
    if (IsLocationOwed(record, 0)) {
      *record.mutable_located() = LocatingJob(record, activation.observations).Run(orbits, 0);
      Summarise(activation, rules, record);
    }
    lookups.Ask({RegistryLookups::IdentityOf(record.incident())});
    lookups.Apply(record);
    UpdateState(std::max(now, TimeOf(record.incident().last_heard_time())), rules, record);
    if (activation.mode == v1::MODE_DISTRESS && IsFromVessel(record.incident()) &&
        !record.incident().mmsi().empty())
      PlaceVesselsAlert(overboard, rules, environment, record);
    take(OpeningOrderOf(activation.observations), record);
  }
}

}  // namespace beaconwatch::engine
