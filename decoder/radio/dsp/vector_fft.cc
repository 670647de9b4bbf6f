// Lane l transforms every eighth sample from the l-th on. Bin k of the lanes, turned and then
// transformed across them, gives the eight bins k + j * size / 8 of the whole.
#include "decoder/radio/dsp/vector_fft.h"

#include <array>
#include <bit>

#include "decoder/radio/dsp/batch_fft.h"

namespace beaconwatch::radio {
namespace {

BEACONWATCH_VECTORISED void Deal(std::span<const Sample> samples, std::span<const float> window,
                                 ComplexLanes* hands) {
  size_t at = 0;
  for (; at + kLanes <= samples.size(); at += kLanes, ++hands) {
    Lanes low;
    Lanes high;
    Lanes weights = Lanes{} + 1;
    Load(low, &samples[at]);
    Load(high, &samples[at + kLanes / 2]);
    if (!window.empty()) Load(weights, &window[at]);
    *hands = {__builtin_shufflevector(low, high, 0, 2, 4, 6, 8, 10, 12, 14) * weights,
              __builtin_shufflevector(low, high, 1, 3, 5, 7, 9, 11, 13, 15) * weights};
  }
  for (int lane = 0; at < samples.size(); ++at, ++lane) {
    const Sample value = samples[at] * (window.empty() ? 1 : window[at]);
    hands->re[lane] = value.real();
    hands->im[lane] = value.imag();
  }
}

inline void Transpose(std::array<Lanes, kLanes>& rows) {
  std::array<Lanes, kLanes> pairs;
  std::array<Lanes, kLanes> fours;
#pragma GCC unroll 4
  for (int i = 0; i < kLanes; i += 2) {
    pairs[i] = __builtin_shufflevector(rows[i], rows[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
    pairs[i + 1] = __builtin_shufflevector(rows[i], rows[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
  }
#pragma GCC unroll 4
  for (int i = 0; i < kLanes; i += 2) {
    const int from = i / 4 * 4 + i / 2 % 2;
    fours[i] = __builtin_shufflevector(pairs[from], pairs[from + 2], 0, 1, 8, 9, 4, 5, 12, 13);
    fours[i + 1] =
        __builtin_shufflevector(pairs[from], pairs[from + 2], 2, 3, 10, 11, 6, 7, 14, 15);
  }
#pragma GCC unroll 4
  for (int i = 0; i < kLanes / 2; ++i) {
    rows[i] = __builtin_shufflevector(fours[i], fours[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
    rows[i + 4] = __builtin_shufflevector(fours[i], fours[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
  }
}

// Turns eight bins of the lanes, and gives a vector of them for each lane.
BEACONWATCH_VECTORISED void Regather(const ComplexLanes* hands, const int* places,
                                     const ComplexLanes* turns, ComplexLanes* by_lane) {
  std::array<Lanes, kLanes> re;
  std::array<Lanes, kLanes> im;
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) {
    const ComplexLanes& value = hands[places[i]];
    re[i] = value.re * turns[i].re - value.im * turns[i].im;
    im[i] = value.re * turns[i].im + value.im * turns[i].re;
  }
  Transpose(re);
  Transpose(im);
#pragma GCC unroll 8
  for (int lane = 0; lane < kLanes; ++lane) by_lane[lane] = {re[lane], im[lane]};
}

// Writes each of eight vectors as samples, `apart` from each other.
BEACONWATCH_VECTORISED void Spread(const ComplexLanes* values, const int* places, int apart,
                                   Sample* out) {
  for (int j = 0; j < kLanes; ++j, out += apart) {
    const ComplexLanes& value = values[places[j]];
    const Lanes low = __builtin_shufflevector(value.re, value.im, 0, 8, 1, 9, 2, 10, 3, 11);
    const Lanes high = __builtin_shufflevector(value.re, value.im, 4, 12, 5, 13, 6, 14, 7, 15);
    Store(out, low);
    Store(out + kLanes / 2, high);
  }
}

}  // namespace

struct WideFft::Tables {
  explicit Tables(int size) : along(size / kLanes), turns(size / kLanes) {
    for (int bin = 0; bin < size / kLanes; ++bin) {
      places_along.push_back(along.PlaceOf(bin));
      for (int lane = 0; lane < kLanes; ++lane) {
        const Sample turn = Turn(-1.0 * bin * lane / size);
        turns[bin].re[lane] = turn.real();
        turns[bin].im[lane] = turn.imag();
      }
    }
    for (int bin = 0; bin < kLanes; ++bin) places_across[bin] = across.PlaceOf(bin);
  }

  LaneFft along;
  LaneFft across{kLanes};
  std::vector<int> places_along;
  std::array<int, kLanes> places_across;
  std::vector<ComplexLanes> turns;
};

WideFft::WideFft(int least)
    : size_(static_cast<int>(std::bit_ceil<unsigned>(least))),
      tables_(std::make_shared<const Tables>(size_)) {}

Samples WideFft::operator()(std::span<const Sample> samples, std::span<const float> window) const {
  const Tables& tables = *tables_;
  const int count = size_ / kLanes;
  std::vector<ComplexLanes> hands(count);
  Deal(samples, window, hands.data());
  tables.along.Forward(hands);
  Samples bins(size_);
  for (int first = 0; first < count; first += kLanes) {
    std::array<ComplexLanes, kLanes> block;
    Regather(hands.data(), &tables.places_along[first], &tables.turns[first], block.data());
    tables.across.Forward(block);
    Spread(block.data(), tables.places_across.data(), count, &bins[first]);
  }
  return bins;
}

}  // namespace beaconwatch::radio
