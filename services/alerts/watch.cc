#include "services/alerts/watch.h"

#include <optional>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/alerts/centre_authorization.h"
#include "services/alerts/cursor.h"
#include "services/alerts/queries.h"
#include "services/common/incidents/personal_data.h"
#include "services/common/incidents/position_age.h"
#include "services/common/process/lease.h"

namespace beaconwatch::alerts {
namespace {

constexpr int kEventsAtOnce = 200;
constexpr absl::Duration kHeartbeat = absl::Seconds(15);
constexpr absl::Duration kHeartbeatWithPath = absl::Seconds(2);
// For a subscriber that does not read the path and begins while it is broken. It calls again as
// soon as its stream ends, and having no cursor yet, is sent every open incident each time.
constexpr absl::Duration kShortestUnprovedStream = absl::Seconds(10);
// In case a notification is lost.
constexpr absl::Duration kPoll = absl::Seconds(1);

struct Delivery {
  v1::WatchIncidentsResponse response;
  std::optional<absl::Time> arrived;  // At ingest, of what caused it.
};
using Deliveries = std::vector<Delivery>;

}  // namespace

// One subscriber's place in the stream.
class Watch::Reader {
 public:
  Reader(Watch& watch, const Subscriber& subscriber) : watch_(watch), subscriber_(subscriber) {
    just_begun_.Renew(kShortestUnprovedStream);
  }

  absl::Status Begin(const std::string& cursor) {
    if (!cursor.empty()) {
      ASSIGN_OR_RETURN(cursor_, Cursor::Parse(cursor));
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(watch_.database_.Read([&](sql::Transaction& transaction) {
      cursor_ = HeadOfStream(transaction);
      return absl::OkStatus();
    }));
    return SendOpenIncidents();
  }

  // Sends every event up to the latest.
  absl::Status CatchUp() {
    for (bool more = true; more;) {
      RETURN_IF_ERROR(
          Send([&](sql::Transaction& transaction, Deliveries& deliveries) -> absl::Status {
            absl::StatusOr<Cursor> head;
            QueueHeadAfter(transaction, cursor_, head);
            // Read after the head, so they have all up to it, and perhaps more.
            const sql::Rows events = NextEvents(transaction);
            RETURN_IF_ERROR(head.status());
            TakeEvents(events, deliveries);
            more = std::ssize(deliveries) == kEventsAtOnce;
            if (!more && head->number >= cursor_.number) cursor_ = *head;
            return absl::OkStatus();
          }));
    }
    live_ = true;
    return absl::OkStatus();
  }

  // Sends a heartbeat if one is due. Call it when caught up.
  absl::Status Report(v1::AlertPath path) {
    if (!path.watching() && !subscriber_.reads_path) {
      return !told_watching_.has_value() && just_begun_.held()
                 ? absl::OkStatus()
                 : absl::UnavailableError(path.cause());
    }
    if (heartbeat_sent_.held() && told_watching_ == path.watching()) return absl::OkStatus();
    told_watching_ = path.watching();
    heartbeat_sent_.Renew(subscriber_.reads_path ? kHeartbeatWithPath : kHeartbeat);
    v1::WatchIncidentsResponse response;
    response.set_cursor(cursor_.ToString());
    if (subscriber_.reads_path) *response.mutable_path() = std::move(path);
    return subscriber_.send(response, /*more=*/false)
               ? absl::OkStatus()
               : absl::CancelledError("the subscriber has gone");
  }

 private:
  v1::Incident Shown(const std::string& record) const {
    return ShownTo(subscriber_.caller.token, sql::Body<v1::IncidentRecord>(record));
  }

  // An incident with a later event than the stream's start is left to that event.
  absl::Status SendOpenIncidents() {
    std::string after = "0";
    for (bool more = true; more;) {
      RETURN_IF_ERROR(Send([&](sql::Transaction& transaction, Deliveries& deliveries) {
        for (const sql::Row& row : transaction.Query(
                 R"(
                 SELECT id, body FROM incidents
                 WHERE under_review AND delivered AND id > $1 AND last_event <= $2
                   AND ($3 = '' OR cardinality(centres) = 0 OR $3 = ANY(centres))
                 ORDER BY id LIMIT $4)",
                 {after, sql::Value(cursor_.number), subscriber_.centre,
                  sql::Value(kEventsAtOnce)})) {
          after = row[0];
          *deliveries.emplace_back().response.mutable_incident() = Shown(row[1]);
        }
        more = std::ssize(deliveries) == kEventsAtOnce;
        return absl::OkStatus();
      }));
    }
    return absl::OkStatus();
  }

