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
  Observations own;             // With the Hex ID in the message.
  Observations bursts;          // Those without a self-ID.
  Observations located;         // Those on 406 MHz with a position.
  std::vector<Device> devices;  // On AIS, that have given the Hex ID or are taken to have it.
};

// The messages in which an AIS device gave a Hex ID, by that ID.
using Claims = std::map<std::string, Observations>;

std::string ShortIdOf(const Observation& observation) {
  return observation.hex_id.substr(0, HexId::kShortDigits);
}

// Groups the observations of one mode, and of one day unless they are of distress.
class Grouper {
 public:
  Grouper(v1::Mode mode, ObservationSpan observations, const RegisteredSelfId& registered,
          const Rules& rules)
      : rules_(rules), mode_(mode), gap_(GapFor(mode, rules)) {
    // One identity's mostly come together, which spares looking it up.
    const Observation* last_named = nullptr;
    Named* named = nullptr;
    auto device = by_self_id_.end();
    for (const Observation* observation : observations) {
      if (!observation->hex_id.empty()) {
        if (last_named == nullptr || last_named->hex_id != observation->hex_id)
          named = &by_hex_id_[ShortIdOf(*observation)];
        named->own.push_back(last_named = observation);
      }
      if (observation->self_id != 0) {
        if (device == by_self_id_.end() || device->first != observation->self_id)
          device = by_self_id_.try_emplace(observation->self_id).first;
        device->second.push_back(observation);
      } else if (observation->hex_id.empty() && observation->control_centre() != nullptr) {
        unnamed_alerts_[observation->control_centre()->unnamed].push_back(observation);
      } else if (observation->hex_id.empty()) {
        by_sender_[{observation->sender, observation->relay}].push_back(observation);
      }
    }
    for (auto& [self_id, own] : by_self_id_) SortByTimeHeard(own);
    for (auto& [sender_and_relay, own] : by_sender_) SortByTimeHeard(own);
    for (auto& [name, own] : unnamed_alerts_) SortByTimeHeard(own);
    for (auto& [short_id, beacon] : by_hex_id_) {
      SortByTimeHeard(beacon.own);
      beacon.bursts.reserve(beacon.own.size());
      beacon.located.reserve(beacon.own.size());
      for (const Observation* observation : beacon.own) {
        if (observation->self_id == 0) beacon.bursts.push_back(observation);
        if (!observation->on_ais && AnyFixOf(*observation) != nullptr)
          beacon.located.push_back(observation);
      }
      if (const int self_id = registered(short_id); self_id != 0)
        registered_as_.emplace(self_id, &beacon);
      const auto whole = std::find_if(beacon.own.begin(), beacon.own.end(),
                                      [](const Observation* s) { return !s->on_ais; });
      const int digits = whole == beacon.own.end() ? -1 : SelfIdDigitsIn((*whole)->hex_id);
      if (digits >= 0) coded_as_.emplace(digits, &beacon);
    }
  }

  void AppendTo(std::vector<Activation>& activations) {
    for (const auto& [self_id, observations] : by_self_id_) {
      for (const ObservationSpan run : SplitAtGaps(observations, gap_))
        PlaceDevices(self_id, run, activations);
    }
    for (const auto& [short_id, beacon] : by_hex_id_) {
      for (Activation& activation : SplitSharedHexId(beacon.bursts, beacon.devices, mode_, rules_))
        activations.push_back(std::move(activation));
    }
    const auto add_runs = [&](const Observations& observations) {
      for (const ObservationSpan run : SplitAtGaps(observations, gap_))
        activations.push_back({mode_, {run.begin(), run.end()}});
    };
    // A vessel's own distress and one that it relays are two casualties.
    for (const auto& [sender_and_relay, observations] : by_sender_) add_runs(observations);
    for (const auto& [name, observations] : unnamed_alerts_) add_runs(observations);
  }

 private:
  // A beacon's 406 MHz position at about a time. Twins give two, and the nearer to `place` counts.
  const Fix* FixAt(const Named& beacon, absl::Time time, const Position& place) const {
    const Observation* nearest = NearestInTime(beacon.located, time, gap_);
    if (nearest == nullptr) return nullptr;
    const Fix* fix = AnyFixOf(*nearest);
    for (const Observation* other :
         Between(beacon.located, nearest->heard - kSoonAgain, nearest->heard + kSoonAgain)) {
      if (RoughDistanceM(AnyFixOf(*other)->place, place) + rules_.link_range_m <
          RoughDistanceM(fix->place, place))
        fix = AnyFixOf(*other);
    }
    return fix;
  }

