// A receiver's word that it hears a 121.5 MHz homing signal, as a line of a log:
//
//   HOMING sweep=1500,500,3 at=50.1,-4.5 range=30000 bearing=70
//
// Each part is optional.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "decoder/position.h"

namespace beaconwatch {

struct Entry;

struct Sweep {
  double from_hz = 0;
  double to_hz = 0;
  double rate_hz = 0;
};

// Where a receiver is, and what its operator knows of a signal.
struct Site {
  std::optional<Position> position;
  std::optional<double> range_m;      // How far away it can hear a homing transmitter.
  std::optional<double> bearing_deg;  // True, from the receiver to the signal.
  std::optional<double> bearing_sigma_deg;
};

struct HomingReport {
  std::optional<Sweep> sweep;
  Site site;
  // Whether a part could not be read, and was left out.
  bool damaged = false;
};

// What is assumed of a receiver that gives no range: a mast's horizon for a beacon at sea level.
inline constexpr double kUsualHomingRangeM = 30'000;
inline constexpr double kMostHomingRangeM = 1'000'000;
// And of a bearing that comes with no standard deviation.
inline constexpr double kUsualBearingSigmaDeg = 5;

bool StartsHomingReport(std::string_view text);
// Sets the entry's `raw`, `content` and `homing`.
void ReadHomingReport(std::string_view text, Entry& entry);
std::string FormatHomingReport(const HomingReport& report);

}  // namespace beaconwatch
