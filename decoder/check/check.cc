#include "decoder/check/check.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

// The coarsest step that all the times keep to.
double TickOf(const std::vector<const Heard*>& heard) {
  for (const int64_t tick_ms : {60'000, 1000, 100}) {
    const auto on_tick = [&](const Heard* one) {
      return absl::ToUnixMicros(*one->time) % (tick_ms * 1000) == 0;
    };
    // A few times may be whole minutes or tenths by chance, and then they are not taken for coarse.
    if ((tick_ms == 1000 || heard.size() > 3) && std::all_of(heard.begin(), heard.end(), on_tick))
      return static_cast<double>(tick_ms) / 1000;
  }
  return 0.001;
}

// Whether it is the same transmission again, as when a log has two receivers under one name.
bool IsCopy(const Heard& earlier, const Heard& later) {
  const double apart_s = Series::SecondsBetween(earlier, later);
  if (const auto* part = std::get_if<AisPart>(&later.what)) {
    const AisPart& first = std::get<AisPart>(earlier.what);
    return apart_s <= 1 && first.payload == part->payload && first.channel == part->channel;
  }
  return apart_s < (later.signal != nullptr ? 0.05 : 2) && earlier.mode == later.mode;
}

void Settle(Series& series, const Conditions& conditions) {
  std::vector<const Heard*>& heard = series.heard;
  series.timed = std::all_of(heard.begin(), heard.end(),
                             [](const Heard* one) { return one->time.has_value(); });
  if (!series.timed) return;
  std::stable_sort(heard.begin(), heard.end(),
                   [](const Heard* a, const Heard* b) { return *a->time < *b->time; });
  heard.erase(std::unique(heard.begin(), heard.end(),
                          [](const Heard* a, const Heard* b) { return IsCopy(*a, *b); }),
              heard.end());
  // Lines that were stamped as a file of them was read have no times of their own.
  size_t crowded = 0;
  for (size_t i = 1; i < heard.size(); ++i) crowded += series.Between(i - 1, i) < 0.3 ? 1 : 0;
  series.timed = crowded == 0 || 2 * crowded < heard.size() - 1;
  series.error_s =
      heard[0]->signal != nullptr ? 0.002 : std::max(TickOf(heard), conditions.timing_error_s);
}

std::vector<Series> ByClock(HeardSpan heard, const Conditions& conditions) {
  std::vector<Series> clocks;
  for (const Heard* one : heard) {
    const auto same = std::find_if(clocks.begin(), clocks.end(), [&](const Series& series) {
      return series.heard[0]->clock == one->clock;
    });
    (same == clocks.end() ? clocks.emplace_back() : *same).heard.push_back(one);
  }
  for (Series& series : clocks) Settle(series, conditions);
  return clocks;
}

}  // namespace

std::vector<Check> Judge(std::span<const Heard* const> heard, const Conditions& conditions) {
  std::array<std::vector<const Heard*>, std::variant_size_v<decltype(Heard::what)>> by_kind;
  for (const Heard* one : heard) by_kind[one->what.index()].push_back(one);
  const auto& [all_bursts, ais, tones, carriers] = by_kind;
  std::vector<const Heard*> bursts;
  std::copy_if(all_bursts.begin(), all_bursts.end(), std::back_inserter(bursts),
               [](const Heard* one) { return BurstIn(one).readable; });

  Findings findings(conditions);
  const std::vector<Series> burst_clocks = ByClock(bursts, conditions);
  if (!conditions.unattended) {
    JudgeSignals(bursts, carriers, burst_clocks, findings);
    JudgeGnss(bursts, ais, burst_clocks, findings);
    if (!tones.empty()) JudgeHoming(tones, findings);
  }
  JudgeTiming(burst_clocks, findings);
  if (!all_bursts.empty()) JudgeMessages(all_bursts, burst_clocks, findings);
  if (!ais.empty()) {
    // A repeater's copy says nothing of when the beacon sent it.
    std::vector<const Heard*> direct;
    std::copy_if(ais.begin(), ais.end(), std::back_inserter(direct),
                 [](const Heard* one) { return !PartIn(one).repeated; });
    const std::vector<Series> ais_clocks = ByClock(direct.empty() ? ais : direct, conditions);
    JudgeAisMessages(ais, bursts, ais_clocks, findings);
    JudgeAisBursts(ais_clocks, findings);
  }
  return findings.Verdicts();
}

