#include "services/correlator/engine/engine.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "proto/support/timestamps.h"
#include "services/common/api/checks.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/alarms.h"
#include "services/correlator/engine/events.h"
#include "services/correlator/engine/evidence/enrichment.h"
#include "services/correlator/engine/grouping/candidates.h"
#include "services/correlator/engine/history/assignment.h"
#include "services/correlator/engine/regrouping.h"
#include "services/correlator/engine/summary/alert_order.h"
#include "services/correlator/engine/summary/summary.h"

namespace beaconwatch::engine {
namespace {

// An incident being changed.
struct Draft {
  const v1::IncidentRecord* before;
  v1::IncidentRecord after;
  std::string merge_note;
  absl::Time arrived = absl::InfiniteFuture();  // The first of its new observations.
};

// The survivor takes over the officers' work, but stays closed only if both were.
void Merge(Draft& survivor, Draft& ended) {
  v1::IncidentRecord& into = survivor.after;
  const v1::IncidentRecord& from = *ended.before;
  if (into.incident().has_closed() && !from.incident().has_closed()) {
    // Unless the open one came later, the two are one alert, which was closed too soon.
    if (TimeOf(from.incident().first_heard_time()) > TimeOf(into.incident().last_heard_time()))
      KeepAsPreviousAlert(into);
    ClearClosure(into);
  } else if (into.incident().has_closed() &&
             TimeOf(from.closed_through()) > TimeOf(into.closed_through())) {
    *into.mutable_closed_through() = from.closed_through();
  }
  // Whoever acknowledged a bare homing signal has not seen the beacon's alert.
  const bool outranked = IsHomingOnly(from.incident()) && !IsHomingOnly(into.incident());
  if (!outranked && !into.incident().has_acknowledged() && from.incident().has_acknowledged() &&
      !from.incident().has_closed()) {
    *into.mutable_incident()->mutable_acknowledged() = from.incident().acknowledged();
    *into.mutable_acknowledged_through() = from.acknowledged_through();
    into.mutable_incident()->clear_alarm_reason();
    MergeAlarmHistory(from, into);
  }
  if (into.handed_to().empty()) into.set_handed_to(from.handed_to());
  for (const std::string& centre : from.incident().informed_centres())
    AddInformedCentre(*into.mutable_incident(), centre);
  into.mutable_incident()->mutable_corrections()->MergeFrom(from.incident().corrections());
  into.set_was_false_alert(into.was_false_alert() || from.was_false_alert());
  into.set_delivered(into.delivered() || from.delivered());
  into.set_edit_count(into.edit_count() + 1);
  survivor.merge_note +=
      fmt::format("Incident {} has merged into this one. ", from.incident().id());

  v1::Incident& gone = *ended.after.mutable_incident();
  gone.set_merged_into(into.incident().id());
  gone.clear_registration();
  gone.clear_near_matches();
  ended.after.clear_left_out();
  ended.after.set_edit_count(from.edit_count() + 1);
  SetStateAndEtag(ended.after);
}

absl::Time FirstFreshArrival(const Observations& activation) {
  absl::Time first = absl::InfiniteFuture();
  for (const Observation* observation : activation) {
    if (observation->incident == 0) first = std::min(first, observation->arrived);
  }
  return first;
}

IncidentChange ChangeFor(Draft&& draft, std::optional<v1::Event> event) {
  IncidentChange change = {std::move(draft.after), keys::Of(*draft.before), std::move(event)};
  const v1::Incident& before = draft.before->incident();
  const v1::Incident& after = change.record.incident();
  change.is_new = !draft.before->has_incident();
  if (draft.arrived > absl::UnixEpoch() && draft.arrived < absl::InfiniteFuture())
    change.arrived = draft.arrived;
  for (const v1::Flagged& flag : after.flags()) {
    if (!HasFlag(before, flag.code())) change.raised.push_back(flag.code());
  }
  for (const v1::Check& fault : after.faults()) {
    if (!HasFault(before, fault.id())) change.new_faults.push_back(fault.id());
  }
  change.first_location_error = after.has_location_error_m() && !before.has_location_error_m();
  return change;
}

class Batch {
 public:
  Batch(const Rules& rules, Environment& environment)
      : rules_(rules), environment_(environment), lookups_(environment) {}

