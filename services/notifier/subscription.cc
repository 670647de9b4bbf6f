#include "services/notifier/subscription.h"

#include <algorithm>

#include "proto/support/timestamps.h"
#include "services/common/formats/incident_summary.h"

namespace beaconwatch::notifier {
namespace {

using Queued = v1::QueuedNotification;

bool IsAlertmanager(const v1::Recipient& recipient) {
  return recipient.format() == v1::Recipient::FORMAT_ALERTMANAGER;
}

bool IsAlarm(const v1::Event& event) {
  return event.type() == v1::Event::TYPE_OPENED || event.type() == v1::Event::TYPE_REOPENED ||
         event.type() == v1::Event::TYPE_HANDED_OVER || !event.alarms().empty();
}

bool IsUntold(const v1::Subscription& subscription) {
  return subscription.has_alarm() && subscription.alarm().event() != subscription.told().event();
}

absl::Time EscalationTime(const v1::Recipient& recipient, const v1::Subscription& subscription) {
  return TimeOf(subscription.alarm().since_time()) + absl::Seconds(recipient.after_s());
}

void Schedule(const v1::Recipient& recipient, absl::Time now, v1::Subscription& subscription) {
  absl::Time due = absl::InfiniteFuture();
  if (IsUntold(subscription)) due = EscalationTime(recipient, subscription);
  if (IsAlertmanager(recipient) && subscription.has_told())
    due = std::min(due, now + kBetweenRefreshes);
  subscription.clear_due_time();
  if (due != absl::InfiniteFuture()) *subscription.mutable_due_time() = StampOf(due);
}

Queued NotificationOf(Queued::Reason reason, const v1::Subscription& subscription) {
  Queued notification;
  notification.set_reason(reason);
  notification.set_event(subscription.last_event());
  if (subscription.has_told()) *notification.mutable_alarm() = subscription.told();
  return notification;
}

// The new alarm takes the place of any that the recipient was told of before.
Queued TellOfAlarm(Queued::Reason reason, v1::Subscription& subscription) {
  const v1::Subscription before = subscription;
  *subscription.mutable_told() = subscription.alarm();
  Queued notification = NotificationOf(reason, subscription);
  if (before.has_told()) *notification.mutable_ended() = before.told();
  return notification;
}

bool WantsUpdate(const v1::Recipient& recipient, const StreamEvent& news,
                 const v1::Subscription& subscription) {
  const v1::Event::Type type = news.event.type();
  const bool ends = type == v1::Event::TYPE_CLOSED || type == v1::Event::TYPE_MERGED;
  // A CAP alert stands until it is cancelled, even one that was an escalation.
  if (recipient.format() == v1::Recipient::FORMAT_CAP && ends)
    return !subscription.cap_messages().empty();
  if (recipient.after_s() > 0) return false;
  if (recipient.format() == v1::Recipient::FORMAT_JSON) return true;
  return type != v1::Event::TYPE_NOTED &&
         (type != v1::Event::TYPE_ACKNOWLEDGED || recipient.format() == v1::Recipient::FORMAT_CAP);
}

}  // namespace

bool MayBeTold(const v1::Recipient& recipient, const v1::Incident& incident) {
  if (formats::IsShipSecurityAlert(incident) && !recipient.ship_security()) return false;
  const auto& informed = incident.informed_centres();
  return recipient.centre().empty() || incident.centre().empty() ||
         std::find(informed.begin(), informed.end(), recipient.centre()) != informed.end();
}

bool AwaitsAcknowledgement(const v1::Incident& incident) {
  return !incident.has_acknowledged() && incident.state() != v1::STATE_CLOSED;
}

std::optional<Queued> OnEvent(const v1::Recipient& recipient, const StreamEvent& news,
                              absl::Time now, v1::Subscription& subscription) {
  const bool may_be_told = MayBeTold(recipient, news.incident);
  const bool was_told = subscription.has_told();
  subscription.set_last_event(news.number);
  Queued update = NotificationOf(Queued::REASON_UPDATE, subscription);
  if (!may_be_told || !AwaitsAcknowledgement(news.incident)) {
    if (was_told) *update.mutable_ended() = subscription.told();
    update.clear_alarm();
    subscription.clear_alarm();
    subscription.clear_told();
  } else if (!subscription.has_alarm() || (IsAlarm(news.event) && !IsUntold(subscription))) {
    // A clock that is running is left to run, or a stream of bad news would put it off for ever.
    v1::Alarm& alarm = *subscription.mutable_alarm();
    alarm.set_event(news.number);
    *alarm.mutable_since_time() = news.event.time();
    alarm.set_centre(news.incident.centre());
  }
  std::optional<Queued> notification;
  if (IsUntold(subscription) && recipient.after_s() == 0) {
    notification = TellOfAlarm(Queued::REASON_ALARM, subscription);
  } else if (IsAlertmanager(recipient)
                 ? was_told
                 : may_be_told && WantsUpdate(recipient, news, subscription)) {
    notification = std::move(update);
  }
  Schedule(recipient, now, subscription);
  return notification;
}

std::optional<Queued> OnDue(const v1::Recipient& recipient, absl::Time now,
                            v1::Subscription& subscription) {
  std::optional<Queued> notification;
  if (IsUntold(subscription) && now >= EscalationTime(recipient, subscription)) {
    notification = TellOfAlarm(Queued::REASON_ESCALATION, subscription);
  } else if (IsAlertmanager(recipient) && subscription.has_told()) {
    notification = NotificationOf(Queued::REASON_REFRESH, subscription);
  }
  Schedule(recipient, now, subscription);
  return notification;
}

absl::Duration Backoff(int failures) {
  return std::min(absl::Seconds(1 << std::clamp(failures - 1, 0, 6)), absl::Minutes(1));
}

}  // namespace beaconwatch::notifier
