// Reads and writes the tables of incidents and events, for the correlator, alerts and the registry.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "services/common/database/sql.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch {

inline constexpr const char* kEventsChannel = "beaconwatch_events";

// An incident in brief, as found under one key.
struct IncidentBrief {
  std::string key;
  IncidentId id = 0;
  v1::Mode mode = v1::MODE_UNSPECIFIED;
  v1::State state = v1::STATE_UNSPECIFIED;
  bool was_false_alert = false;
  absl::Time first_heard;
  absl::Time last_heard;

  static IncidentBrief Of(const std::string& key, const v1::IncidentRecord& record);
};

using KeyedId = std::pair<std::string, IncidentId>;
struct KeyChanges {
  std::vector<KeyedId> added;
  std::vector<KeyedId> dropped;
};

// Works within one transaction, which it borrows.
class IncidentTable {
 public:
  explicit IncidentTable(sql::Transaction& transaction) : sql_(transaction) {}

  // Call before reading anything that will be saved. Until commit, no other writer can begin.
  void BeginWriting() {
    QueueBeginWriting();
    sql_.Flush();
  }
  // The same, to go with the next round trip.
  void QueueBeginWriting();

  std::vector<IncidentBrief> Find(const std::vector<std::string>& keys);
  // These give each brief to `take` with the next round trip. Those asked for by id have no key.
  using TakeBrief = std::function<void(IncidentBrief)>;
  void QueueFind(const std::vector<std::string>& keys, const TakeBrief& take);
  void QueueBriefs(const std::vector<IncidentId>& ids, const TakeBrief& take);
  // Those that exist, in order of id.
  std::vector<v1::IncidentRecord> Load(const std::vector<IncidentId>& ids);
  std::vector<std::pair<IncidentId, std::string>> LoadSerialised(
      const std::vector<IncidentId>& ids);

  // These need BeginWriting. Ids and events are numbered in the order of the calls and changes.
  IncidentId NewId();
  struct Saved {
    KeyChanges keys;
    std::vector<std::string> bodies;  // Each change's record, serialised.
  };
  // The writes are queued.
  Saved Save(const std::vector<IncidentChange>& changes);

 private:
  KeyChanges SaveKeys(const std::vector<IncidentChange>& changes);
  void SaveEvents(const std::vector<IncidentChange>& changes);

  sql::Transaction& sql_;
  int64_t last_event_ = 0;
  IncidentId last_incident_ = 0;
};

}  // namespace beaconwatch
