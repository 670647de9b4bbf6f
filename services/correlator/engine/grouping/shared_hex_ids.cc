#include "services/correlator/engine/grouping/shared_hex_ids.h"

#include <algorithm>
#include <tuple>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

struct Twin {
  Transmitter on_406;
  std::vector<const Device*> devices;
};

// How well a device goes with a beacon's 406 MHz track: less is better. Within what a fix repeated
// for hours can explain, they are one beacon whose positions conflict.
std::optional<double> Mismatch(const Transmitter& device, const Transmitter& on_406,
                               const Rules& rules) {
  if (device.located.empty() || on_406.located.empty()) {
    const std::string& receiver = device.all.front()->receiver;
    const bool heard_together =
        std::any_of(on_406.all.begin(), on_406.all.end(),
                    [&](const Observation* s) { return s->receiver == receiver; });
    return rules.link_range_m * (heard_together ? 1 : 2);
  }
  const Observation& burst = *NearestInTime(on_406.located, device.located.front()->heard);
  const Fix& coded = *AnyFixOf(burst);
  const Fix& reported = *AnyFixOf(*NearestInTime(device.located, burst.heard));
  const double apart_m = RoughDistanceM(coded.place, reported.place);
  const double most_kn = SpeedsOf(burst.type, rules).most_kn;
  if (apart_m > AllowanceM(coded, reported, RunM(most_kn, kLongestFixRepeated), most_kn))
    return std::nullopt;
  return apart_m;
}

// Each device goes to the nearest beacon that has none at the time, or else is a beacon by itself.
void PairOff(const std::vector<const Device*>& devices, absl::Duration gap, const Rules& rules,
             std::vector<Twin>& twins) {
  std::vector<std::tuple<double, size_t, size_t>> pairs;
  for (size_t device = 0; device < devices.size(); ++device) {
    for (size_t twin = 0; twin < twins.size(); ++twin) {
      if (const auto mismatch = Mismatch(devices[device]->sent, twins[twin].on_406, rules))
        pairs.emplace_back(*mismatch, device, twin);
    }
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<bool> paired(devices.size());
  for (const auto& [mismatch, device, twin] : pairs) {
    const Observations& own = devices[device]->sent.all;
    const auto is_concurrent = [&](const Device* other) {
      return other->sent.all.front()->heard - own.back()->heard <= gap &&
             own.front()->heard - other->sent.all.back()->heard <= gap;
    };
    std::vector<const Device*>& taken = twins[twin].devices;
    if (paired[device] || std::any_of(taken.begin(), taken.end(), is_concurrent)) continue;
    taken.push_back(devices[device]);
    paired[device] = true;
  }
  for (size_t device = 0; device < devices.size(); ++device) {
    if (!paired[device]) twins.push_back({{}, {devices[device]}});
  }
}

void Append(Observations& to, const Observations& more) {
  to.insert(to.end(), more.begin(), more.end());
}

}  // namespace

std::vector<Transmitter> SplitAtGaps(const Transmitter& transmitter, absl::Duration gap) {
  std::vector<Transmitter> parts;
  for (const ObservationSpan run : SplitAtGaps(transmitter.all, gap)) {
    const auto within = [&](const Observations& list) {
      const ObservationSpan part = Between(list, run.front()->heard, run.back()->heard);
      return Observations(part.begin(), part.end());
    };
    parts.push_back(
        {{run.begin(), run.end()}, within(transmitter.located), within(transmitter.doubtful)});
  }
  return parts;
}

std::vector<Activation> SplitSharedHexId(ObservationSpan bursts, const std::vector<Device>& devices,
                                         v1::Mode mode, const Rules& rules) {
  const absl::Duration gap = GapFor(mode, rules);
  Observations all(bursts.begin(), bursts.end());
  for (const Device& device : devices) Append(all, device.sent.all);
  if (!devices.empty()) SortByTimeHeard(all);

  std::vector<Activation> activations;
  for (const ObservationSpan run : SplitAtGaps(all, gap)) {
    const absl::Time from = run.front()->heard;
    const absl::Time to = run.back()->heard;
    std::vector<Twin> twins;
    for (Transmitter& on_406 : SplitByTransmitter(Between(bursts, from, to), rules))
      twins.push_back({std::move(on_406)});
    std::vector<const Device*> present;
    for (const Device& device : devices) {
      if (!Between(device.sent.all, from, to).empty()) present.push_back(&device);
    }
    PairOff(present, gap, rules, twins);
    for (Twin& twin : twins) {
      Transmitter whole = {std::move(twin.on_406.all), {}, std::move(twin.on_406.doubtful)};
      bool shared = twins.size() > 1;
      for (const Device* device : twin.devices) {
        Append(whole.all, device->sent.all);
        Append(whole.doubtful, device->sent.doubtful);
        shared |= device->shared_self_id;
      }
      if (twins.size() == 1) whole.all.assign(run.begin(), run.end());
      SortByTimeHeard(whole.all);
      SortByTimeHeard(whole.doubtful);
      for (Transmitter& part : SplitAtGaps(whole, gap))
        activations.push_back({mode, std::move(part.all), std::move(part.doubtful), shared});
    }
  }
  return activations;
}

}  // namespace beaconwatch::engine
