#include "services/correlation/grouping.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>

#include "decoder/log/hex_message.h"
#include "services/correlation/devices.h"
#include "services/correlation/nearness.h"

namespace beaconwatch::correlation {
namespace {

// An EPIRB gives its Hex ID on AIS every four minutes.
constexpr absl::Duration kClaimInterval = absl::Minutes(5);

// Everything heard under one Hex ID.
struct Named {
  Sightings own;      // With the Hex ID in the message.
  Sightings located;  // Those on 406 MHz with a position.
  Sightings joined;   // AIS messages without the Hex ID.
};

// Groups the sightings of one mode, and of one day unless they are of distress.
class Grouper {
 public:
  Grouper(SightingSpan sightings, const RegisteredSelfId& registered, const Rules& rules)
      : rules_(rules), gap_(GapFor(sightings.front()->incident_mode(), rules)) {
    for (const Sighting* sighting : sightings) {
      if (!sighting->hex_id.empty()) {
        Named& beacon = by_hex_id_[sighting->hex_id.substr(0, HexId::kShortDigits)];
        beacon.own.push_back(sighting);
        if (!sighting->on_ais && AnyFixOf(*sighting) != nullptr) beacon.located.push_back(sighting);
      }
      if (sighting->self_id != 0) {
        by_self_id_[sighting->self_id].push_back(sighting);
      } else if (sighting->hex_id.empty()) {
        by_sender_[sighting->sender].push_back(sighting);
      }
    }
    for (auto& [short_id, beacon] : by_hex_id_) {
      if (const int self_id = registered(short_id); self_id != 0)
        registered_as_.emplace(self_id, &beacon);
      const auto whole = std::find_if(beacon.own.begin(), beacon.own.end(),
                                      [](const Sighting* s) { return !s->on_ais; });
      const int digits = whole == beacon.own.end() ? -1 : SelfIdDigitsIn((*whole)->hex_id);
      if (digits >= 0) coded_as_.emplace(digits, &beacon);
    }
  }

  void AppendTo(std::vector<Sightings>& activations) {
    const auto append = [&](SightingSpan sightings) {
      for (const SightingSpan run : SplitAtGaps(sightings, rules_))
        activations.emplace_back(run.begin(), run.end());
    };
    const BeaconFixFinder beacon_fix = [&](const std::string& short_id, absl::Time time) {
      return FixAt(by_hex_id_.at(short_id), time);
    };
    for (const auto& [self_id, sightings] : by_self_id_) {
      for (const SightingSpan run : SplitAtGaps(sightings, rules_)) {
        for (const Device& device : TellDevicesApart(run, beacon_fix, rules_)) {
          if (!Join(device, self_id)) append(device.all);
        }
      }
    }
    for (auto& [short_id, beacon] : by_hex_id_) {
      beacon.own.insert(beacon.own.end(), beacon.joined.begin(), beacon.joined.end());
      if (!beacon.joined.empty()) SortByTimeHeard(beacon.own);
      append(beacon.own);
    }
    for (const auto& [mmsi, sightings] : by_sender_) append(sightings);
  }

 private:
  const Fix* FixAt(const Named& beacon, absl::Time time) const {
    const Sighting* nearest = NearestInTime(beacon.located, time, gap_);
    return nearest == nullptr ? nullptr : AnyFixOf(*nearest);
  }

  // Gives the device's messages to a Hex ID, if one can be found for it.
  bool Join(const Device& device, int self_id) {
    Named* only =
        device.claims.size() == 1 ? &by_hex_id_.at(device.claims.begin()->first) : nullptr;
    if (device.claims.empty() && (only = Infer(device, self_id)) == nullptr) return false;
    for (const Sighting* sighting : device.all) {
      if (sighting->hex_id.empty())
        (only != nullptr ? *only : Claimant(device, *sighting)).joined.push_back(sighting);
    }
    return true;
  }

