#include "services/correlator/engine/history/assignment.h"

#include <algorithm>
#include <set>

#include "decoder/hex_id.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::engine {
namespace {

std::set<std::string> IdentitiesIn(const Activation& activation) {
  std::set<std::string> identities;
  std::string_view hex_id;
  int self_id = 0;
  for (const Observation* s : activation.observations) {
    if (!s->hex_id.empty() && std::exchange(hex_id, s->hex_id) != s->hex_id)
      identities.insert(s->hex_id.substr(0, HexId::kShortDigits));
    if (s->self_id != 0 && std::exchange(self_id, s->self_id) != s->self_id)
      identities.insert(std::to_string(s->self_id));
  }
  return identities;
}

}  // namespace

void Assignment::SumLeftOut(const Activation& activation, const std::vector<IncidentId>& ids,
                            const Records& stored, v1::IncidentRecord& record) const {
  if (!histories_.any_thinned()) return;
  const Observations& observations = activation.observations;
  v1::LeftOut sum;
  sum.set_held_count(record.left_out().held_count());
  for (const IncidentId id : ids) {
    const v1::LeftOut& part = histories_.LeftOutOf(id);
    if (part.observation_count() == 0) continue;
    sum.set_observation_count(sum.observation_count() + part.observation_count());
    sum.set_stray_count(sum.stray_count() + part.stray_count());
    sum.set_never_regrouped(sum.never_regrouped() || part.never_regrouped());
    // Homing reports stop counting as bursts once they are a beacon's.
    if (!IsHomingOnly(stored.at(id).incident()) ||
        std::all_of(observations.begin(), observations.end(), std::mem_fn(&Observation::homing)))
      sum.set_burst_count(sum.burst_count() + part.burst_count());
  }
  if (record.has_left_out() || sum.observation_count() > 0) *record.mutable_left_out() = sum;
}

void Assignment::Add(const Activation& activation, const std::vector<IncidentId>& ids,
                     const v1::IncidentRecord& before, v1::IncidentRecord& after) {
  const IncidentId id = IdOf(after);
  const Observations& observations = activation.observations;
  Environment::Members& members = members_[id];
  for (const IncidentId other : ids) {
    if (other == id || other == 0) continue;
    members_[other];
    if (histories_.LeftOutOf(other).observation_count() > 0) members.absorbed.push_back(other);
  }
  std::optional<Thinned> thinned;
  if (environment_.thins() && IsDueForThinning(activation, after))
    thinned = Thin(activation, RelativesOf(activation), registered_, rules_, after);
  members.thinned = after.left_out().observation_count() > 0;
  if (thinned) {
    Thinned& kept = thinned_.emplace_back(*std::move(thinned));
    for (const Observation& observation : kept.kept) members.held.push_back(&observation);
    auto left_out = kept.left_out.begin();
    for (const Observation* observation : observations) {
      if (left_out != kept.left_out.end() && *left_out == observation) {
        ++left_out;
      } else if (observation->incident != id) {
        members.moved_in.push_back(observation->id);
      }
    }
    members.left_out = std::move(kept.left_out);
    return;
  }
  members.held = observations;
  size_t own = 0;
  bool any_other = false;
  for (const Observation* observation : observations) {
    own += observation->incident == id ? 1 : 0;
    any_other |= observation->incident != id && observation->incident != 0;
  }
  members.only_added =
      !any_other && !histories_.WasReadBack(id) &&
      own + before.left_out().observation_count() == before.incident().observation_count();
}

std::vector<const Activation*> Assignment::RelativesOf(const Activation& activation) {
  if (activations_.size() == 1) return {};
  if (by_identity_.empty()) {
    for (const Activation& each : activations_) {
      for (const std::string& identity : IdentitiesIn(each)) by_identity_.emplace(identity, &each);
    }
  }
  std::vector<const Activation*> family = {&activation};
  for (size_t next = 0; next < family.size(); ++next) {
    for (const std::string& identity : IdentitiesIn(*family[next])) {
      for (auto [other, end] = by_identity_.equal_range(identity); other != end; ++other) {
        if (std::find(family.begin(), family.end(), other->second) == family.end())
          family.push_back(other->second);
      }
    }
  }
  family.erase(family.begin());
  return family;
}

}  // namespace beaconwatch::engine
