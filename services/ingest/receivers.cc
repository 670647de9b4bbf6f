#include "services/ingest/receivers.h"

#include <cmath>

#include "absl/time/clock.h"
#include "proto/support/timestamps.h"
#include "services/common/auth/tokens.h"

namespace beaconwatch::ingest {

void NoteActivity(const Received& item, ActivityByReceiver& hearings) {
  if (std::holds_alternative<Refusal>(item.arrival.content) || item.from_control_centre) return;
  ReceiverActivity& hearing = hearings[item.arrival.receiver];
  hearing.last = std::max(hearing.last, item.at);
  if (!item.clock_offset) return;
  hearing.clock_offset = item.clock_offset;
  hearing.least_lag =
      std::min(hearing.least_lag, std::max(item.at - item.arrival.heard, absl::ZeroDuration()));
}

void DropRepeats(ActivityByReceiver& hearings, const ActivityByReceiver& stored) {
  std::erase_if(hearings, [&](const auto& entry) {
    constexpr absl::Duration kLittle = absl::Seconds(1);
    const auto& [name, now] = entry;
    const auto then = stored.find(name);
    return then != stored.end() && absl::AbsDuration(now.last - then->second.last) < kLittle &&
           now.clock_offset && then->second.clock_offset &&
           absl::AbsDuration(*now.clock_offset - *then->second.clock_offset) < kLittle &&
           then->second.least_lag - now.least_lag < kLittle;
  });
}

// The least lag shows the receiver's clock best, as a greater one may be a backlog being sent. It
// is measured afresh every ten minutes, in case the clock has been set back.
void StoreActivity(sql::Transaction& transaction, const ActivityByReceiver& hearings) {
  sql::Array names, times, lags, offsets;
  for (const auto& [name, hearing] : hearings) {
    const auto seconds = [timed = hearing.clock_offset.has_value()](absl::Duration span) {
      return timed ? std::optional(absl::ToDoubleSeconds(span)) : std::nullopt;
    };
    names.Add(name);
    times.Add(hearing.last);
    lags.Add(seconds(hearing.least_lag));
    offsets.Add(seconds(hearing.clock_offset.value_or(absl::ZeroDuration())));
  }
  if (names.empty()) return;
  transaction.Queue(R"(
      INSERT INTO receivers AS r (name, last_received_at, lag, lag_measured_at, clock_offset_s)
      SELECT name, at, coalesce(make_interval(secs => given.lag), known.lag, '0'), now(),
             coalesce(offset_s, known.clock_offset_s, 0)
      FROM unnest($1::text[], $2::timestamptz[], $3::float8[], $4::float8[]) AS given(name, at, lag, offset_s)
        LEFT JOIN LATERAL (SELECT lag, clock_offset_s FROM receivers WHERE name = given.name LIMIT 1) known ON true
      ON CONFLICT (name) DO UPDATE SET
        last_received_at = greatest(r.last_received_at, excluded.last_received_at),
        clock_offset_s = excluded.clock_offset_s,
        lag = CASE WHEN r.lag_measured_at < now() - interval '10 min' THEN excluded.lag ELSE least(r.lag, excluded.lag) END,
        lag_measured_at = CASE WHEN r.lag_measured_at < now() - interval '10 min' OR excluded.lag <= r.lag
                               THEN now() ELSE r.lag_measured_at END)",
                    {names.str(), times.str(), lags.str(), offsets.str()});
}

std::vector<v1::Receiver> ReceiversAfter(sql::Transaction& transaction, const std::string& after,
                                         size_t limit, absl::Duration clock_tolerance) {
  const auto seconds_since = [now = absl::Now()](absl::Time time) {
    return std::max(0.0, std::round(absl::ToDoubleSeconds(now - time)));
  };
  std::map<std::string, v1::Receiver> by_name;
  for (const v1::Token& token : tokens::List(transaction, /*all=*/false)) {
    if (token.role() == v1::ROLE_RECEIVER && token.name() > after &&
        !by_name.contains(token.name())) {
      by_name[token.name()].set_silence_s(seconds_since(TimeOf(token.create_time())));
    }
  }
  for (const sql::Row& row : transaction.Query(R"(
           SELECT name, last_received_at, clock_offset_s FROM receivers
           WHERE name COLLATE "C" > $1 ORDER BY name COLLATE "C" LIMIT $2)",
                                               {after, sql::Value(limit)})) {
    v1::Receiver& receiver = by_name[row[0]];
    *receiver.mutable_last_heard_time() = StampOf(sql::Time(row[1]));
    receiver.set_silence_s(seconds_since(sql::Time(row[1])));
    receiver.set_clock_offset_s(std::round(sql::Real(row[2]) * 1000) / 1000);
    receiver.set_clock_wrong(absl::Seconds(std::abs(sql::Real(row[2]))) > clock_tolerance);
  }
  std::vector<v1::Receiver> receivers;
  for (auto next = by_name.begin(); next != by_name.end() && receivers.size() < limit; ++next)
    receivers.emplace_back(std::move(next->second)).set_name(next->first);
  return receivers;
}

bool ForgetReceiver(sql::Transaction& transaction, const std::string& name) {
  return !transaction.Query("DELETE FROM receivers WHERE name = $1 RETURNING 1", {name}).empty();
}

}  // namespace beaconwatch::ingest