  // Of several beacons with one self-ID, the one that most likely sent this.
  Named& Claimant(const Device& device, const Sighting& sighting) {
    const auto misfit = [&](const auto& claim) {
      const Fix* fix =
          sighting.reported ? FixAt(by_hex_id_.at(claim.first), sighting.heard) : nullptr;
      const absl::Duration since_claim =
          absl::AbsDuration(NearestInTime(claim.second, sighting.heard)->heard - sighting.heard);
      return std::tuple(
          fix != nullptr && !AreNear(*fix, *sighting.reported, rules_),
          since_claim > kClaimInterval,
          fix == nullptr ? rules_.link_range_m : DistanceM(fix->place, sighting.reported->place),
          since_claim);
    };
    return by_hex_id_.at(
        std::min_element(device.claims.begin(), device.claims.end(),
                         [&](const auto& a, const auto& b) { return misfit(a) < misfit(b); })
            ->first);
  }

  // For a device that has not given its Hex ID: the nearest beacon whose registration or coding has
  // this self-ID. Where positions cannot be compared, a registration will do if it is the only one.
  Named* Infer(const Device& device, int self_id) {
    const Sighting* report = device.located.empty() ? nullptr : device.located.front();
    std::vector<std::tuple<double, std::string_view, Named*>> near;
    std::vector<Named*> unplaced;
    const auto consider = [&](Named* beacon, bool registered) {
      const SightingSpan heard =
          Between(beacon->own, device.all.front()->heard - gap_, device.all.back()->heard + gap_);
      // One that has given its Hex ID on AIS is some other device.
      if (heard.empty() ||
          std::any_of(heard.begin(), heard.end(), [](const Sighting* s) { return s->on_ais; }))
        return;
      const Fix* fix = report == nullptr ? nullptr : FixAt(*beacon, report->heard);
      if (fix == nullptr) {
        if (registered) unplaced.push_back(beacon);
      } else if (AreNear(*fix, *report->reported, rules_)) {
        near.emplace_back(DistanceM(fix->place, report->reported->place), heard.front()->hex_id,
                          beacon);
      }
    };
    for (auto [next, end] = registered_as_.equal_range(self_id); next != end; ++next)
      consider(next->second, true);
    if (self_id / 1'000'000 == 974) {
      for (auto [next, end] = coded_as_.equal_range(self_id % 10'000); next != end; ++next)
        consider(next->second, false);
    }
    if (!near.empty()) return std::get<Named*>(*std::min_element(near.begin(), near.end()));
    return unplaced.size() == 1 ? unplaced.front() : nullptr;
  }

  const Rules& rules_;
  absl::Duration gap_;
  std::unordered_map<std::string, Named> by_hex_id_;
  std::unordered_map<int, Sightings> by_self_id_;
  std::unordered_map<int, Sightings> by_sender_;
  std::unordered_multimap<int, Named*> registered_as_;
  std::unordered_multimap<int, Named*> coded_as_;
};

}  // namespace

int SelfIdDigitsIn(const std::string& hex_id) {
  if (hex_id.size() != HexId::kLongDigits) return -1;
  const Identification identification = Identify(HexId::Parse(hex_id).value());
  const auto* vessel = std::get_if<Vessel>(&BeaconOf(identification).identity);
  return vessel == nullptr ? -1 : vessel->self_id_digits.value_or(-1);
}

std::vector<Sightings> GroupIntoActivations(Sightings sightings, const RegisteredSelfId& registered,
                                            const Rules& rules) {
  SortByTimeHeard(sightings);
  std::map<std::pair<v1::Mode, int64_t>, Sightings> classes;
  for (const Sighting* sighting : sightings) {
    classes[{sighting->incident_mode(), DayFor(sighting->incident_mode(), sighting->heard)}]
        .push_back(sighting);
  }
  std::vector<Sightings> activations;
  for (const auto& [mode_and_day, members] : classes)
    Grouper(members, registered, rules).AppendTo(activations);
  const auto start = [](const Sightings& activation) {
    const Sighting& first = *activation.front();
    return std::tie(first.heard, first.mode, first.hex_id, first.self_id, first.sender,
                    first.content, first.receiver);
  };
  std::sort(activations.begin(), activations.end(),
            [&](const auto& a, const auto& b) { return start(a) < start(b); });
  return activations;
}

}  // namespace beaconwatch::correlation