  sql::Rows NextEvents(sql::Transaction& transaction) const {
    static const std::string kStatement = "SELECT number, " + kEventMark + R"(, event, incident,
          arrived_at, (SELECT body FROM incidents WHERE id = incident_id)
        FROM events WHERE number > $1 AND delivered
          AND ($2 = '' OR cardinality(centres) = 0 OR $2 = ANY(centres))
        ORDER BY number LIMIT $3)";
    return transaction.Query(
        kStatement, {sql::Value(cursor_.number), subscriber_.centre, sql::Value(kEventsAtOnce)});
  }

  void TakeEvents(const sql::Rows& events, Deliveries& deliveries) {
    for (const sql::Row& row : events) {
      auto& [response, arrived] = deliveries.emplace_back();
      cursor_.number = sql::Integer(row[0]);
      cursor_.mark = row[1];
      response.set_cursor(cursor_.ToString());
      sql::ParseOrThrow(row[2], *response.mutable_event());
      v1::Incident& incident = *response.mutable_incident();
      sql::ParseOrThrow(row[3], incident);
      AgePosition(absl::Now(), incident);
      if (!row[4].empty()) arrived = sql::Time(row[4]);
      RestorePersonalData(Shown(row[5]), incident);
    }
  }

  absl::Status Send(const std::function<absl::Status(sql::Transaction&, Deliveries&)>& read) {
    RETURN_IF_ERROR(watch_.host_.authorizer.Recheck(subscriber_.caller));
    Deliveries deliveries;
    RETURN_IF_ERROR(watch_.database_.ReadWithoutTransaction([&](sql::Transaction& transaction) {
      RETURN_IF_ERROR(read(transaction, deliveries));
      std::vector<const v1::Incident*> incidents;
      for (const Delivery& delivery : deliveries)
        incidents.push_back(&delivery.response.incident());
      LogPersonalData(transaction, subscriber_.caller.actor, "WatchIncidents", incidents);
      return absl::OkStatus();
    }));
    for (const Delivery& delivery : deliveries) {
      if (!subscriber_.send(delivery.response, &delivery != &deliveries.back()))
        return absl::CancelledError("the subscriber has gone");
      watch_.delivered_.Increment();
      if (live_ && delivery.arrived)
        watch_.delay_.Observe(absl::ToDoubleSeconds(absl::Now() - *delivery.arrived));
    }
    return absl::OkStatus();
  }

  Watch& watch_;
  const Subscriber& subscriber_;
  Cursor cursor_;
  Lease just_begun_;
  Lease heartbeat_sent_;
  std::optional<bool> told_watching_;
  bool live_ = false;  // Whether it has caught up with what it missed while away.
};

Watch::Watch(const ServiceHost& host)
    : host_(host),
      subscribers_(AddGauge(host.metrics, "subscribers", "Open watch streams.")),
      delivered_(
          AddCounters(host.metrics, "deliveries", "Incidents and events sent to subscribers.")
              .Add({})),
      delay_(AddSecondsHistogram(
          host.metrics, "delivery_delay",
          "From an observation's arrival to its event's going to a subscriber.")),
      listener_([this] { Listen(); }) {}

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

absl::Status Watch::Follow(const std::string& cursor, const Subscriber& subscriber) {
  subscribers_.Increment();
  const absl::Cleanup leave = [&] { subscribers_.Decrement(); };
  Reader reader(*this, subscriber);
  RETURN_IF_ERROR(reader.Begin(cursor));
  // It may have been mended within the last second, as when everything has just started.
  if (!path_.Current().watching()) path_.Refresh();
  while (!host_.stopping.HasBeenNotified() && !subscriber.gone()) {
    const uint64_t seen = wakings();
    RETURN_IF_ERROR(reader.CatchUp());
    RETURN_IF_ERROR(reader.Report(path_.Current()));
    WaitPast(seen);
  }
  return absl::UnavailableError("the service is stopping; watch again from your last cursor");
}

}  // namespace beaconwatch::alerts
