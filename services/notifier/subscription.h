// Decides what one recipient is told of one incident, and when. Pure functions of their arguments.
#pragma once

#include <optional>

#include "absl/time/time.h"
#include "beaconwatch/v1/notifier.pb.h"
#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch::notifier {

// Alertmanager keeps its alerts only in memory, so each is posted again this often.
inline constexpr absl::Duration kBetweenRefreshes = absl::Seconds(30);

// An event on the distress stream, with the incident as it stood then.
struct StreamEvent {
  int64_t number = 0;
  v1::Event event;
  v1::Incident incident;
};

// By its centre, and its mark for ship security alerts.
bool MayBeTold(const v1::Recipient& recipient, const v1::Incident& incident);
bool AwaitsAcknowledgement(const v1::Incident& incident);

// Each moves the subscription on, and gives what is to be sent: its reason, event and alarms.
std::optional<v1::QueuedNotification> OnEvent(const v1::Recipient& recipient,
                                              const StreamEvent& news, absl::Time now,
                                              v1::Subscription& subscription);
// Once its `due_time` has come, and every event up to now has been taken.
std::optional<v1::QueuedNotification> OnDue(const v1::Recipient& recipient, absl::Time now,
                                            v1::Subscription& subscription);

// The wait after so many attempts have failed: a second, and then twice as long up to a minute.
absl::Duration Backoff(int failures);

}  // namespace beaconwatch::notifier