void Subjects::Add(const Entry& entry, std::string_view source) {
  std::optional<Heard> heard = Heard::Of(entry, source);
  if (!heard) return;
  std::string name;
  if (const auto* first = std::get_if<fgb::Message>(&entry.content))
    name = first->beacon.hex_id.ToString();
  if (const auto* second = std::get_if<sgb::Message>(&entry.content))
    name = second->beacon.hex_id.ToString();
  if (const auto* message = std::get_if<ais::Message>(&entry.content))
    name = fmt::format("{:09}", message->sender);
  NoteType(*heard);
  if (auto* tone = std::get_if<Tone>(&heard->what))
    tone->of_plb_or_elt = plb_or_elt_heard_ && !other_type_heard_;
  items_.push_back({std::move(name), *std::move(heard)});
}

// A homing signal has no identity, so only the beacons heard with it can say what type sent it.
void Subjects::NoteType(const Heard& heard) {
  const auto* burst = std::get_if<Burst>(&heard.what);
  if (burst != nullptr ? !burst->readable : !std::holds_alternative<AisPart>(heard.what)) return;
  const BeaconType type = burst != nullptr ? burst->type : BeaconType::kUnknown;
  const bool plb_or_elt =
      type == BeaconType::kPlb || type == BeaconType::kElt || type == BeaconType::kEltDt;
  if (std::exchange(plb_or_elt ? plb_or_elt_heard_ : other_type_heard_, true)) return;
  for (Item& item : items_) {
    if (auto* tone = std::get_if<Tone>(&item.heard.what))
      tone->of_plb_or_elt = plb_or_elt_heard_ && !other_type_heard_;
  }
}

std::vector<Subjects::Subject> Subjects::List() const {
  std::map<uint64_t, std::string> on_406;
  std::map<std::string, std::string>
      joins;  // For each AIS EPIRB, its beacon on 406 MHz or nothing.
  std::vector<const Item*> sampled;
  for (const Item& item : items_) {
    if (item.name.empty() || !std::holds_alternative<Burst>(item.heard.what)) continue;
    on_406[item.heard.hex_id] = item.name;
    if (item.heard.signal != nullptr) sampled.push_back(&item);
  }
  for (const auto& [name, heard] : items_) {
    const auto* part = std::get_if<AisPart>(&heard.what);
    if (part == nullptr || !part->is_epirb) continue;
    std::string& joined = joins[name];
    if (const auto claimed = on_406.find(heard.hex_id); claimed != on_406.end())
      joined = claimed->second;
  }
  // On a test bench there is one of each, and if they disagree that is the fault to be found.
  if (on_406.size() == 1 && joins.size() == 1) joins.begin()->second = on_406.begin()->second;

  std::vector<Subject> subjects;
  std::map<std::string, size_t> places;
  for (const auto& [own_name, heard] : items_) {
    std::string name =
        joins.contains(own_name) && !joins[own_name].empty() ? joins[own_name] : own_name;
    if (std::holds_alternative<Carrier>(heard.what)) {
      // A carrier is the beacon's whose burst it runs on from or has the frequency of. Beside
      // beacons any other is a spur, and outside the band it is no beacon's.
      const radio::Signal& carrier = *heard.signal;
      const auto owner = std::find_if(sampled.begin(), sampled.end(), [&](const Item* burst) {
        const radio::Signal& signal = *burst->heard.signal;
        return carrier.frequency_hz && signal.frequency_hz
                   ? std::abs(*carrier.frequency_hz - *signal.frequency_hz) < 50
                   : std::abs(carrier.offset_s - signal.offset_s) < 0.2;
      });
      const bool in_band =
          std::abs(carrier.frequency_hz.value_or(0) - radio::kBandCentreHz) <= 50'000;
      if (owner == sampled.end() && (!sampled.empty() || !in_band)) continue;
      if (owner != sampled.end()) name = (*owner)->name;
    }
    const auto [place, is_new] = places.try_emplace(name, subjects.size());
    if (is_new) subjects.push_back({name});
    subjects[place->second].heard.push_back(&heard);
  }
  return subjects;
}

}  // namespace beaconwatch::check
