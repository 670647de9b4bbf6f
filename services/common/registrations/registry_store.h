// The registry's tables.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "beaconwatch/v1/registry.pb.h"
#include "registry/records.h"
#include "services/common/database/sql.h"

namespace beaconwatch::registry {

// Works within one transaction, which it borrows, on behalf of one actor.
class Store final : public Records {
 public:
  Store(sql::Transaction& transaction, std::string actor)
      : sql_(transaction), actor_(std::move(actor)) {}

  // Call before reading anything that will be changed. Waits for other changes to commit.
  void BeginChange();
  // The same for many changes; call the second before committing them.
  void BeginBulkChange();
  void AfterBulkChange(size_t records);
  // Gives it to `take` with the next round trip.
  void QueueRevision(std::function<void(uint64_t)> take);

  std::vector<v1::Registration> WithShortIds(const std::vector<std::string>& short_ids) override;
  std::vector<v1::Registration> WithSelfIds(const std::vector<std::string>& self_ids,
                                            int limit) override;
  void Put(std::vector<v1::Registration>& records, const std::string& change) override;

  std::optional<v1::Registration> AsOf(const std::string& short_id, absl::Time time);
  std::vector<v1::Registration> VersionsAfter(const std::string& short_id, int64_t version,
                                              int limit);
  // Erases the personal data in every version that has been replaced.
  void EraseHistory(const std::string& short_id);

  // These give records in order of short ID, from the first after `after`.
  // The query is that of ListRegistrationsRequest.
  std::vector<v1::Registration> Search(const std::string& query, const std::string& after,
                                       int limit);
  // Active beacons with an expiry date on or before `day`, which may be "infinity".
  std::vector<v1::Registration> ExpiringBy(const std::string& day, const std::string& after,
                                           int limit);

  // Notes that the actor was shown these records.
  void LogReads(const std::vector<std::string>& hex_ids, const std::string& method);
  // Newest first, each with its number, from the first before number `before`.
  std::vector<std::pair<int64_t, v1::Read>> ReadsBefore(const std::string& short_id, int64_t before,
                                                        int limit);

 private:
  sql::Transaction& sql_;
  std::string actor_;
};

}  // namespace beaconwatch::registry