  // Gives each device that has this self-ID to a Hex ID, or else makes it an activation.
  void PlaceDevices(int self_id, ObservationSpan run, std::vector<Activation>& activations) {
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
  std::vector<std::pair<Transmitter, Named*>> TellDevicesApart(ObservationSpan run) {
    const auto named_range = [&](const Observation& message, const Fix& report) {
      const Fix* fix = message.hex_id.empty()
                           ? nullptr
                           : FixAt(by_hex_id_.at(ShortIdOf(message)), message.heard, report.place);
      return fix == nullptr ? std::nullopt : std::optional(DistanceM(fix->place, report.place));
    };
    std::vector<std::pair<Transmitter, Named*>> devices;
    for (Transmitter& device : SplitByTransmitter(run, rules_, named_range)) {
      Claims claims;
      for (const Observation* observation : device.all) {
        if (!observation->hex_id.empty()) claims[ShortIdOf(*observation)].push_back(observation);
      }
      if (claims.size() <= 1) {
        devices.emplace_back(std::move(device),
                             claims.empty() ? nullptr : &by_hex_id_.at(claims.begin()->first));
        continue;
      }
      // They are so close together that only their Hex IDs tell them apart.
      Claims shares;
      for (const Observation* observation : device.all) {
        shares[observation->hex_id.empty() ? Claimant(claims, *observation)
                                           : ShortIdOf(*observation)]
            .push_back(observation);
      }
      for (const auto& [short_id, share] : shares) {
        for (Transmitter& part : SplitByTransmitter(share, rules_))
          devices.emplace_back(std::move(part), &by_hex_id_.at(short_id));
      }
    }
    return devices;
  }

  // Of several beacons with one self-ID, the one that most likely sent this.
  const std::string& Claimant(const Claims& claims, const Observation& observation) const {
    const auto misfit = [&](const auto& claim) {
      const Fix* fix = observation.reported ? FixAt(by_hex_id_.at(claim.first), observation.heard,
                                                    observation.reported->place)
                                            : nullptr;
      const absl::Duration since_claim = absl::AbsDuration(
          NearestInTime(claim.second, observation.heard)->heard - observation.heard);
      return std::tuple(
          observation.settled && observation.incident != claim.second.front()->incident,
          fix != nullptr && !AreNear(*fix, *observation.reported, rules_),
          since_claim > kClaimInterval,
          fix == nullptr ? rules_.link_range_m : DistanceM(fix->place, observation.reported->place),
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
    const Observation* report = device.located.empty() ? nullptr : device.located.front();
    const Fix* reported = report == nullptr ? nullptr : AnyFixOf(*report);
    std::vector<std::tuple<double, std::string_view, Named*>> near;
    std::vector<Named*> unplaced;
    const auto consider = [&](Named* beacon, bool registered) {
      const ObservationSpan heard =
          Between(beacon->own, device.all.front()->heard - gap_, device.all.back()->heard + gap_);
      // One that has given its Hex ID on AIS is some other device.
      if (heard.empty() ||
          std::any_of(heard.begin(), heard.end(), [](const Observation* s) { return s->on_ais; }))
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
  std::map<int, Observations> by_self_id_;
  std::map<std::pair<int, bool>, Observations> by_sender_;
  std::map<std::string_view, Observations> unnamed_alerts_;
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

std::vector<Activation> GroupIntoActivations(ObservationSpan observations,
                                             const RegisteredSelfId& registered,
                                             const Rules& rules) {
  const auto changes = ChangedModes(observations, rules);
  std::map<std::pair<v1::Mode, int64_t>, Observations> classes;
  for (const Observation* observation : observations) {
    const auto changed = changes.empty() ? changes.end() : changes.find(observation);
    const v1::Mode mode = changed == changes.end() ? observation->incident_mode() : changed->second;
    classes[{mode, DayFor(mode, observation->heard)}].push_back(observation);
  }
  std::vector<Activation> activations;
  for (const auto& [mode_and_day, members] : classes)
    Grouper(mode_and_day.first, members, registered, rules).AppendTo(activations);
  const auto start = [](const Activation& activation) {
    const Observation& first = *activation.observations.front();
    return std::tie(first.heard, first.mode, first.hex_id, first.self_id, first.sender,
                    first.content, first.receiver);
  };
  std::sort(activations.begin(), activations.end(),
            [&](const auto& a, const auto& b) { return start(a) < start(b); });
  return activations;
}

}  // namespace beaconwatch::engine
