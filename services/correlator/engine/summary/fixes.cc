#include "services/correlator/engine/summary/fixes.h"

#include <algorithm>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

bool HasMoved(const Fix& from, const Fix& to, double margin_m = 0) {
  return !IsWithin(from.place, to.place,
                   from.place.uncertainty_m + to.place.uncertainty_m + margin_m);
}

DatedFix AsGiven(const Fix& fix, const Observation& observation) {
  return {fix, false, fix.time, {}, observation.receiver, observation.speed_kn};
}

// The 406 MHz bursts that give one position, one after another.
struct Repeats {
  DatedFix fix;
  absl::Time first_heard;
  absl::Time last_heard;
  bool says_it_is_old = false;  // By the latest that dates it.
};

class FixDater {
 public:
  explicit FixDater(const Rules& rules) : rules_(rules) {}

  void AddStation(const Fix& fix, const Observation& observation) {
    others_.push_back(AsGiven(fix, observation));
  }

  void Add(const Fix& fix, const Observation& observation) {
    if (!observation.on_ais) return AddCoded(fix, observation);
    // A lost fix repeats the last position, which is as old as when it was first given.
    if (fix.last_known && last_on_ais_ != nullptr && Agree(*last_on_ais_, fix)) return;
    if (last_on_ais_ == nullptr || last_on_ais_->place != fix.place) on_ais_since_ = fix.time;
    last_on_ais_ = &fix;
    others_.emplace_back(AsGiven(fix, observation)).hidden_age =
        std::min(fix.time - on_ais_since_, kAisFixInterval);
  }

  // A reading that one message cannot vouch for is used once another burst agrees.
  void AddDoubtful(const Fix& fix, const Observation& observation, size_t burst) {
    constexpr ptrdiff_t kRecent = 16;
    const auto recent_end = doubtful_.rbegin() + std::min(kRecent, std::ssize(doubtful_));
    const bool confirmed = std::any_of(doubtful_.rbegin(), recent_end, [&](const auto& earlier) {
      return earlier.second != burst && Agree(*earlier.first, fix);
    });
    if (confirmed) Add(fix, observation);
    unverified_ = confirmed ? std::nullopt : std::optional(fix);
    doubtful_.emplace_back(&fix, burst);
  }

  Fixes Finish() && {
    const auto by_time = [](const Fix& a, const Fix& b) { return a.time < b.time; };
    std::stable_sort(others_.begin(), others_.end(), by_time);
    for (size_t i = 0; i < coded_.size(); ++i) {
      if (coded_[i].fix.repeated) DateRepeats(i == 0 ? nullptr : &coded_[i - 1].fix, coded_[i].fix);
    }
    std::vector<DatedFix> usable = std::move(others_);
    for (const Repeats& repeats : coded_) usable.push_back(repeats.fix);
    std::stable_sort(usable.begin(), usable.end(), by_time);
    return {std::move(usable), unverified_};
  }

 private:
  // The latest position, or one just before it, as bursts of two kinds or by two clocks alternate.
  // A burst without the HDOP gives the same position with another uncertainty.
  Repeats* Repeated(const Fix& fix, absl::Time heard) {
    constexpr ptrdiff_t kLookedBack = 4;
    const auto end = coded_.rbegin() + std::min(kLookedBack, std::ssize(coded_));
    bool latest_of_its_kind = true;
    for (auto next = coded_.rbegin(); next != end; ++next) {
      const Position& place = next->fix.place;
      const bool like = place.uncertainty_m == fix.place.uncertainty_m ||
                        std::max(place.uncertainty_m, fix.place.uncertainty_m) < kCoarseCellM;
      if (!like) continue;
      if (place.latitude_deg == fix.place.latitude_deg &&
          place.longitude_deg == fix.place.longitude_deg &&
          (latest_of_its_kind || heard - next->last_heard <= kSoonAgain))
        return &*next;
      latest_of_its_kind = false;
    }
    return nullptr;
  }

  // A burst with no room for the fine position or its age gives the same old fix, coarsely.
  bool IsCoarseCopyOfOldFix(const Fix& fix) const {
    return !coded_.empty() && coded_.back().says_it_is_old && IsCoarse(fix.place, rules_) &&
           !HasMoved(coded_.back().fix, fix);
  }

