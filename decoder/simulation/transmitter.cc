#include "decoder/simulation/transmitter.h"

#include <queue>
#include <utility>

namespace beaconwatch::simulation {

std::optional<Position> Plan::PositionAt(absl::Time time) const {
  if (!position || speed_kn == 0) return position;
  return Travel(*position, course_deg,
                speed_kn * kMetresPerSecondPerKnot * absl::ToDoubleSeconds(time - start));
}

void Play(std::vector<Transmitter> transmitters,
          const std::function<void(const Transmission&)>& sink) {
  using Due = std::pair<absl::Time, size_t>;
  std::priority_queue<Due, std::vector<Due>, std::greater<>> queue;
  std::vector<Transmission> next(transmitters.size());
  const auto advance = [&](size_t index) {
    if (std::optional<Transmission> transmission = transmitters[index]()) {
      next[index] = *std::move(transmission);
      next[index].source = index;
      queue.emplace(next[index].time, index);
    }
  };
  for (size_t index = 0; index < transmitters.size(); ++index) advance(index);
  while (!queue.empty()) {
    const size_t index = queue.top().second;
    queue.pop();
    sink(next[index]);
    advance(index);
  }
}

}  // namespace beaconwatch::simulation