  // Groups the fresh observations together with those of every incident that they, or the incidents
  // in hand, could join or part.
  void Place(Observations fresh) {
    FindCandidates(fresh, rules_, environment_, lookups_, stored_);
    const RegisteredSelfId registered = [&](const std::string& short_id) {
      return lookups_.SelfIdOf(short_id);
    };
    Histories histories(stored_, rules_, environment_);
    const auto [activations, stored_ids] =
        Regroup(std::move(fresh), stored_, registered, rules_, histories, environment_);
    Assignment assignment(activations, histories, registered, rules_, environment_);
    for (size_t index = 0; index < activations.size(); ++index) {
      const Activation& activation = activations[index];
      const std::vector<IncidentId>& ids = stored_ids[index];
      const bool is_new = ids.empty() || ids.front() == 0;
      if (!is_new && ids.size() == 1 && !relocated_.contains(ids.front()) &&
          IsUnchanged(activation, stored_.at(ids.front()), histories.LeftOutOf(ids.front())))
        continue;
      Draft& draft = is_new ? NewDraft() : DraftOf(ids.front());
      for (size_t other = 1; other < ids.size(); ++other) Merge(draft, DraftOf(ids[other]));
      if (draft.after.incident().has_closed() && HasNewAlert(activation.observations, rules_)) {
        KeepAsPreviousAlert(draft.after);
        ClearClosure(draft.after);
      }
      draft.arrived = FirstFreshArrival(activation.observations);
      assignment.SumLeftOut(activation, ids, stored_, draft.after);
      Summarise(activation, rules_, draft.after);
      assignment.Add(activation, ids, *draft.before, draft.after);
    }
    assignment.Store();
  }

  // Takes incidents in hand, and asks the registry again where its answer may have changed. Returns
  // whether any must be worked out again: it has been corrected, or its registered self-ID has
  // changed, which can join or part incidents.
  bool Reconsider(const std::vector<IncidentId>& ids) {
    const std::optional<uint64_t> revision = lookups_.Revision();
    std::set<std::string> stale;
    for (v1::IncidentRecord& record : environment_.Load(ids)) {
      if (!record.incident().merged_into().empty()) continue;
      lookups_.Remember(record);
      if (revision && (record.lookup_owed() || record.registry_revision() != *revision))
        stale.insert(RegistryLookups::IdentityOf(record.incident()));
      const IncidentId id = IdOf(record);
      if (record.summary_owed()) relocated_.insert(id);
      stored_.emplace(id, std::move(record));
      DraftOf(id);
    }
    lookups_.Ask(std::move(stale), /*again=*/true);
    return !relocated_.empty() ||
           std::any_of(stored_.begin(), stored_.end(), [&](const auto& entry) {
             const v1::Incident& incident = entry.second.incident();
             const std::string& self_id = incident.registration().self_id();
             return !incident.hex_id().empty() &&
                    lookups_.SelfIdOf(RegistryLookups::IdentityOf(incident)) !=
                        (self_id.empty() ? 0 : std::stoi(self_id));
           });
  }

  // Takes incidents in hand, to be summarised again with these.
  void Relocate(const Locations& locations) {
    std::vector<IncidentId> ids;
    for (const auto& [id, located] : locations) ids.push_back(id);
    for (v1::IncidentRecord& record : environment_.Load(ids)) {
      if (record.incident().state() == v1::STATE_CLOSED) continue;
      const IncidentId id = IdOf(record);
      stored_.emplace(id, std::move(record));
      *DraftOf(id).after.mutable_located() = locations.at(id);
      relocated_.insert(id);
    }
  }

  void Conclude() {
    if (drafts_.empty()) return;
    std::set<std::string> identities;
    std::vector<v1::IncidentRecord*> records;
    std::set<IncidentId> unmoved;
    for (auto& [id, draft] : drafts_) {
      records.push_back(&draft.after);
      const v1::Incident& incident = draft.after.incident();
      if (!incident.merged_into().empty()) continue;
      identities.insert(RegistryLookups::IdentityOf(incident));
      const bool heard_again =
          incident.observation_count() > draft.before->incident().observation_count();
      if (heard_again && draft.before->incident().has_position() && incident.has_position() &&
          PlaceOf(incident.position()) == PlaceOf(draft.before->incident().position()))
        unmoved.insert(id);
    }
    lookups_.Ask(std::move(identities));
    for (v1::IncidentRecord* record : records) {
      if (record->incident().merged_into().empty()) lookups_.Apply(*record);
    }
    Enrich(records, unmoved, rules_, environment_);
    // In order of id, so that subscribers hear of a survivor before the end of what merged into it.
    // A homing signal's incident, or a test's, may merge into a later one.
    std::vector<IncidentChange> changes;
    for (auto& [id, draft] : drafts_) {
      if (IsLocationOwed(draft.after, environment_.orbits_revision()))
        environment_.AskToLocate(id,
                                 draft.after.delivered() && !draft.after.incident().has_position());
      std::optional<v1::Event> event = EventFor(draft);
      if (!event && draft.after.SerializeAsString() == draft.before->SerializeAsString()) continue;
      changes.push_back(ChangeFor(std::move(draft), std::move(event)));
    }
    std::stable_partition(changes.begin(), changes.end(), [](const IncidentChange& change) {
      const std::string& survivor = change.record.incident().merged_into();
      return survivor.empty() || std::stoll(survivor) < IdOf(change.record);
    });
    environment_.Save(std::move(changes));
  }

