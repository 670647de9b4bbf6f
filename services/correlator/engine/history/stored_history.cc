#include "services/correlator/engine/history/stored_history.h"

#include <algorithm>
#include <unordered_map>

#include "proto/support/timestamps.h"

namespace beaconwatch::engine {

v1::History HistoryOf(ObservationSpan kept, ObservationSpan left_out, const v1::History& before) {
  v1::History history;
  int64_t last_id = before.last_id();
  absl::Time open_since = absl::InfiniteFuture();
  for (const Observation* observation : left_out) last_id = std::max(last_id, observation->id);
  for (const Observation* observation : kept) {
    last_id = std::max(last_id, observation->id);
    if (!observation->settled) {
      history.add_open_ids(observation->id);
      open_since = std::min(open_since, observation->heard);
      continue;
    }
    v1::History::Settled& settled = *history.add_settled();
    settled.set_id(observation->id);
    if (const auto& span = observation->span) {
      settled.set_span_ns(absl::ToInt64Nanoseconds(span->until - observation->heard));
      settled.set_longest_pause_s(absl::ToInt64Seconds(span->longest_pause) + 1);
    }
  }
  // An old stray is not settled, and must not make the next reader search from there.
  const absl::Time newest = kept.back()->heard;
  *history.mutable_open_time() = StampOf(std::clamp(open_since, newest - absl::Hours(1), newest));
  history.set_last_id(last_id);
  return history;
}

bool TakesIn(const v1::History& history, const Observation& added) {
  return added.id > history.last_id() && added.heard >= TimeOf(history.open_time());
}

void ApplyHistory(const v1::History& history, std::span<Observation> observations) {
  std::unordered_map<int64_t, const v1::History::Settled*> by_id;
  for (const v1::History::Settled& settled : history.settled()) by_id[settled.id()] = &settled;
  for (Observation& observation : observations) {
    const auto found = by_id.find(observation.id);
    if (found == by_id.end()) continue;
    observation.settled = true;
    if (const v1::History::Settled& settled = *found->second; settled.has_span_ns()) {
      observation.span = std::make_shared<const Observation::Span>(
          Observation::Span{observation.heard + absl::Nanoseconds(settled.span_ns()),
                            absl::Seconds(settled.longest_pause_s())});
    }
  }
}

}  // namespace beaconwatch::engine
