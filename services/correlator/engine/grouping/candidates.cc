#include "services/correlator/engine/grouping/candidates.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/grouping/grouping.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// When an identity was heard, in one mode.
struct Stretch {
  v1::Mode mode;
  absl::Time first;
  absl::Time last;
  bool fresh = false;  // Whether it is of new observations.
};

// Negative if they overlap.
absl::Duration Pause(const Stretch& a, const Stretch& b) {
  return std::max(a.first - b.last, b.first - a.last);
}

class CandidateFinder {
 public:
  CandidateFinder(const Rules& rules, Environment& environment, RegistryLookups& lookups,
                  Records& records)
      : rules_(rules), environment_(environment), lookups_(lookups), records_(records) {}

  void Seek(const Observation& observation) {
    const Stretch when = {observation.incident_mode(), observation.heard, observation.heard, true};
    if (observation.homing()) return SeekAroundHoming(observation.receiver, when);
    if (when.mode == v1::MODE_DISTRESS) {
      for (const absl::Time time :
           {when.first - rules_.silent_after, when.first + rules_.silent_after})
        Add(sought_[keys::HomingOn(absl::ToUnixSeconds(time) / 86'400)], when);
    }
    if (!observation.hex_id.empty()) SeekHexId(observation.hex_id, when);
    if (observation.self_id != 0) SeekSelfId(FormatMmsi(observation.self_id), when);
    if (!observation.hex_id.empty() || observation.self_id != 0) return;
    const ControlCentreReport* report = observation.control_centre();
    Add(sought_[report != nullptr ? keys::UnnamedAlert(report->unnamed)
                                  : keys::Sender(FormatMmsi(observation.sender))],
        when);
  }

  void Seek(const v1::IncidentRecord& record) {
    const v1::Incident& incident = record.incident();
    const Stretch when = {incident.mode(), TimeOf(incident.first_heard_time()),
                          TimeOf(incident.last_heard_time())};
    if (IsHomingOnly(incident)) return;
    lookups_.Remember(record);
    if (!incident.hex_id().empty()) SeekHexId(incident.hex_id(), when);
    for (const std::string& self_id : record.facts().self_ids()) SeekSelfId(self_id, when);
    // The registration may have changed, and the old self-ID's incidents with it.
    if (!incident.registration().self_id().empty())
      Add(sought_[keys::SelfId(incident.registration().self_id())], when);
    if (!incident.hex_id().empty() || !incident.self_id().empty()) return;
    const std::string& unnamed = record.facts().unnamed_alert();
    Add(sought_[unnamed.empty() ? keys::Sender(incident.mmsi()) : keys::UnnamedAlert(unnamed)],
        when);
  }

  void Run() {
    if (homing_since_ != absl::InfiniteFuture())
      Take(environment_.OpenSince(homing_since_ - rules_.silent_after));
    while (!sought_.empty() || !hex_ids_.empty()) {
      // Stored incidents first, as they bring the registry's answers with them.
      if (sought_.empty()) SeekRegisteredSelfIds();
      std::vector<std::string> unknown;
      for (const auto& [key, stretches] : sought_) {
        if (known_.try_emplace(key).second) unknown.push_back(key);
      }
      for (IncidentBrief& brief : environment_.Find(unknown))
        known_[brief.key].push_back(std::move(brief));
      std::set<IncidentId> ids;
      for (const auto& [key, stretches] : std::exchange(sought_, {})) {
        for (const IncidentBrief& brief : known_[key]) {
          const Stretch stored = {brief.mode, brief.first_heard, brief.last_heard};
          if (!records_.contains(brief.id) &&
              std::any_of(stretches.begin(), stretches.end(),
                          [&](const Stretch& when) { return Touch(when, stored); })) {
            ids.insert(brief.id);
          }
        }
      }
      Take({ids.begin(), ids.end()});
    }
  }

 private:
  void Take(std::vector<IncidentId> ids) {
    std::erase_if(ids, [&](IncidentId id) { return records_.contains(id); });
    for (v1::IncidentRecord& record : environment_.Load(ids)) {
      Seek(record);
      records_.emplace(IdOf(record), std::move(record));
    }
  }

  // A homing signal may be any open incident's. One that it has joined may have been silent since.
  void SeekAroundHoming(const std::string& receiver, const Stretch& when) {
    Add(sought_[keys::HomingAt(receiver)], when);
    homing_since_ = std::min(homing_since_, when.first);
  }

  bool Continues(const Stretch& a, const Stretch& b) const {
    return a.mode == b.mode && DayFor(a.mode, a.first) == DayFor(b.mode, b.first) &&
           Pause(a, b) <= GapFor(a.mode, rules_);
  }

  // What a transmitter does can change the mode of what it sent just before or after. Two stored
  // tests cannot change each other, which keeps a test that runs for weeks from being read whole.
  bool Touch(const Stretch& sought, const Stretch& stored) const {
    if (Continues(sought, stored)) return true;
    // One more self-test can turn a run of them into a distress, which continues an earlier one.
    if (sought.fresh && sought.mode == v1::MODE_SELF_TEST && stored.mode == v1::MODE_DISTRESS)
      return Pause(sought, stored) <= rules_.activation_gap + rules_.silent_after;
    return sought.mode != v1::MODE_SYSTEM && stored.mode != v1::MODE_SYSTEM &&
           (sought.fresh || sought.mode == v1::MODE_DISTRESS || stored.mode == v1::MODE_DISTRESS) &&
           Pause(sought, stored) <= std::max(rules_.silent_after, rules_.test_gap);
  }

  void Add(std::vector<Stretch>& stretches, const Stretch& when) const {
    if (stretches.empty() || stretches.back().fresh != when.fresh ||
        !Continues(stretches.back(), when))
      stretches.push_back(when);
    stretches.back().first = std::min(stretches.back().first, when.first);
    stretches.back().last = std::max(stretches.back().last, when.last);
  }

  void SeekHexId(const std::string& hex_id, const Stretch& when) {
    Add(sought_[keys::Hex(hex_id)], when);
    if (when.mode != v1::MODE_SYSTEM) Add(hex_ids_[hex_id.substr(0, HexId::kShortDigits)], when);
    if (const int digits = SelfIdDigitsIn(hex_id); digits >= 0)
      Add(sought_[keys::AisDigits(fmt::format("{:04}", digits))], when);
  }

  void SeekSelfId(const std::string& self_id, const Stretch& when) {
    Add(sought_[keys::SelfId(self_id)], when);
    if (self_id.starts_with("974")) Add(sought_[keys::CodedDigits(self_id.substr(5))], when);
  }

  void SeekRegisteredSelfIds() {
    std::set<std::string> wanted;
    for (const auto& [short_id, stretches] : hex_ids_) wanted.insert(short_id);
    lookups_.Ask(std::move(wanted));
    for (const auto& [short_id, stretches] : std::exchange(hex_ids_, {})) {
      const int self_id = lookups_.SelfIdOf(short_id);
      for (const Stretch& when : stretches) {
        if (self_id != 0) Add(sought_[keys::SelfId(FormatMmsi(self_id))], when);
      }
    }
  }

  const Rules& rules_;
  Environment& environment_;
  RegistryLookups& lookups_;
  Records& records_;
  absl::Time homing_since_ = absl::InfiniteFuture();
  std::unordered_map<std::string, std::vector<Stretch>> sought_;
  std::unordered_map<std::string, std::vector<Stretch>>
      hex_ids_;  // Whose registered self-ID is still to be sought.
  std::unordered_map<std::string, std::vector<IncidentBrief>> known_;
};

}  // namespace

void FindCandidates(const Observations& fresh, const Rules& rules, Environment& environment,
                    RegistryLookups& lookups, Records& records) {
  CandidateFinder gatherer(rules, environment, lookups, records);
  for (const auto& [id, record] : records) gatherer.Seek(record);
  for (const Observation* observation : fresh) gatherer.Seek(*observation);
  gatherer.Run();
}

}  // namespace beaconwatch::engine
