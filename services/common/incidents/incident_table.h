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

using OutlinesById = std::unordered_map<IncidentId, IncidentBrief>;
// Each under its key. One that has no outline has been removed by retention, and is left out.
std::vector<IncidentBrief> UnderKeys(const std::vector<KeyedId>& keyed, const OutlinesById& briefs);

// Works within one transaction, which it borrows.
class IncidentTable {
 public:
  explicit IncidentTable(sql::Transaction& transaction) : sql_(transaction) {}

  // Call before reading anything that will be saved. Until commit, no other writer can begin.
  void BeginWriting();

  std::vector<IncidentBrief> Find(const std::vector<std::string>& keys);
  // The two halves of that. These outlines have no key.
  std::vector<KeyedId> KeyedBy(const std::vector<std::string>& keys);
  OutlinesById BriefsOf(const std::vector<IncidentId>& ids);
  // Those that exist, in order of id.
  std::vector<v1::IncidentRecord> Load(const std::vector<IncidentId>& ids);

  // These need BeginWriting. Ids and events are numbered in the order of the calls and changes.
  IncidentId NewId();
  KeyChanges Save(const std::vector<IncidentChange>& changes);

 private:
  KeyChanges SaveKeys(const std::vector<IncidentChange>& changes);
  void SaveEvents(const std::vector<IncidentChange>& changes);

  sql::Transaction& sql_;
  int64_t last_event_ = 0;
  IncidentId last_incident_ = 0;
};

}  // namespace beaconwatch
