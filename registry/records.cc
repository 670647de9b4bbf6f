#include "registry/records.h"

namespace beaconwatch::registry {

std::vector<v1::Registration> MemoryRecords::WithShortIds(
    const std::vector<std::string>& short_ids) {
  std::vector<v1::Registration> records;
  for (const std::string& short_id : short_ids) {
    const auto found = by_short_id_.find(short_id);
    if (found != by_short_id_.end()) records.push_back(found->second);
  }
  return records;
}

std::vector<v1::Registration> MemoryRecords::WithSelfIds(const std::vector<std::string>& self_ids,
                                                         int limit) {
  std::vector<v1::Registration> records;
  for (const std::string& self_id : self_ids) {
    auto next = by_self_id_.lower_bound({self_id, ""});
    for (int n = 0; n < limit && next != by_self_id_.end() && next->first.first == self_id; ++n) {
      records.push_back(*(next++)->second);
    }
  }
  return records;
}

void MemoryRecords::Put(std::vector<v1::Registration>& records, const std::string& change) {
  ++revision_;
  for (v1::Registration& record : records) {
    record.set_change(change);
    record.set_etag(std::to_string(revision_));
    const std::string short_id = ShortIdOf(record.hex_id());
    v1::Registration& kept = by_short_id_[short_id];
    by_self_id_.erase({kept.self_id(), short_id});
    kept = record;
    if (!kept.self_id().empty()) by_self_id_[{kept.self_id(), short_id}] = &kept;
  }
}

}  // namespace beaconwatch::registry
