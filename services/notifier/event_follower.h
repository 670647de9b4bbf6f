// Reads the events from the notifier's cursor on, and queues each recipient's notifications.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "services/common/database/sql.h"
#include "services/common/incidents/lifecycle.h"
#include "services/common/settings/settings.h"
#include "services/notifier/subscription.h"

namespace beaconwatch::notifier {

struct StoredRecipient {
  v1::Recipient recipient;
  bool caught_up = false;
  int64_t last_sequence = 0;
  int64_t joined_after = 0;
};
using Recipients = std::map<std::string, StoredRecipient>;  // By name.

// For one transaction, in which the cursor moves together with the queue, so that no event is lost
// or queued twice.
class EventFollower {
 public:
  EventFollower(sql::Transaction& transaction, const Settings& settings, Recipients& recipients,
                absl::Time now)
      : sql_(transaction), settings_(settings), recipients_(recipients), now_(now) {}

  // `head` is the latest event. Returns whether there is more to do at once.
  bool Follow(int64_t cursor, int64_t head);

 private:
  using Key = std::pair<IncidentId, std::string>;

  void Load(const std::vector<StreamEvent>& events);
  void Tell(const StoredRecipient& stored, const StreamEvent& news);
  void CatchUp(StoredRecipient& stored, int64_t cursor);
  bool TakeDue();
  void Queue(const Key& key, v1::QueuedNotification notification);
  void Save();

  sql::Transaction& sql_;
  const Settings& settings_;
  Recipients& recipients_;
  const absl::Time now_;
  std::map<Key, v1::Subscription> subscriptions_;
  std::vector<std::pair<Key, v1::QueuedNotification>> queued_;
};

}  // namespace beaconwatch::notifier
