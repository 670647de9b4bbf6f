#include "registry/matching.h"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "registry/cell_normalization.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr int kMaxNearMatches = 10;

void Offer(std::vector<v1::Registration> records, v1::Match& match) {
  std::sort(records.begin(), records.end(),
            [](const auto& a, const auto& b) { return a.hex_id() < b.hex_id(); });
  for (v1::Registration& record : records) {
    if (match.near_matches_size() < kMaxNearMatches) *match.add_near_matches() = std::move(record);
  }
}

}  // namespace

std::vector<std::string> TyposOf(const std::string& short_id) {
  std::vector<std::string> slips;
  slips.reserve(short_id.size() * 16);
  for (size_t at = 0; at < short_id.size(); ++at) {
    for (const char digit : std::string_view("0123456789ABCDEF")) {
      if (digit != short_id[at]) slips.emplace_back(short_id)[at] = digit;
    }
    if (at > 0 && short_id[at - 1] != short_id[at]) {
      std::string& swapped = slips.emplace_back(short_id);
      std::swap(swapped[at - 1], swapped[at]);
    }
  }
  return slips;
}

std::vector<v1::Match> MatchBeacons(Records& records, const v1::MatchBeaconsRequest& request) {
  std::vector<std::string> keys;  // A short ID, a self-ID or nothing, for each query.
  std::set<std::string> short_ids;
  std::set<std::string> self_ids;
  for (const v1::MatchQuery& query : request.queries()) {
    std::string& key = keys.emplace_back();
    if (query.hex_id().empty()) {
      if (query.self_id().size() == 9 && IsDigits(query.self_id()))
        self_ids.insert(key = query.self_id());
    } else if (const absl::StatusOr<HexId> id = ParseRecordId(query.hex_id()); id.ok()) {
      short_ids.insert(key = id->ShortForm());
    }
  }
  std::unordered_map<std::string, std::vector<v1::Registration>> found;
  for (v1::Registration& record : records.WithShortIds({short_ids.begin(), short_ids.end()})) {
    found[ShortIdOf(record.hex_id())].push_back(std::move(record));
  }
  for (v1::Registration& record :
       records.WithSelfIds({self_ids.begin(), self_ids.end()}, kMaxNearMatches)) {
    found[record.self_id()].push_back(std::move(record));
  }

  std::vector<v1::Match> matches(keys.size());
  for (int i = 0; i < request.queries_size(); ++i) {
    const std::vector<v1::Registration>& exact = found[keys[i]];
    if (exact.size() == 1) {
      *matches[i].mutable_registration() = exact.front();
    } else if (!exact.empty()) {
      Offer(exact, matches[i]);
    } else if (request.find_near_matches() && short_ids.contains(keys[i])) {
      Offer(records.WithShortIds(TyposOf(keys[i])), matches[i]);
    }
  }
  return matches;
}

}  // namespace beaconwatch::registry
