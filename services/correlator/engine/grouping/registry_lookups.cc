#include "services/correlator/engine/grouping/registry_lookups.h"

#include "decoder/ais/alarm.h"
#include "decoder/hex_id.h"
#include "services/common/api/messages.h"

namespace beaconwatch::engine {
namespace {

// Whether a registration that has only the self-ID in common is too weak to be taken for the match:
// the number is one that many devices have, or the beacon registered with it has been scrapped.
bool IsWeakSelfIdMatch(const v1::IncidentRecord& record, const v1::Registration& registration) {
  const v1::Incident& incident = record.incident();
  return incident.hex_id().empty() && (ais::HasTrainingId(std::stoi(incident.self_id())) ||
                                       HasFlag(record.facts(), v1::FLAG_SHARED_IDENTITY) ||
                                       registration.status() == v1::Registration::STATUS_DISPOSED);
}

}  // namespace

std::string RegistryLookups::IdentityOf(const v1::Incident& incident) {
  if (incident.mode() == v1::MODE_SYSTEM) return "";
  return incident.hex_id().empty() ? incident.self_id()
                                   : incident.hex_id().substr(0, HexId::kShortDigits);
}

void RegistryLookups::Remember(const v1::IncidentRecord& record) {
  if (record.looked_up().empty()) return;
  Answer& answer = answers_[record.looked_up()];
  if (answer.revision >= record.registry_revision()) return;
  answer = {{}, record.registry_revision(), record.lookup_owed()};
  const v1::Incident& incident = record.incident();
  if (incident.hex_id().empty() && incident.near_matches_size() == 1) {
    *answer.match.mutable_registration() = incident.near_matches(0);  // A mere namesake.
    return;
  }
  if (incident.has_registration()) *answer.match.mutable_registration() = incident.registration();
  *answer.match.mutable_near_matches() = incident.near_matches();
}

void RegistryLookups::Ask(std::set<std::string> identities, bool again) {
  constexpr int kMostQueries = 1000;
  std::erase_if(identities, [&](const std::string& identity) {
    return identity.empty() || (!again && answers_.contains(identity));
  });
  for (auto next = identities.begin(); next != identities.end();) {
    auto asked = next;
    v1::MatchBeaconsRequest request;
    request.set_find_near_matches(identities.size() <= environment_.thorough_batch());
    for (; next != identities.end() && request.queries_size() < kMostQueries; ++next) {
      v1::MatchQuery& query = *request.add_queries();
      *(next->size() == HexId::kShortDigits ? query.mutable_hex_id() : query.mutable_self_id()) =
          *next;
    }
    std::optional<v1::MatchBeaconsResponse> response = environment_.Match(request);
    if (!response || response->matches_size() != request.queries_size()) return;
    for (v1::Match& match : *response->mutable_matches()) {
      Answer& answer = answers_[*asked];
      answer.revision = response->revision();
      answer.near_matches_owed = !request.find_near_matches() && !match.has_registration() &&
                                 asked->size() == HexId::kShortDigits;
      if (answer.near_matches_owed)
        match.mutable_near_matches()->Swap(answer.match.mutable_near_matches());
      answer.match = std::move(match);
      ++asked;
    }
  }
}

std::optional<uint64_t> RegistryLookups::Revision() {
  const std::optional<v1::MatchBeaconsResponse> response = environment_.Match({});
  return response ? std::optional(response->revision()) : std::nullopt;
}

int RegistryLookups::SelfIdOf(const std::string& short_id) const {
  const auto found = answers_.find(short_id);
  if (found == answers_.end() || found->second.match.registration().self_id().empty()) return 0;
  return std::stoi(found->second.match.registration().self_id());
}

void RegistryLookups::Apply(v1::IncidentRecord& record) const {
  v1::Incident& incident = *record.mutable_incident();
  const std::string identity = IdentityOf(incident);
  const auto found = answers_.find(identity);
  incident.clear_registration();
  incident.clear_near_matches();
  if (found == answers_.end()) {
    record.clear_looked_up();
    record.set_lookup_owed(!identity.empty());
    return;
  }
  const Answer& answer = found->second;
  record.set_looked_up(identity);
  record.set_registry_revision(answer.revision);
  record.set_lookup_owed(answer.near_matches_owed);
  *incident.mutable_near_matches() = answer.match.near_matches();
  if (!answer.match.has_registration()) return;
  const v1::Registration& registration = answer.match.registration();
  *(IsWeakSelfIdMatch(record, registration) ? incident.add_near_matches()
                                            : incident.mutable_registration()) = registration;
}

}  // namespace beaconwatch::engine
