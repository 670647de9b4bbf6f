#include "decoder/radio/sgb/replica.h"

#include <cmath>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {
namespace {

// Sample n is `first + n * step` chips after the start.
Samples ChipWaveform(const sgb::Frame& frame, ChipShape shape, bool inverted, double first,
                     double step) {
  constexpr int kSteps = 256;  // Of the table of heights, in a chip.
  const double reach = ChipReach(shape);
  std::vector<float> heights;
  for (int i = 0; i <= 2 * reach * kSteps + 1; ++i)
    heights.push_back(static_cast<float>(ChipHeight(shape, 1.0 * i / kSteps - reach)));
  Samples samples(std::llround((kChips + 1 - first) / step));
  for (int branch = 0; branch < 2; ++branch) {
    const std::vector<float>& code = SpreadingCodeFor(frame.self_test)[branch];
    const Sample axis = branch == 0 ? 1 : Sample(0, inverted ? -1 : 1);
    for (int chip = 0; chip < kChips; ++chip) {
      const int bit = (chip - kPreambleChips) / kChipsPerBit * 2 + branch + 1;
      const Sample level =
          axis * (chip >= kPreambleChips && frame.bits.Get(bit) ? -code[chip] : code[chip]);
      const double from = chip + 0.5 + 0.5 * branch - reach - first;
      const auto end = std::min<int64_t>(std::ssize(samples),
                                         static_cast<int64_t>((from + 2 * reach) / step) + 1);
      for (auto i = std::max<int64_t>(0, static_cast<int64_t>(from / step) + 1); i < end; ++i)
        samples[i] += level * heights[std::lrint((static_cast<double>(i) * step - from) * kSteps)];
    }
  }
  return samples;
}

}  // namespace

void SubtractSgb(const Detection& burst, ChipShape shape, Tape<Sample>& tape) {
  const Signal& signal = burst.signal;
  if (!signal.arrival) return;
  const double rate_hz = tape.rate_hz();
  const double chip_s = signal.duration_s / kChips;
  const double start_s = signal.arrival->offset_s - signal.duration_s / 2;
  const int64_t first = tape.IndexAt(start_s);
  Samples copy = ChipWaveform(std::get<sgb::Frame>(burst.what), shape, signal.inverted,
                              (static_cast<double>(first) / rate_hz - start_s) / chip_s,
                              1 / (rate_hz * chip_s));
  Mix(copy, 0, signal.arrival->frequency_hz.value_or(0) / rate_hz);
  // The carrier's size and phase, over a few milliseconds.
  constexpr int kReach = 600;
  Samples gains = tape.Read(first, std::ssize(copy));
  Samples powers(copy.size());
  for (size_t i = 0; i < copy.size(); ++i) {
    gains[i] *= std::conj(copy[i]);
    powers[i] = std::norm(copy[i]);
  }
  gains = Smooth(std::move(gains), kReach);
  powers = Smooth(std::move(powers), kReach);
  for (size_t i = 0; i < copy.size(); ++i) copy[i] *= -gains[i] / powers[i].real();
  tape.Add(first, copy);
}

}  // namespace beaconwatch::radio
