#include "services/correlator/engine/summary/beacon_status.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "services/common/api/messages.h"

namespace beaconwatch::engine {
namespace {

// Enough to hold the voting bursts, from several receivers.
constexpr size_t kLatestCopies = 64;
constexpr absl::Duration kVotingWindow = absl::Hours(1);
// Few, so that a code that is entered later soon shows.
constexpr size_t kVotingBursts = 5;

// Each burst has one vote, which its copies share.
using Votes = std::map<std::string_view, double>;

std::string_view Commonest(const Votes& votes) {
  return std::max_element(votes.begin(), votes.end(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->first;
}

void CountUnprotected(const Observations& copies, const Rules& rules, v1::Incident& incident,
                      v1::Facts& facts) {
  const std::vector<size_t> first_copy = FindBursts(copies, rules);
  std::map<size_t, Observations> bursts;
  for (size_t i = 0; i < copies.size(); ++i) bursts[first_copy[i]].push_back(copies[i]);
  while (bursts.size() > kVotingBursts) bursts.erase(bursts.begin());
  Votes statuses;
  Votes codes;
  for (const auto& [first, burst] : bursts) {
    for (const Observation* copy : burst) {
      statuses[copy->status] += 1.0 / static_cast<double>(burst.size());
      codes[copy->extras().emergency] += 1.0 / static_cast<double>(burst.size());
    }
  }
  if (const std::string_view status = Commonest(statuses); !status.empty())
    incident.mutable_beacon_status()->MergeFromString(std::string(status));
  const double without_code = codes[""];
  codes.erase("");
  if (incident.mode() != v1::MODE_DISTRESS || HasFlag(facts, v1::FLAG_EMERGENCY_CODE) ||
      2 * without_code > static_cast<double>(bursts.size()) - 0.01)
    return;
  const std::string_view code = Commonest(codes);
  facts.add_words(std::string(code));
  *facts.add_flags() = MakeFlag(
      v1::FLAG_EMERGENCY_CODE,
      fmt::format("An emergency code was entered: {}. Its bits have no error protection.", code));
}

}  // namespace

Observations UnprotectedCopies(ObservationSpan observations) {
  Observations copies;
  const Observation* latest = nullptr;
  for (auto next = observations.rbegin();
       next != observations.rend() && copies.size() < kLatestCopies; ++next) {
    if ((*next)->on_ais || (*next)->homing()) continue;
    if (latest == nullptr) latest = *next;
    if (latest->heard - (*next)->heard > kVotingWindow) break;
    if ((*next)->Has(v1::FLAG_UNPROTECTED_BITS)) copies.push_back(*next);
  }
  std::reverse(copies.begin(), copies.end());
  return copies;
}

void SummariseBeaconStatus(ObservationSpan observations, const Rules& rules, v1::Incident& incident,
                           v1::Facts& facts) {
  if (const Observations copies = UnprotectedCopies(observations); !copies.empty())
    CountUnprotected(copies, rules, incident, facts);
  std::string merged;  // Parsed as one, the later of two values holds.
  std::string_view last;
  const Observation* named_operator = nullptr;
  for (const Observation* observation : observations) {
    if (observation->on_ais) continue;
    if (!observation->extras().aircraft_operator.empty()) named_operator = observation;
    if (!observation->Has(v1::FLAG_UNPROTECTED_BITS) && observation->status != last)
      merged += last = observation->status;
  }
  if (named_operator != nullptr)
    incident.set_aircraft_operator(named_operator->extras().aircraft_operator);
  if (!merged.empty()) incident.mutable_beacon_status()->MergeFromString(merged);
}

}  // namespace beaconwatch::engine