  void AddCoded(const Fix& fix, const Observation& observation) {
    fixes_each_burst_ = observation.type == v1::BEACON_TYPE_ELT_DT;
    if (!observation.dates_its_fix && IsCoarseCopyOfOldFix(fix)) return;
    Repeats* repeats = Repeated(fix, observation.heard);
    if (repeats == nullptr) {
      repeats = &coded_.emplace_back(Repeats{AsGiven(fix, observation), observation.heard});
      repeats->fix.repeated = true;
    }
    repeats->last_heard = observation.heard;
    DatedFix& known = repeats->fix;
    if (!observation.dates_its_fix) {
      if (known.repeated) known.time = fix.time;
      return;
    }
    const absl::Duration age = observation.heard - fix.time;
    repeats->says_it_is_old = fix.last_known || age > kAisFixInterval;
    // What a burst says outranks a guess, and of two that say, the later may be of a new fix.
    if (known.repeated || (!fix.last_known && (known.last_known || fix.time > known.time))) {
      known = AsGiven(fix, observation);
      // A second-generation beacon rounds the age down to the minute. The fix may be as old as the
      // last burst that gave another.
      if (observation.hex_id.size() == HexId::kLongDigits && !fixes_each_burst_) {
        const absl::Time earliest = repeats == coded_.data()
                                        ? repeats->first_heard
                                        : std::min(repeats->first_heard, (repeats - 1)->last_heard);
        known.hidden_age = std::min(observation.heard - earliest + age, absl::Minutes(1));
      }
    }
  }

  // A position that is only repeated may have been found afresh, or be stale.
  void DateRepeats(const DatedFix* before, DatedFix& fix) const {
    if (MovedMeanwhile(fix)) {
      fix.time = fix.since;
      return;
    }
    // A beacon that was moving has more likely lost its fix than stopped dead.
    const absl::Duration span = fix.time - fix.since;
    const bool was_moving = before != nullptr && HasMoved(*before, fix) &&
                            fix.since - before->time <= rules_.silent_after;
    fix.hidden_age =
        was_moving && span <= kLongestFixRepeated ? span : std::min(span, kLongestFixInterval);
    // It may have been taken at any time since the last was heard, and its first bursts missed.
    if (before != nullptr && !fixes_each_burst_)
      fix.hidden_age += std::clamp(fix.since - before->time, {}, kUsualFixInterval);
  }

  // Whether another source shows movement, enough to have changed the position, as it was repeated.
  bool MovedMeanwhile(const DatedFix& fix) const {
    const auto first_from = [&](absl::Time time) {
      return std::partition_point(others_.begin(), others_.end(),
                                  [&](const DatedFix& other) { return other.time < time; });
    };
    const auto begin = first_from(fix.since - kAisFixInterval);
    const auto end = first_from(fix.time + kAisFixInterval);
    for (const v1::Source source : {v1::SOURCE_AIS, v1::SOURCE_STATION}) {
      const auto counts = [&](const DatedFix& other) {
        return other.source == source && !other.last_known;
      };
      const auto first = std::find_if(begin, end, counts);
      if (first == end) continue;
      const auto last =
          std::find_if(std::reverse_iterator(end), std::reverse_iterator(first), counts);
      if (HasMoved(*first, *last, fix.place.uncertainty_m + rules_.jitter_m)) return true;
    }
    return false;
  }

  // Less than the uncertainty of any coarse coding, and more than any that an HDOP gives.
  static constexpr double kCoarseCellM = 2000;

  const Rules& rules_;
  std::vector<Repeats> coded_;
  std::vector<DatedFix> others_;
  std::vector<std::pair<const Fix*, size_t>> doubtful_;
  std::optional<Fix> unverified_;
  const Fix* last_on_ais_ = nullptr;
  absl::Time on_ais_since_;
  bool fixes_each_burst_ = false;
};

}  // namespace

bool Agree(const Fix& a, const Fix& b) {
  return IsWithin(a.place, b.place, std::min(a.place.uncertainty_m, b.place.uncertainty_m));
}

Fixes DateFixes(ObservationSpan observations, const std::vector<size_t>& bursts,
                const Speeds& speeds, const Rules& rules) {
  Observations confirmed;
  for (const Observation* s : observations) {
    if (!s->on_ais && s->reported && !s->Has(v1::FLAG_UNCONFIRMED_DECODE)) confirmed.push_back(s);
  }
  FixDater dater(rules);
  for (size_t i = 0; i < observations.size(); ++i) {
    const Observation& observation = *observations[i];
    if (const auto& station = observation.extras().station) dater.AddStation(*station, observation);
    if (observation.reported) {
      // A full-power repair can keep the Hex ID and yet change the position.
      const Observation* witness = observation.Has(v1::FLAG_UNCONFIRMED_DECODE)
                                       ? NearestInTime(confirmed, observation.heard)
                                       : nullptr;
      if (witness != nullptr &&
          !CouldReach(*witness->reported, *observation.reported, speeds.usual_kn, rules)) {
        dater.AddDoubtful(*observation.reported, observation, bursts[i]);
      } else {
        dater.Add(*observation.reported, observation);
      }
    }
    if (const auto& unverified = observation.extras().unverified)
      dater.AddDoubtful(*unverified, observation, bursts[i]);
  }
  return std::move(dater).Finish();
}

}  // namespace beaconwatch::engine
