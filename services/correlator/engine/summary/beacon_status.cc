#include "services/correlator/engine/summary/beacon_status.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "services/common/api/messages.h"

namespace beaconwatch::engine {
namespace {

// Enough to hold every rotating field, from several receivers.
constexpr size_t kLatestCopies = 128;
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
  if (incident.mode() != v1::MODE_DISTRESS ||
      2 * without_code > static_cast<double>(bursts.size()) - 0.01)
    return;
  const std::string_view code = Commonest(codes);
  facts.add_words(std::string(code));
  *facts.add_flags() = MakeFlag(
      v1::FLAG_EMERGENCY_CODE,
      fmt::format("An emergency code was entered: {}. Its bits have no error protection.", code));
}

}  // namespace

void SummariseBeaconStatus(ObservationSpan observations, const Rules& rules, v1::Incident& incident,
                           v1::Facts& facts) {
  Observations latest;
  bool operator_found = false;
  for (auto next = observations.rbegin(); next != observations.rend(); ++next) {
    const Observation& observation = **next;
    if (observation.on_ais || observation.homing()) continue;
    if (latest.size() < kLatestCopies) latest.push_back(&observation);
    if (!operator_found && !observation.extras().aircraft_operator.empty()) {
      incident.set_aircraft_operator(observation.extras().aircraft_operator);
      operator_found = true;
    }
  }
  std::reverse(latest.begin(), latest.end());
  Observations unprotected;
  std::copy_if(latest.begin(), latest.end(), std::back_inserter(unprotected),
               [](const Observation* s) { return s->Has(v1::FLAG_UNPROTECTED_BITS); });
  if (!unprotected.empty()) CountUnprotected(unprotected, rules, incident, facts);
  std::string merged;  // Parsed as one, the later of two values holds.
  for (const Observation* observation : latest) {
    if (!observation->Has(v1::FLAG_UNPROTECTED_BITS)) merged += observation->status;
  }
  if (!merged.empty()) incident.mutable_beacon_status()->MergeFromString(merged);
}

}  // namespace beaconwatch::engine
