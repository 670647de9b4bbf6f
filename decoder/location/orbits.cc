#include "decoder/location/orbits.h"

#include <fmt/core.h>

#include <cmath>

namespace beaconwatch::location {

Orbits::Orbits(std::span<const Elements> elements) {
  for (const Elements& set : elements)
    by_satellite_[set.satellite].insert_or_assign(set.epoch, Orbit{Sgp4(set), set.drag});
}

absl::StatusOr<Orbits::Prediction> Orbits::Predict(int satellite, absl::Time time) const {
  const auto found = by_satellite_.find(satellite);
  if (found == by_satellite_.end())
    return absl::NotFoundError(fmt::format("satellite {} has no orbital elements", satellite));
  const auto& sets = found->second;
  auto nearest = sets.lower_bound(time);
  if (nearest == sets.end() ||
      (nearest != sets.begin() && time - std::prev(nearest)->first < nearest->first - time))
    --nearest;
  const double days = std::abs(absl::ToDoubleHours(time - nearest->first)) / 24;
  if (days > 366) {
    return absl::NotFoundError(
        fmt::format("satellite {} has no orbital elements from within a year", satellite));
  }
  const absl::StatusOr<SatelliteState> state = nearest->second.model.EarthFixedAt(time);
  if (!state.ok()) {
    return absl::OutOfRangeError(fmt::format("by the elements of satellite {}, {}", satellite,
                                             std::string(state.status().message())));
  }
  // Two-line elements are good to some hundreds of metres at their epoch, and then fall behind or
  // run ahead. Drag cannot be foreseen, and its error grows with the square of the time.
  constexpr double kDragErrorM = 1e6;  // For each unit of B*, after a day.
  return Prediction{*state,
                    300 + days * (400 + days * kDragErrorM * std::abs(nearest->second.drag)),
                    150 + 40 * days, 50 + 15 * days};
}

std::vector<int> Orbits::satellites() const {
  std::vector<int> numbers;
  numbers.reserve(by_satellite_.size());
  for (const auto& [number, sets] : by_satellite_) numbers.push_back(number);
  return numbers;
}

}  // namespace beaconwatch::location
