#include "services/correlator/engine/grouping/modes.h"

#include <algorithm>

#include "decoder/ais/alarm.h"
#include "decoder/log/hex_message.h"
#include "services/correlator/engine/grouping/transmitters.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

using Changes = std::unordered_map<const Sighting*, v1::Mode>;

// A self-test is one burst (T.001 4.5.4), which on AIS is eight messages in 14 s.
constexpr int kTooManySelfTests = 10;
constexpr absl::Duration kLongestAisBurst = absl::Seconds(30);

// The pauses between a beacon's bursts in distress, with room for one that is missed: a minute on
// AIS, 50 s for the first generation, and 5 s to 2 min for the second and for an ELT(DT).
std::pair<absl::Duration, absl::Duration> DistressPauses(const Sighting& sighting) {
  if (sighting.on_ais) return {kLongestAisBurst, absl::Seconds(130)};
  if (sighting.hex_id.size() == HexId::kLongDigits || sighting.type == v1::BEACON_TYPE_ELT_DT)
    return {absl::Seconds(4), absl::Seconds(130)};
  return {absl::Seconds(40), absl::Seconds(110)};
}

bool KeepsTheDistressRate(SightingSpan tests) {
  const auto [shortest, longest] = DistressPauses(*tests.front());
  int bursts = 1;
  absl::Time last = tests.front()->heard;
  for (const Sighting* test : tests) {
    const absl::Duration pause = test->heard - last;
    if (pause < shortest) continue;
    last = test->heard;
    if (pause <= longest && ++bursts == kTooManySelfTests) return true;
  }
  return false;
}

// Someone who has switched a device off may well test it, even twice, and then it says so in words.
bool GoesOn(SightingSpan tests) {
  if (tests.empty()) return false;
  const bool in_words = std::any_of(tests.begin(), tests.end(),
                                    [](const Sighting* s) { return !s->has_position_field; });
  return tests.back()->heard - tests.front()->heard > (in_words ? kSoonAgain : kLongestAisBurst);
}

bool IsCodedForDistress(const std::string& hex_id) {
  return std::visit([](const auto& message) { return message.mode == Mode::kDistress; },
                    Identify(HexId::Parse(hex_id).value()).decoded);
}

// Both lists are one identity's.
void PromoteSelfTests(SightingSpan self_tests, SightingSpan active, const Rules& rules,
                      Changes& changes) {
  for (SightingSpan run : SplitAtGaps(self_tests, rules.test_gap)) {
    if (!KeepsTheDistressRate(run)) {
      const SightingSpan before =
          Between(active, run.front()->heard - rules.silent_after, run.back()->heard);
      if (before.empty()) continue;
      run = Between(run, before.front()->heard, run.back()->heard);
      if (!GoesOn(run)) continue;
    }
    const auto named =
        std::find_if(run.begin(), run.end(), [](const Sighting* s) { return !s->hex_id.empty(); });
    if (named != run.end() && !IsCodedForDistress((*named)->hex_id)) continue;
    for (const Sighting* sighting : run) changes[sighting] = v1::MODE_DISTRESS;
  }
}

// Several devices may have the number, so each must give a test-coded Hex ID itself.
void DemoteTrainingDevices(SightingSpan sightings, const Rules& rules, Changes& changes) {
  const auto names_a_test = [](const Sighting* s) {
    return !s->hex_id.empty() && s->mode == v1::MODE_TEST_CODED;
  };
  const auto names_a_beacon = [](const Sighting* s) {
    return !s->hex_id.empty() && s->mode == v1::MODE_DISTRESS;
  };
  for (const SightingSpan run : SplitAtGaps(sightings, rules.test_gap)) {
    if (std::none_of(run.begin(), run.end(), names_a_test)) continue;
    for (const Transmitter& device : TellTransmittersApart(run, rules)) {
      if (std::any_of(device.all.begin(), device.all.end(), names_a_beacon) ||
          std::count_if(device.all.begin(), device.all.end(), names_a_test) ==
              std::count_if(device.doubtful.begin(), device.doubtful.end(), names_a_test))
        continue;
      for (const Sighting* sighting : device.all) changes[sighting] = v1::MODE_TEST_CODED;
      for (const Sighting* sighting : device.doubtful) changes.erase(sighting);
    }
  }
}

}  // namespace

Changes ChangedModes(SightingSpan sightings, const Rules& rules) {
  struct OfDevice {
    Sightings self_tests;
    Sightings others;
  };
  std::unordered_map<int, OfDevice> devices;
  std::unordered_map<std::string_view, Sightings> beacon_tests;
  for (const Sighting* sighting : sightings) {
    const bool self_test = sighting->mode == v1::MODE_SELF_TEST;
    if (sighting->self_id != 0 && (self_test || ais::HasTrainingId(sighting->self_id)))
      devices[sighting->self_id];
    if (self_test && !sighting->on_ais) beacon_tests[sighting->hex_id].push_back(sighting);
  }
  for (const Sighting* sighting : sightings) {
    if (const auto device = devices.find(sighting->self_id); device != devices.end()) {
      (sighting->mode == v1::MODE_SELF_TEST ? device->second.self_tests : device->second.others)
          .push_back(sighting);
    }
  }
  Changes changes;
  for (const auto& [hex_id, tests] : beacon_tests) PromoteSelfTests(tests, {}, rules, changes);
  for (auto& [self_id, device] : devices) {
    if (ais::HasTrainingId(self_id)) DemoteTrainingDevices(device.others, rules, changes);
    std::erase_if(device.others, [&](const Sighting* s) {
      return s->mode != v1::MODE_DISTRESS || changes.contains(s);
    });
    PromoteSelfTests(device.self_tests, device.others, rules, changes);
  }
  return changes;
}

}  // namespace beaconwatch::engine
