// Seeded timelines of several hours, in which transmitters do all that makes an incident change:
// they drift, are carried, pause, lose their fixes, share identities and are heard late.
#pragma once

#include <random>

#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {

class LongWorld {
 public:
  struct Message {
    double arrived_s, dated_s;
    std::string line, receiver;
    std::optional<Position> station;
  };

  explicit LongWorld(unsigned seed) : random_(seed) {
    end_s_ = Within(2, 4) * 3600;
    for (size_t count = 1 + Below(4); receivers_.size() < count;) AddReceiver();
    for (size_t count = 1 + Below(3), index = 0; index < count; ++index) AddTransmitter(index);
    if (OneIn(4)) AddVesselTexts();
    if (OneIn(3)) registered_s = Within(0, end_s_);
    if (OneIn(3)) unregistered_s = Within(registered_s.value_or(0), end_s_);
    std::stable_sort(messages.begin(), messages.end(),
                     [](const Message& a, const Message& b) { return a.arrived_s < b.arrived_s; });
  }

  std::vector<Message> messages;
  // When kSelfId is registered for kHexId, and when that is corrected to another.
  std::optional<double> registered_s, unregistered_s;
  std::string description;

 private:
  struct Interval {
    double from_s = 0, to_s = 0;
    bool Holds(double second) const { return second >= from_s && second < to_s; }
  };

  struct Receiver {
    double clock_s;
    Interval offline;  // What it hears meanwhile comes in a rush afterwards.
  };

  struct Transmitter {
    double north_m, east_m, north_mps, east_mps;
    Interval on, lost_fix, carried;
    std::vector<Interval> pauses;
    size_t outlier_one_in;

    bool IsOn(double second) const {
      return on.Holds(second) && std::none_of(pauses.begin(), pauses.end(), [&](const auto& pause) {
               return pause.Holds(second);
             });
    }
    Position At(double second) const {
      const double carried_m =
          6 * (std::clamp(second, carried.from_s, carried.to_s) - carried.from_s);
      return Offset(north_m + north_mps * second, east_m + east_mps * second + carried_m);
    }
  };

