#include "services/notifier/event_follower.h"

#include <algorithm>
#include <set>

#include "proto/support/timestamps.h"
#include "services/common/formats/cap_export.h"
#include "services/notifier/outbox.h"
#include "services/notifier/payload.h"

namespace beaconwatch::notifier {
namespace {

constexpr size_t kFollowedAtOnce = 200;

// From its number, event and incident.
StreamEvent StreamEventIn(const sql::Row& row) {
  return {sql::Integer(row[0]), sql::Body<v1::Event>(row[1]), sql::Body<v1::Incident>(row[2])};
}

}  // namespace

bool EventFollower::Follow(int64_t cursor, int64_t head) {
  std::vector<StreamEvent> events;
  if (!recipients_.empty() && cursor < head) {
    for (const sql::Row& row :
         sql_.Query(R"(
             SELECT number, event, incident FROM events
             WHERE number > $1 AND number <= $2 AND delivered ORDER BY number LIMIT $3)",
                    {sql::Value(cursor), sql::Value(head), sql::Value(kFollowedAtOnce)}))
      events.push_back(StreamEventIn(row));
  }
  Load(events);
  for (const StreamEvent& news : events) {
    bool anyone = false;
    for (const auto& [name, stored] : recipients_) {
      anyone |= MayBeTold(stored.recipient, news.incident);
      if (news.number > stored.joined_after) Tell(stored, news);
    }
    if (!anyone && news.event.type() == v1::Event::TYPE_OPENED) {
      AddToTimeline(
          sql_, std::stoll(news.incident.id()), v1::Event::TYPE_NOTIFICATION_FAILED,
          "Nobody is notified: no recipient takes this centre's alerts, or alerts of this kind.",
          now_);
    }
  }
  bool more = events.size() == kFollowedAtOnce;
  const int64_t reached = more ? events.back().number : head;
  if (reached != cursor) sql_.Queue("UPDATE notifier SET last_event = $1", {sql::Value(reached)});
  Save();
  // Only when up to date, as the acknowledgement may be among the events still to be read.
  if (more || recipients_.empty()) return more;
  for (auto& [name, stored] : recipients_) {
    if (!stored.caught_up) CatchUp(stored, reached);
  }
  more = TakeDue();
  Save();
  return more;
}

void EventFollower::Load(const std::vector<StreamEvent>& events) {
  std::set<std::string> ids;
  for (const StreamEvent& news : events) ids.insert(news.incident.id());
  if (ids.empty()) return;
  for (const sql::Row& row : sql_.Query(
           "SELECT incident_id, recipient, body FROM subscriptions WHERE incident_id = ANY($1)",
           {sql::Array::Of(ids)}))
    subscriptions_[{sql::Integer(row[0]), row[1]}] = sql::Body<v1::Subscription>(row[2]);
}

void EventFollower::Tell(const StoredRecipient& stored, const StreamEvent& news) {
  const Key key = {std::stoll(news.incident.id()), stored.recipient.name()};
  if (!subscriptions_.contains(key) && !MayBeTold(stored.recipient, news.incident)) return;
  if (auto notification = OnEvent(stored.recipient, news, now_, subscriptions_[key]))
    Queue(key, *std::move(notification));
}

// Tells it of the alarms that stand, each by its latest event.
void EventFollower::CatchUp(StoredRecipient& stored, int64_t cursor) {
  const std::string& name = stored.recipient.name();
  for (const sql::Row& row : sql_.Query(R"(
           SELECT number, event, incident, waiting_since, (
             SELECT body FROM subscriptions WHERE incident_id = id AND recipient = $1)
           FROM incidents, LATERAL (SELECT * FROM events WHERE incident_id = id AND number <= $2 AND delivered
                                    ORDER BY number DESC LIMIT 1) latest
           WHERE under_review AND waiting_since IS NOT NULL ORDER BY id)",
                                        {name, sql::Value(cursor)})) {
    StreamEvent news = StreamEventIn(row);
    *news.event.mutable_time() = StampOf(sql::Time(row[3]));
    if (!row[4].empty()) {
      auto known = sql::Body<v1::Subscription>(row[4]);
      if (known.has_alarm()) continue;
      subscriptions_[{std::stoll(news.incident.id()), name}] = std::move(known);
    }
    if (AwaitsAcknowledgement(news.incident)) Tell(stored, news);
  }
  sql_.Query("UPDATE recipients SET caught_up = true WHERE name = $1", {name});
  Save();
}

bool EventFollower::TakeDue() {
  const sql::Rows rows = sql_.Query(R"(
      SELECT incident_id, recipient, body,
             EXISTS (SELECT FROM notifications n WHERE (n.incident_id, n.recipient) = (s.incident_id, s.recipient))
      FROM subscriptions s WHERE due_at <= $1 ORDER BY due_at LIMIT $2)",
                                    {sql::Value(now_), sql::Value(kFollowedAtOnce)});
  for (const sql::Row& row : rows) {
    const Key key = {sql::Integer(row[0]), row[1]};
    v1::Subscription& subscription = subscriptions_[key] = sql::Body<v1::Subscription>(row[2]);
    auto notification = OnDue(recipients_.at(key.second).recipient, now_, subscription);
    if (notification &&
        !(notification->reason() == v1::QueuedNotification::REASON_REFRESH && sql::Boolean(row[3])))
      Queue(key, *std::move(notification));
  }
  return rows.size() == kFollowedAtOnce;
}

void EventFollower::Queue(const Key& key, v1::QueuedNotification notification) {
  StoredRecipient& stored = recipients_.at(key.second);
  notification.set_sequence(++stored.last_sequence);
  *notification.mutable_message() = NewMessage(settings_, now_);
  if (const v1::Recipient::Format format = stored.recipient.format();
      format == v1::Recipient::FORMAT_CAP || format == v1::Recipient::FORMAT_SIT185) {
    formats::CapMessages& earlier = *subscriptions_.at(key).mutable_cap_messages();
    *notification.mutable_references() = earlier;
    formats::RememberCapMessage(notification.message(), earlier);
  }
  queued_.emplace_back(key, std::move(notification));
}

void EventFollower::Save() {
  if (subscriptions_.empty()) return;
  sql::Array ids, names, times, bodies;
  for (const auto& [key, subscription] : std::exchange(subscriptions_, {})) {
    ids.Add(key.first);
    names.Add(key.second);
    times.Add(subscription.has_due_time() ? std::optional(TimeOf(subscription.due_time()))
                                          : std::nullopt);
    bodies.Add(subscription);
  }
  sql_.Query(R"(
      INSERT INTO subscriptions (incident_id, recipient, due_at, body)
      SELECT * FROM unnest($1::bigint[], $2::text[], $3::timestamptz[], $4::bytea[])
      ON CONFLICT (incident_id, recipient) DO UPDATE SET due_at = excluded.due_at, body = excluded.body)",
             {ids.str(), names.str(), times.str(), bodies.str()});
  std::set<std::string> numbered;
  for (const auto& [key, notification] : std::exchange(queued_, {})) {
    Enqueue(sql_, key.second, key.first, notification);
    numbered.insert(key.second);
  }
  for (const std::string& name : numbered) {
    sql_.Queue("UPDATE recipients SET last_sequence = $2 WHERE name = $1",
               {name, sql::Value(recipients_.at(name).last_sequence)});
  }
}

}  // namespace beaconwatch::notifier
