#include "services/alerts/watch.h"

#include <fmt/core.h>

#include "absl/strings/numbers.h"
#include "absl/time/clock.h"
#include "registry/base/status_macros.h"
#include "services/alerts/queries.h"

namespace beaconwatch::alerts {
namespace {

constexpr int kEventsAtOnce = 200;
constexpr absl::Duration kHeartbeat = absl::Seconds(15);
// In case a notification is lost.
constexpr absl::Duration kPoll = absl::Seconds(1);

using Responses = std::vector<v1::WatchIncidentsResponse>;

// One subscriber's place in the stream.
class Reader {
 public:
  Reader(Database& database, std::string centre, const Subscriber& subscriber)
      : database_(database), centre_(std::move(centre)), subscriber_(subscriber) {}

  absl::Status Begin(const std::string& cursor) {
    RETURN_IF_ERROR(database_.Read([&](sql::Transaction& transaction) {
      const sql::Row row = transaction.Run("SELECT name, last_event FROM stream")[0];
      stream_name_ = row[0];
      position_ = sql::Integer(row[1]);
      return absl::OkStatus();
    }));
    if (cursor.empty()) return SendOpenIncidents();
    const int64_t head = position_;
    if (cursor.starts_with(stream_name_ + '-') &&
        absl::SimpleAtoi(cursor.substr(stream_name_.size() + 1), &position_) && position_ >= 0 &&
        position_ <= head) {
      return absl::OkStatus();
    }
    return absl::OutOfRangeError("the cursor is not from this database; watch again without one");
  }

  // Sends every event up to the latest.
  absl::Status CatchUp() {
    for (bool more = true; more;) {
      RETURN_IF_ERROR(Send([&](sql::Transaction& transaction, Responses& responses) {
        const int64_t head = sql::Integer(transaction.Run("SELECT last_event FROM stream")[0][0]);
        if (head > position_) ReadEvents(transaction, head, responses);
        more = std::ssize(responses) == kEventsAtOnce;
        if (!more) position_ = std::max(position_, head);
      }));
    }
    return absl::OkStatus();
  }

  bool SendUpToDate() const {
    v1::WatchIncidentsResponse response;
    response.set_cursor(Cursor());
    return subscriber_.send(response);
  }

 private:
  std::string Cursor() const { return fmt::format("{}-{}", stream_name_, position_); }

  // An incident with a later event than the stream's start is left to that event.
  absl::Status SendOpenIncidents() {
    std::string after = "0";
    for (bool more = true; more;) {
      RETURN_IF_ERROR(Send([&](sql::Transaction& transaction, Responses& responses) {
        for (v1::IncidentRecord& record : sql::Bodies<v1::IncidentRecord>(transaction.Query(
                 R"(
                 SELECT body FROM incidents
                 WHERE under_review AND delivered AND id > $1 AND last_event <= $2
                   AND ($3 = '' OR cardinality(centres) = 0 OR $3 = ANY(centres))
                 ORDER BY id LIMIT $4)",
                 {after, sql::Value(position_), centre_, sql::Value(kEventsAtOnce)}))) {
          after = record.incident().id();
          *responses.emplace_back().mutable_incident() = std::move(*record.mutable_incident());
        }
        more = std::ssize(responses) == kEventsAtOnce;
      }));
    }
    return absl::OkStatus();
  }

  void ReadEvents(sql::Transaction& transaction, int64_t head, Responses& responses) {
    for (const sql::Row& row : transaction.Query(
             R"(
             SELECT number, event, incident, (SELECT body FROM incidents WHERE id = incident_id) FROM events
             WHERE number > $1 AND number <= $2 AND delivered
               AND ($3 = '' OR cardinality(centres) = 0 OR $3 = ANY(centres))
             ORDER BY number LIMIT $4)",
             {sql::Value(position_), sql::Value(head), centre_, sql::Value(kEventsAtOnce)})) {
      v1::WatchIncidentsResponse& response = responses.emplace_back();
      position_ = sql::Integer(row[0]);
      response.set_cursor(Cursor());
      sql::ParseOrThrow(row[1], *response.mutable_event());
      v1::Incident& incident = *response.mutable_incident();
      sql::ParseOrThrow(row[2], incident);
      const auto current = sql::Body<v1::IncidentRecord>(row[3]);
      if (current.incident().has_registration())
        *incident.mutable_registration() = current.incident().registration();
      *incident.mutable_near_matches() = current.incident().near_matches();
    }
  }

  absl::Status Send(const std::function<void(sql::Transaction&, Responses&)>& read) {
    Responses responses;
    RETURN_IF_ERROR(database_.Read([&](sql::Transaction& transaction) {
      read(transaction, responses);
      std::vector<const v1::Incident*> incidents;
      for (const v1::WatchIncidentsResponse& response : responses)
        incidents.push_back(&response.incident());
      LogPersonalData(transaction, subscriber_.actor, "WatchIncidents", incidents);
      return absl::OkStatus();
    }));
    for (const v1::WatchIncidentsResponse& response : responses) {
      if (!subscriber_.send(response)) return absl::CancelledError("the subscriber has gone");
    }
    return absl::OkStatus();
  }

  Database& database_;
  std::string centre_;
  const Subscriber& subscriber_;
  std::string stream_name_;
  int64_t position_ = 0;
};

}  // namespace

Watch::Watch(const Host& host) : host_(host), listener_([this] { Listen(); }) {}

void Watch::Listen() {
  Listener listener(host_.settings.database, kEventsChannel);
  while (!host_.stopping.HasBeenNotified()) {
    if (!listener.Wait(absl::Milliseconds(250))) continue;
    const std::lock_guard lock(mutex_);
    ++wakings_;
    woken_.notify_all();
  }
}

uint64_t Watch::wakings() {
  const std::lock_guard lock(mutex_);
  return wakings_;
}

void Watch::WaitPast(uint64_t seen) {
  std::unique_lock lock(mutex_);
  woken_.wait_for(lock, absl::ToChronoSeconds(kPoll), [&] { return wakings_ != seen; });
}

absl::Status Watch::Follow(const v1::WatchIncidentsRequest& request, const Subscriber& subscriber) {
  Reader reader(host_.database, request.centre(), subscriber);
  RETURN_IF_ERROR(reader.Begin(request.cursor()));
  absl::Time next_heartbeat = absl::InfinitePast();
  while (!host_.stopping.HasBeenNotified() && !subscriber.gone()) {
    const uint64_t seen = wakings();
    RETURN_IF_ERROR(reader.CatchUp());
    if (absl::Now() >= next_heartbeat && reader.SendUpToDate())
      next_heartbeat = absl::Now() + kHeartbeat;
    WaitPast(seen);
  }
  return absl::UnavailableError("the service is stopping; watch again from your last cursor");
}

}  // namespace beaconwatch::alerts
