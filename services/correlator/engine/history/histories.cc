#include "services/correlator/engine/history/histories.h"

#include <algorithm>
#include <unordered_set>

#include "services/common/api/messages.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/history/witnesses.h"
#include "services/correlator/engine/summary/summary.h"

namespace beaconwatch::engine {
namespace {

// More is read after a time than is needed, as the next report will most likely come there.
constexpr absl::Duration kReadAhead = absl::Minutes(5);
constexpr size_t kMostReadBefore = 2 * kMostNeighbours;
constexpr size_t kMostReadAfter = 2000;

// One stream's span, of which the part from `from` to `to` has been read back as `found`. What is
// left at either end stays a span.
void CutSpan(Observation& start, const std::vector<Observation*>& found, absl::Time from,
             absl::Time to) {
  const Observation::Span span = *start.span;
  const bool left_before = start.heard < from;
  const bool left_after = span.until > to;
  if (found.empty()) {
    if (!left_before && !left_after) start.span.reset();
    return;
  }
  start.span = left_before ? std::make_shared<const Observation::Span>(
                                 Observation::Span{found.front()->heard, span.longest_pause})
                           : nullptr;
  found.front()->settled |= left_before;
  if (!left_after) return;
  found.back()->span = std::make_shared<const Observation::Span>(span);
  found.back()->settled = true;
}

}  // namespace

Histories::Histories(const Records& stored, const Rules& rules, Environment& environment)
    : rules_(rules), environment_(environment) {
  for (const auto& [id, record] : stored) {
    if (record.left_out().observation_count() == 0) continue;
    thinned_[id] = {.left_out = record.left_out(), .homing_only = IsHomingOnly(record.incident())};
    for (const std::string& key : keys::Of(record)) thinned_by_key_.emplace(key, id);
  }
  whole_ = environment.ObservationsOf(stored);
  if (thinned_.empty()) return;
  std::erase_if(whole_, [&](const Observation* observation) {
    const auto history = thinned_.find(observation->incident);
    if (history != thinned_.end()) history->second.held.push_back(observation);
    return history != thinned_.end();
  });
  for (auto& [id, history] : thinned_) {
    SortByTimeHeard(history.held);
    // An environment that has lost track of what was kept gives all of them.
    if (history.held.size() >= stored.at(id).incident().observation_count())
      history.left_out.Clear();
  }
}

void Histories::AppendTo(Observations& observations) const {
  observations.insert(observations.end(), whole_.begin(), whole_.end());
  for (const auto& [id, history] : thinned_)
    observations.insert(observations.end(), history.held.begin(), history.held.end());
}

const v1::LeftOut& Histories::LeftOutOf(IncidentId id) const {
  const auto found = thinned_.find(id);
  return found == thinned_.end() ? v1::LeftOut::default_instance() : found->second.left_out;
}

bool Histories::WasReadBack(IncidentId id) const {
  const auto found = thinned_.find(id);
  return found != thinned_.end() && found->second.read_back;
}

std::vector<IncidentId> Histories::ThinnedOf(const Observation& observation) const {
  std::vector<IncidentId> ids;
  const auto add = [&](const std::string& key) {
    for (auto [next, end] = thinned_by_key_.equal_range(key); next != end; ++next) {
      if (observation.homing() == thinned_.at(next->second).homing_only &&
          std::find(ids.begin(), ids.end(), next->second) == ids.end())
        ids.push_back(next->second);
    }
  };
  if (observation.homing()) add(keys::HomingAt(observation.receiver));
  if (!observation.hex_id.empty()) add(keys::Hex(observation.hex_id));
  if (observation.self_id != 0) add(keys::SelfId(FormatMmsi(observation.self_id)));
  if (observation.sender != 0) add(keys::Sender(FormatMmsi(observation.sender)));
  return ids;
}

std::optional<absl::Duration> Histories::LongestPause(const History& history, absl::Time from,
                                                      absl::Time to) {
  std::optional<absl::Duration> longest;
  for (const Observation* observation : history.held) {
    if (observation->heard >= to) break;
    if (observation->span != nullptr && observation->span->until > from &&
        observation->homing() == history.homing_only)
      longest = std::max(longest.value_or(absl::ZeroDuration()), observation->span->longest_pause);
  }
  return longest;
}

bool Histories::LacksNeighbourhood(IncidentId id, absl::Time time) const {
  const History& history = thinned_.at(id);
  const ObservationSpan before = Between(history.held, time - kNeighbourhood, time);
  const ObservationSpan after = Between(history.held, time, time + kNeighbourhood);
  return LongestPause(
             history,
             before.size() > kMostNeighbours ? before.last(kMostNeighbours).front()->heard
                                             : time - kNeighbourhood,
             after.size() > kMostNeighbours ? after[kMostNeighbours]->heard : time + kNeighbourhood)
      .has_value();
}

bool Histories::LacksTime(IncidentId id, absl::Time time) const {
  return LongestPause(thinned_.at(id), time, time).has_value();
}

void Histories::ReadBackAround(IncidentId id, std::vector<absl::Time> times) {
  History& history = thinned_.at(id);
  std::sort(times.begin(), times.end());
  for (const absl::Time time : times) {
    if (!LacksNeighbourhood(id, time)) continue;
    // Far enough to hold the next of each stream on either side.
    const absl::Duration reach =
        kNeighbourhood + *LongestPause(history, time - kNeighbourhood, time + kNeighbourhood);
    StoredStretch stretch = environment_.ReadBack(
        id, {time - reach, time, time + reach + kReadAhead, kMostReadBefore, kMostReadAfter});
    Restore(std::move(stretch.observations), stretch.from, stretch.to, history);
  }
}

void Histories::ReadBackAll(IncidentId id) {
  History& history = thinned_.at(id);
  const absl::Time first = history.held.front()->heard;
  StoredStretch stretch =
      environment_.ReadBack(id, {first, first, absl::InfiniteFuture(), 0, 2 * kMostReadBack});
  Restore(std::move(stretch.observations), absl::InfinitePast(), stretch.to, history);
  history.left_out.clear_stray_count();
}

void Histories::Restore(std::vector<Observation> stored, absl::Time from, absl::Time to,
                        History& history) {
  const int64_t bursts_before = CountOwnBursts(history.held, rules_);
  std::unordered_set<int64_t> held_ids;
  std::vector<Observation*> starts;
  for (const Observation*& observation : history.held) {
    held_ids.insert(observation->id);
    if (observation->heard_until() < from || observation->heard > to) continue;
    Observation& copy = copies_.emplace_back(*observation);
    observation = &copy;
    if (copy.span != nullptr) starts.push_back(&copy);
    copy.settled &= copy.heard < from || copy.heard_until() > to;
  }
  std::erase_if(stored, [&](const Observation& s) { return held_ids.contains(s.id); });
  std::sort(stored.begin(), stored.end(),
            [](const Observation& a, const Observation& b) { return IsHeardEarlier(&a, &b); });
  std::map<Stream, std::vector<Observation*>> found;
  for (Observation& observation : stored) {
    Observation& copy = copies_.emplace_back(std::move(observation));
    found[Stream::Of(copy, rules_)].push_back(&copy);
    history.held.push_back(&copy);
  }
  for (Observation* start : starts) {
    const std::vector<Observation*>& stream = found[Stream::Of(*start, rules_)];
    const auto first = std::upper_bound(stream.begin(), stream.end(), start, IsHeardEarlier);
    const auto last = std::partition_point(
        first, stream.end(), [&](const Observation* s) { return s->heard <= start->span->until; });
    CutSpan(*start, {first, last}, from, to);
  }
  SortByTimeHeard(history.held);
  // The end of a span that still begins before the stretch.
  std::map<Stream, absl::Time> left_out_until;
  for (const Observation* observation : history.held) {
    if (observation->heard > to) break;
    absl::Time& until =
        left_out_until.try_emplace(Stream::Of(*observation, rules_), absl::InfinitePast())
            .first->second;
    if (observation->heard >= from && observation->heard <= until)
      const_cast<Observation*>(observation)->settled = true;  // One of the copies.
    if (observation->span != nullptr) until = observation->span->until;
  }
  v1::LeftOut& left_out = history.left_out;
  left_out.set_observation_count(left_out.observation_count() - stored.size());
  left_out.set_burst_count(left_out.burst_count() + bursts_before -
                           CountOwnBursts(history.held, rules_));
  history.read_back = true;
}

}  // namespace beaconwatch::engine
