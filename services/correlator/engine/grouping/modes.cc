#include "services/correlator/engine/grouping/modes.h"

#include <algorithm>

#include "decoder/ais/alarm.h"
#include "decoder/log/hex_message.h"
#include "services/correlator/engine/grouping/transmitters.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

using Changes = std::unordered_map<const Observation*, v1::Mode>;

// A self-test is one burst (T.001 4.5.4), which on AIS is eight messages in 14 s.
constexpr int kTooManySelfTests = 10;
constexpr absl::Duration kLongestAisBurst = absl::Seconds(30);

// The pauses between a beacon's bursts in distress, with room for one that is missed: a minute on
// AIS, 50 s for the first generation, and 5 s to 2 min for the second and for an ELT(DT).
std::pair<absl::Duration, absl::Duration> DistressPauses(const Observation& observation) {
  if (observation.on_ais) return {kLongestAisBurst, absl::Seconds(130)};
  if (observation.hex_id.size() == HexId::kLongDigits || observation.type == v1::BEACON_TYPE_ELT_DT)
    return {absl::Seconds(4), absl::Seconds(130)};
  return {absl::Seconds(40), absl::Seconds(110)};
}

// Calls `visit` with the two bursts around each such pause, for as long as it returns true.
template <typename Visit>
void ForEachDistressPause(ObservationSpan tests, Visit visit) {
  const auto [shortest, longest] = DistressPauses(*tests.front());
  const Observation* last = tests.front();
  for (const Observation* test : tests) {
    const absl::Duration pause = test->heard - last->heard;
    if (pause < shortest) continue;
    if (const Observation* before = std::exchange(last, test);
        pause <= longest && !visit(before, test))
      return;
  }
}

bool KeepsTheDistressRate(ObservationSpan tests) {
  int bursts = 1;
  ForEachDistressPause(
      tests, [&](const Observation*, const Observation*) { return ++bursts < kTooManySelfTests; });
  return bursts == kTooManySelfTests;
}

// Someone who has switched a device off may well test it, even twice, and then it says so in words.
bool GoesOn(ObservationSpan tests) {
  if (tests.empty()) return false;
  const bool in_words = std::any_of(tests.begin(), tests.end(),
                                    [](const Observation* s) { return !s->has_position_field; });
  return tests.back()->heard - tests.front()->heard > (in_words ? kSoonAgain : kLongestAisBurst);
}

bool IsCodedForDistress(const std::string& hex_id) {
  return std::visit([](const auto& message) { return message.mode == Mode::kDistress; },
                    Identify(HexId::Parse(hex_id).value()).decoded);
}

// Both lists are one identity's.
void PromoteSelfTests(ObservationSpan self_tests, ObservationSpan active, const Rules& rules,
                      Changes& changes) {
  for (ObservationSpan run : SplitAtGaps(self_tests, rules.test_gap)) {
    if (!KeepsTheDistressRate(run)) {
      const ObservationSpan before =
          Between(active, run.front()->heard - rules.silent_after, run.back()->heard);
      if (before.empty()) continue;
      run = Between(run, before.front()->heard, run.back()->heard);
      if (!GoesOn(run)) continue;
    }
    const auto named = std::find_if(run.begin(), run.end(),
                                    [](const Observation* s) { return !s->hex_id.empty(); });
    if (named != run.end() && !IsCodedForDistress((*named)->hex_id)) continue;
    for (const Observation* observation : run) changes[observation] = v1::MODE_DISTRESS;
  }
}

// Several devices may have the number, so each must give a test-coded Hex ID itself.
void DemoteTrainingDevices(ObservationSpan observations, const Rules& rules, Changes& changes) {
  const auto names_a_test = [](const Observation* s) {
    return !s->hex_id.empty() && s->mode == v1::MODE_TEST_CODED;
  };
  const auto names_a_beacon = [](const Observation* s) {
    return !s->hex_id.empty() && s->mode == v1::MODE_DISTRESS;
  };
  for (const ObservationSpan run : SplitAtGaps(observations, rules.test_gap)) {
    if (std::none_of(run.begin(), run.end(), names_a_test)) continue;
    for (const Transmitter& device : SplitByTransmitter(run, rules)) {
      if (std::any_of(device.all.begin(), device.all.end(), names_a_beacon) ||
          std::count_if(device.all.begin(), device.all.end(), names_a_test) ==
              std::count_if(device.doubtful.begin(), device.doubtful.end(), names_a_test))
        continue;
      for (const Observation* observation : device.all) changes[observation] = v1::MODE_TEST_CODED;
      for (const Observation* observation : device.doubtful) changes.erase(observation);
    }
  }
}

}  // namespace

Observations SelfTestsAtTheDistressRate(ObservationSpan run) {
  Observations bursts;
  ForEachDistressPause(run, [&](const Observation* before, const Observation* after) {
    bursts.insert(bursts.end(), {before, after});
    return bursts.size() < size_t{2} * kTooManySelfTests;
  });
  return bursts;
}

Changes ChangedModes(ObservationSpan observations, const Rules& rules) {
  struct OfDevice {
    Observations self_tests;
    Observations others;
  };
  std::unordered_map<int, OfDevice> devices;
  std::unordered_map<std::string_view, Observations> beacon_tests;
  for (const Observation* observation : observations) {
    const bool self_test = observation->mode == v1::MODE_SELF_TEST;
    if (observation->self_id != 0 && (self_test || ais::HasTrainingId(observation->self_id)))
      devices[observation->self_id];
    if (self_test && !observation->on_ais) beacon_tests[observation->hex_id].push_back(observation);
  }
  for (const Observation* observation : observations) {
    if (const auto device = devices.find(observation->self_id); device != devices.end()) {
      (observation->mode == v1::MODE_SELF_TEST ? device->second.self_tests : device->second.others)
          .push_back(observation);
    }
  }
  Changes changes;
  for (auto& [hex_id, tests] : beacon_tests) {
    SortByTimeHeard(tests);
    PromoteSelfTests(tests, {}, rules, changes);
  }
  for (auto& [self_id, device] : devices) {
    SortByTimeHeard(device.self_tests);
    SortByTimeHeard(device.others);
    if (ais::HasTrainingId(self_id)) DemoteTrainingDevices(device.others, rules, changes);
    std::erase_if(device.others, [&](const Observation* s) {
      return s->mode != v1::MODE_DISTRESS || changes.contains(s);
    });
    PromoteSelfTests(device.self_tests, device.others, rules, changes);
  }
  return changes;
}

}  // namespace beaconwatch::engine