  // Not the library's distributions, which differ between compilers.
  size_t Below(size_t bound) { return random_() % bound; }
  bool OneIn(size_t count) { return Below(count) == 0; }
  double Within(double from, double to) {
    return from + (to - from) * static_cast<double>(Below(100'000)) / 100'000;
  }
  Interval Sometime(double longest_s) {
    const double from_s = Within(0, end_s_);
    return {from_s, from_s + Within(0, longest_s)};
  }
  Interval Perhaps(size_t one_in, double longest_s) {
    return OneIn(one_in) ? Sometime(longest_s) : Interval();
  }

  void AddReceiver() {
    receivers_.push_back(
        {std::array{0.0, 0.0, 0.0, 0.7, -20.0, -400.0}[Below(6)], Perhaps(3, 5000)});
    description += " clock " + std::to_string(receivers_.back().clock_s);
  }

  void Send(double second, const std::string& line) {
    for (size_t index = 0; index < receivers_.size(); ++index) {
      if (OneIn(8)) continue;
      const auto& [clock_s, offline] = receivers_[index];
      const double arrived_s = offline.Holds(second)
                                   ? offline.to_s + (second - offline.from_s) / 1000
                                   : second + (OneIn(30) ? Within(20, 200) : Within(0, 1));
      messages.push_back({arrived_s, second + clock_s, line, "rx" + std::to_string(index)});
    }
  }

  // A satellite in low orbit stores what it hears during a pass, and locates the beacon.
  void SendBySatellite(double second, const std::string& line, const Position& place) {
    if (std::fmod(second, 3000) > 600) return;
    messages.push_back({second - std::fmod(second, 3000) + 2400, second, line, "lut",
                        Position{place.latitude_deg + 0.01, place.longitude_deg, 3000}});
  }

  Position Reported(const Transmitter& from, Position fix) {
    return OneIn(from.outlier_one_in) ? Offset(-Within(3e5, 4e6), Within(3e5, 4e6)) : fix;
  }

  void AddTransmitter(size_t index) {
    const double speed_mps = OneIn(4) ? 0 : Within(0, 1.5);
    const double course = Within(0, 2 * std::numbers::pi);
    Transmitter from = {150'000.0 * static_cast<double>(index),
                        Within(0, 30'000),
                        speed_mps * std::cos(course),
                        speed_mps * std::sin(course),
                        {OneIn(2) ? Within(0, 60) : Within(0, end_s_ / 2),
                         OneIn(2) ? end_s_ : Within(end_s_ / 2, end_s_)},
                        Perhaps(3, 4000),
                        Perhaps(5, 4000),
                        {Perhaps(2, 2500), Perhaps(4, 2500)},
                        OneIn(3) ? size_t{120} : SIZE_MAX};
    const size_t kind = Below(6);
    const bool twin = OneIn(2);
    description += " kind " + std::to_string(kind) + (twin ? "t" : "");
    const std::string& hex_id = twin ? kHexId : kOtherHexId;
    const int self_id = twin ? kSelfId : kSelfId + 1 + static_cast<int>(index);
    if (kind <= 2) SendFirstGeneration(from, hex_id);
    if (kind == 1) SendAis(from, self_id, hex_id, OneIn(2) ? 0 : Within(0, end_s_));
    if (kind == 2 || kind == 3) SendAis(from, self_id, "", 0);
    if (kind == 4) SendSecondGeneration(from);
    if (kind == 5) SendStuckSelfTests(from);
  }

  void SendFirstGeneration(const Transmitter& from, const std::string& hex_id) {
    const bool by_satellite = OneIn(2);
    const bool weak = OneIn(3);
    double fixed_s = -end_s_;
    Position fix;
    for (double second = from.on.from_s; second < end_s_; second += Within(47.5, 52.5)) {
      if (!from.IsOn(second)) continue;
      if (second - fixed_s > 300) fix = from.At(fixed_s = second);
      const Position place = Reported(from, fix);
      const std::string line = from.lost_fix.Holds(second) ? Burst(std::nullopt, hex_id)
                               : weak && OneIn(5) ? Burst(place, hex_id, {110, 120, 130, 140})
                               : weak && OneIn(5) ? Burst(place, hex_id, {30, 50, 90})
                                                  : Burst(place, hex_id);
      Send(second, line);
      if (by_satellite) SendBySatellite(second, line, from.At(second));
    }
  }

  void SendAis(const Transmitter& from, int self_id, const std::string& hex_id, double named_s) {
    Position fix = from.At(from.on.from_s);
    int minute = 0;
    for (double second = from.on.from_s + 7; second < end_s_; second += 60, ++minute) {
      if (!from.IsOn(second)) continue;
      const bool lost = from.lost_fix.Holds(second);
      if (!lost) fix = from.At(second);
      const std::string report = Report(lost ? fix : Reported(from, fix), self_id, lost ? 63 : 0);
      for (const double slot_s : {0, 2, 4}) Send(second + slot_s, report);
      if (minute % 4 != 0) continue;
      Send(second + 8,
           Text(hex_id.empty() || second < named_s ? "EPIRB ACTIVE" : "O" + hex_id, self_id));
    }
  }

  void SendSecondGeneration(const Transmitter& from) {
    const double fix_interval_s = std::array{30, 300, 1800}[Below(3)];
    const Interval cancelling = Perhaps(2, 100);
    const bool stops = OneIn(2);
    double fixed_s = -end_s_;
    Position fix = from.At(from.on.from_s);
    for (double second = from.on.from_s; second < end_s_;) {
      const bool lost = from.lost_fix.Holds(second) && fixed_s >= 0;
      if (!lost && second - fixed_s >= fix_interval_s) fix = from.At(fixed_s = second);
      if (cancelling.Holds(second)) {
        Send(second, Cancellation(fix));
        if (!cancelling.Holds(second += 10) && stops) return;
        continue;
      }
      sgb::ObjectiveField field = FixOfAge(static_cast<int>((second - fixed_s) / 60));
      if (lost) field.gnss_status = sgb::GnssStatus::kNoFix;
      if (from.IsOn(second)) Send(second, SecondGeneration(Reported(from, fix), field));
      second += Within(25, 35);
    }
  }

  void SendStuckSelfTests(const Transmitter& from) {
    for (double second = from.on.from_s; second < end_s_; second += 50) {
      if (from.IsOn(second)) Send(second, SelfTest());
    }
  }

  void AddVesselTexts() {
    description += " texts";
    const std::array texts = {"MAYDAY FIRE ON BOARD", "MAYDAY SINKING", "MAYDAY"};
    for (double second = Within(0, 600); second < end_s_; second += 30)
      Send(second, Text(texts[OneIn(20) ? Below(3) : 2], kMmsi));
  }

  std::mt19937 random_;
  double end_s_;
  std::vector<Receiver> receivers_;
};

}  // namespace beaconwatch::engine
