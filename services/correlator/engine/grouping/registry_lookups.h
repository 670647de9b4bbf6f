// Batches and caches look-ups in the registry, within one run of the engine.
#pragma once

#include <map>
#include <set>
#include <string>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

class RegistryLookups {
 public:
  // The 15-digit Hex ID, or else the self-ID. Empty where there is nothing to look up.
  static std::string IdentityOf(const v1::Incident& incident);

  explicit RegistryLookups(Environment& environment) : environment_(environment) {}

  // Keeps the answer that a record holds, to save asking again.
  void Remember(const v1::IncidentRecord& record);
  // Asks about those that have no answer yet, or even those that have.
  void Ask(std::set<std::string> identities, bool again = false);
  // The registry's revision, or nothing if it does not answer.
  std::optional<uint64_t> Revision();

  // The registered self-ID, or 0.
  int SelfIdOf(const std::string& short_id) const;
  // Puts the answer in the record, or notes that one is owed.
  void Apply(v1::IncidentRecord& record) const;

 private:
  struct Answer {
    v1::Match match;
    uint64_t revision = 0;
    bool near_matches_owed = false;
  };

  Environment& environment_;
  std::map<std::string, Answer> answers_;
};

}  // namespace beaconwatch::engine
