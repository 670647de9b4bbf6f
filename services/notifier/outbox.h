// The queue of notifications, in the database. Each stays there until it has been delivered, and of
// one recipient and incident only the earliest is tried.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "services/common/database/sql.h"
#include "services/common/incidents/lifecycle.h"
#include "services/common/settings/settings.h"
#include "services/notifier/http_poster.h"
#include "services/notifier/subscription.h"

namespace beaconwatch::notifier {

// One try at delivering a notification.
struct Attempt {
  int64_t id = 0;
  std::string recipient;
  IncidentId incident = 0;
  v1::QueuedNotification::Reason reason = {};
  int failures = 0;  // Before this one.
  absl::Time queued;
  absl::Status outcome;
};

void Enqueue(sql::Transaction& transaction, const std::string& recipient, IncidentId incident,
             const v1::QueuedNotification& notification);

// At most `count` of the recipient's that are due and not `in_flight`, new alarms first. Personal
// data in them is logged as read, so commit before sending them.
std::vector<std::pair<Attempt, HttpRequest>> TakeAttempts(sql::Transaction& transaction,
                                                          const v1::Recipient& recipient,
                                                          const std::set<int64_t>& in_flight,
                                                          size_t count, const Settings& settings,
                                                          absl::Time now);

// Takes it off the queue or puts it off, and says so in the timeline.
void RecordOutcome(sql::Transaction& transaction, const Attempt& attempt, absl::Time now);

void AddToTimeline(sql::Transaction& transaction, IncidentId incident, v1::Event::Type type,
                   std::string text, absl::Time now);

}  // namespace beaconwatch::notifier
