// Where registrations are kept: in PostgreSQL (store.h), or in memory for a replay.
#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "beaconwatch/v1/registration.pb.h"

namespace beaconwatch::registry {

// The first 15 digits of the Hex ID, by which a record is kept.
inline std::string ShortIdOf(const std::string& hex_id) { return hex_id.substr(0, 15); }

class Records {
 public:
  virtual ~Records() = default;
  // Those that exist, in any order.
  virtual std::vector<v1::Registration> WithShortIds(const std::vector<std::string>& short_ids) = 0;
  // For each self-ID the first `limit`, in order of Hex ID.
  virtual std::vector<v1::Registration> WithSelfIds(const std::vector<std::string>& self_ids,
                                                    int limit) = 0;
  // Adds or replaces valid records, each of which has the etag of the version that it replaces, if
  // any. `change` says what happened. Sets their output-only fields.
  virtual void Put(std::vector<v1::Registration>& records, const std::string& change) = 0;
};

// Keeps no history. Not thread-safe.
class MemoryRecords final : public Records {
 public:
  std::vector<v1::Registration> WithShortIds(const std::vector<std::string>& short_ids) override;
  std::vector<v1::Registration> WithSelfIds(const std::vector<std::string>& self_ids,
                                            int limit) override;
  void Put(std::vector<v1::Registration>& records, const std::string& change) override;

  bool empty() const { return by_short_id_.empty(); }
  // Rises with every change.
  uint64_t revision() const { return revision_; }

 private:
  std::unordered_map<std::string, v1::Registration> by_short_id_;
  std::map<std::pair<std::string, std::string>, const v1::Registration*> by_self_id_;
  uint64_t revision_ = 1;
};

}  // namespace beaconwatch::registry
