#include "decoder/signal.h"

#include <algorithm>
#include <cmath>

namespace beaconwatch::radio {
namespace {

constexpr double kChannelAHz = 406'022'000;
constexpr double kChannelWidthHz = 3000;

}  // namespace

BeaconChannel NearestChannel(double frequency_hz) {
  const double index =
      std::clamp<double>(std::round((frequency_hz - kChannelAHz) / kChannelWidthHz), 0, 'S' - 'A');
  return {static_cast<char>('A' + static_cast<int>(index)), kChannelAHz + index * kChannelWidthHz};
}

std::optional<char> ChannelLetter(double frequency_hz) {
  const BeaconChannel nearest = NearestChannel(frequency_hz);
  if (!(std::abs(frequency_hz - nearest.centre_hz) <= kChannelWidthHz / 2)) return std::nullopt;
  return nearest.letter;
}

}  // namespace beaconwatch::radio
