#include "services/correlator/engine/grouping/grouping.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>

#include "decoder/ais/alarm.h"
#include "decoder/log/hex_message.h"
#include "services/correlator/engine/grouping/modes.h"
#include "services/correlator/engine/grouping/shared_hex_ids.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// An EPIRB gives its Hex ID on AIS every four minutes.
constexpr absl::Duration kClaimInterval = absl::Minutes(5);

// Everything heard under one Hex ID.
struct Named {
  Sightings own;                // With the Hex ID in the message.
  Sightings bursts;             // Those without a self-ID.
  Sightings located;            // Those on 406 MHz with a position.
  std::vector<Device> devices;  // On AIS, that have given the Hex ID or are taken to have it.
};

// The messages in which an AIS device gave a Hex ID, by that ID.
using Claims = std::map<std::string, Sightings>;

std::string ShortIdOf(const Sighting& sighting) {
  return sighting.hex_id.substr(0, HexId::kShortDigits);
}

// Groups the sightings of one mode, and of one day unless they are of distress.
class Grouper {
 public:
  Grouper(v1::Mode mode, SightingSpan sightings, const RegisteredSelfId& registered,
          const Rules& rules)
      : rules_(rules), mode_(mode), gap_(GapFor(mode, rules)) {
    for (const Sighting* sighting : sightings) {
      if (!sighting->hex_id.empty()) {
        Named& beacon = by_hex_id_[ShortIdOf(*sighting)];
        beacon.own.push_back(sighting);
        if (sighting->self_id == 0) beacon.bursts.push_back(sighting);
        if (!sighting->on_ais && AnyFixOf(*sighting) != nullptr) beacon.located.push_back(sighting);
      }
      if (sighting->self_id != 0) {
        by_self_id_[sighting->self_id].push_back(sighting);
      } else if (sighting->hex_id.empty()) {
        by_sender_[{sighting->sender, sighting->relay}].push_back(sighting);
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

  void AppendTo(std::vector<Activation>& activations) {
    for (const auto& [self_id, sightings] : by_self_id_) {
      for (const SightingSpan run : SplitAtGaps(sightings, gap_))
        PlaceDevices(self_id, run, activations);
    }
    for (const auto& [short_id, beacon] : by_hex_id_) {
      for (Activation& activation : TellTwinsApart(beacon.bursts, beacon.devices, mode_, rules_))
        activations.push_back(std::move(activation));
    }
    // A vessel's own distress and one that it relays are two casualties.
    for (const auto& [sender_and_relay, sightings] : by_sender_) {
      for (const SightingSpan run : SplitAtGaps(sightings, gap_))
        activations.push_back({mode_, {run.begin(), run.end()}});
    }
  }

 private:
  // A beacon's 406 MHz position at about a time. Twins give two, and the nearer to `place` counts.
  const Fix* FixAt(const Named& beacon, absl::Time time, const Position& place) const {
    const Sighting* nearest = NearestInTime(beacon.located, time, gap_);
    if (nearest == nullptr) return nullptr;
    const Fix* fix = AnyFixOf(*nearest);
    for (const Sighting* other :
         Between(beacon.located, nearest->heard - kSoonAgain, nearest->heard + kSoonAgain)) {
      if (RoughDistanceM(AnyFixOf(*other)->place, place) + rules_.link_range_m <
          RoughDistanceM(fix->place, place))
        fix = AnyFixOf(*other);
    }
    return fix;
  }

  // Gives each device that has this self-ID to a Hex ID, or else makes it an activation.
  void PlaceDevices(int self_id, SightingSpan run, std::vector<Activation>& activations) {
    std::vector<std::pair<Transmitter, Named*>> devices = TellDevicesApart(run);
    const bool shared = devices.size() > 1;
    for (auto& [device, claimed] : devices) {
      for (Transmitter& part : SplitAtGaps(device, gap_)) {
        if (Named* beacon = claimed != nullptr ? claimed : Infer(part, self_id, shared)) {
          beacon->devices.push_back({std::move(part), shared});
        } else {
          activations.push_back({mode_, std::move(part.all), std::move(part.doubtful), shared});
        }
      }
    }
  }

  // Each with the beacon whose Hex ID it gave, or null.
  std::vector<std::pair<Transmitter, Named*>> TellDevicesApart(SightingSpan run) {
    const auto named_range = [&](const Sighting& message, const Fix& report) {
      const Fix* fix = message.hex_id.empty()
                           ? nullptr
                           : FixAt(by_hex_id_.at(ShortIdOf(message)), message.heard, report.place);
      return fix == nullptr ? std::nullopt : std::optional(DistanceM(fix->place, report.place));
    };
    std::vector<std::pair<Transmitter, Named*>> devices;
    for (Transmitter& device : TellTransmittersApart(run, rules_, named_range)) {
      Claims claims;
      for (const Sighting* sighting : device.all) {
        if (!sighting->hex_id.empty()) claims[ShortIdOf(*sighting)].push_back(sighting);
      }
      if (claims.size() <= 1) {
        devices.emplace_back(std::move(device),
                             claims.empty() ? nullptr : &by_hex_id_.at(claims.begin()->first));
        continue;
      }
      // They are so close together that only their Hex IDs tell them apart.
      Claims shares;
      for (const Sighting* sighting : device.all) {
        shares[sighting->hex_id.empty() ? Claimant(claims, *sighting) : ShortIdOf(*sighting)]
            .push_back(sighting);
      }
      for (const auto& [short_id, share] : shares) {
        for (Transmitter& part : TellTransmittersApart(share, rules_))
          devices.emplace_back(std::move(part), &by_hex_id_.at(short_id));
      }
    }
    return devices;
  }

  // Of several beacons with one self-ID, the one that most likely sent this.
  const std::string& Claimant(const Claims& claims, const Sighting& sighting) const {
    const auto misfit = [&](const auto& claim) {
      const Fix* fix = sighting.reported ? FixAt(by_hex_id_.at(claim.first), sighting.heard,
                                                 sighting.reported->place)
                                         : nullptr;
      const absl::Duration since_claim =
          absl::AbsDuration(NearestInTime(claim.second, sighting.heard)->heard - sighting.heard);
      return std::tuple(
          fix != nullptr && !AreNear(*fix, *sighting.reported, rules_),
          since_claim > kClaimInterval,
          fix == nullptr ? rules_.link_range_m : DistanceM(fix->place, sighting.reported->place),
          since_claim);
    };
    return std::min_element(claims.begin(), claims.end(),
                            [&](const auto& a, const auto& b) { return misfit(a) < misfit(b); })
        ->first;
  }

  // For a device that has not given its Hex ID: the nearest beacon whose registration or coding has
  // this self-ID. Where positions cannot be compared, a registration will do if it is the only one
  // and the self-ID may be unique.
  Named* Infer(const Transmitter& device, int self_id, bool shared) {
    const Sighting* report = device.located.empty() ? nullptr : device.located.front();
    const Fix* reported = report == nullptr ? nullptr : AnyFixOf(*report);
    std::vector<std::tuple<double, std::string_view, Named*>> near;
    std::vector<Named*> unplaced;
    const auto consider = [&](Named* beacon, bool registered) {
      const SightingSpan heard =
          Between(beacon->own, device.all.front()->heard - gap_, device.all.back()->heard + gap_);
      // One that has given its Hex ID on AIS is some other device.
      if (heard.empty() ||
          std::any_of(heard.begin(), heard.end(), [](const Sighting* s) { return s->on_ais; }))
        return;
      const Fix* fix = report == nullptr ? nullptr : FixAt(*beacon, report->heard, reported->place);
      if (fix == nullptr) {
        if (registered && !shared && !ais::HasTrainingId(self_id)) unplaced.push_back(beacon);
      } else if (AreNear(*fix, *reported, rules_)) {
        near.emplace_back(DistanceM(fix->place, reported->place), heard.front()->hex_id, beacon);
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
  v1::Mode mode_;
  absl::Duration gap_;
  std::unordered_map<std::string, Named> by_hex_id_;
  std::map<int, Sightings> by_self_id_;
  std::map<std::pair<int, bool>, Sightings> by_sender_;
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

std::vector<Activation> GroupIntoActivations(Sightings sightings,
                                             const RegisteredSelfId& registered,
                                             const Rules& rules) {
  SortByTimeHeard(sightings);
  const auto changes = ChangedModes(sightings, rules);
  std::map<std::pair<v1::Mode, int64_t>, Sightings> classes;
  for (const Sighting* sighting : sightings) {
    const auto changed = changes.find(sighting);
    const v1::Mode mode = changed == changes.end() ? sighting->incident_mode() : changed->second;
    classes[{mode, DayFor(mode, sighting->heard)}].push_back(sighting);
  }
  std::vector<Activation> activations;
  for (const auto& [mode_and_day, members] : classes)
    Grouper(mode_and_day.first, members, registered, rules).AppendTo(activations);
  const auto start = [](const Activation& activation) {
    const Sighting& first = *activation.sightings.front();
    return std::tie(first.heard, first.mode, first.hex_id, first.self_id, first.sender,
                    first.content, first.receiver);
  };
  std::sort(activations.begin(), activations.end(),
            [&](const auto& a, const auto& b) { return start(a) < start(b); });
  return activations;
}

}  // namespace beaconwatch::engine