 private:
  // Another transmitter's reports can change which of its own are in doubt.
  static bool IsUnchanged(const Activation& activation, const v1::IncidentRecord& record,
                          const v1::LeftOut& left_out) {
    const IncidentId id = IdOf(record);
    const Observations& observations = activation.observations;
    return observations.size() + left_out.observation_count() ==
               record.incident().observation_count() &&
           activation.mode == record.incident().mode() && !activation.shared_identity &&
           !HasFlag(record.incident(), v1::FLAG_SHARED_IDENTITY) &&
           std::all_of(observations.begin(), observations.end(),
                       [&](const Observation* s) { return s->incident == id; });
  }

  Draft& DraftOf(IncidentId id) {
    const auto [found, is_new] = drafts_.try_emplace(id);
    if (is_new) found->second = {&stored_.at(id), stored_.at(id)};
    return found->second;
  }

  Draft& NewDraft() {
    const IncidentId id = environment_.NewId();
    Draft& draft = drafts_[id] = {&v1::IncidentRecord::default_instance()};
    draft.after.mutable_incident()->set_id(std::to_string(id));
    return draft;
  }

  std::optional<v1::Event> EventFor(Draft& draft) const {
    if (const std::string& survivor = draft.after.incident().merged_into(); !survivor.empty()) {
      v1::Event event;
      event.set_type(v1::Event::TYPE_MERGED);
      event.set_text(
          fmt::format("Incident {} is the same activation as incident {}, and has merged into it.",
                      draft.after.incident().id(), survivor));
      return event;
    }
    std::optional<v1::Event> event = MakeEvent(*draft.before, rules_, draft.after);
    if (event)
      event->set_text(std::string(absl::StripAsciiWhitespace(draft.merge_note + event->text())));
    return event;
  }

  const Rules& rules_;
  Environment& environment_;
  RegistryLookups lookups_;
  Records stored_;
  std::map<IncidentId, Draft> drafts_;
  std::set<IncidentId> relocated_;
};

}  // namespace

void Correlate(const std::vector<Observation>& fresh, const Rules& rules,
               Environment& environment) {
  Observations observations;
  for (const Observation& observation : fresh) observations.push_back(&observation);
  Batch run(rules, environment);
  run.Place(std::move(observations));
  run.Conclude();
}

void Review(const std::vector<IncidentId>& ids, const Rules& rules, Environment& environment) {
  if (ids.empty()) return;
  Batch run(rules, environment);
  if (run.Reconsider(ids)) run.Place({});
  run.Conclude();
}

std::map<IncidentId, LocatingJob> LocatingJobsFor(const std::vector<IncidentId>& ids,
                                                  Environment& environment) {
  Records records;
  for (v1::IncidentRecord& record : environment.Load(ids)) {
    if (!IsLocationOwed(record, environment.orbits_revision())) continue;
    const IncidentId id = IdOf(record);
    records.emplace(id, std::move(record));
  }
  std::map<IncidentId, Observations> held;
  for (const Observation* observation : environment.ObservationsOf(records))
    held[observation->incident].push_back(observation);
  std::map<IncidentId, LocatingJob> jobs;
  for (const auto& [id, record] : records) {
    SortByTimeHeard(held[id]);
    jobs.try_emplace(id, record, held[id]);
  }
  return jobs;
}

void TakeLocations(const Locations& locations, const Rules& rules, Environment& environment) {
  Batch run(rules, environment);
  run.Relocate(locations);
  run.Place({});
  run.Conclude();
}

}  // namespace beaconwatch::engine
