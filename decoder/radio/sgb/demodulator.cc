#include "decoder/radio/sgb/demodulator.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/arrival.h"
#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/power_edges.h"
#include "decoder/radio/resampler.h"
#include "decoder/radio/sgb/symbol_decoder.h"

namespace beaconwatch::radio {
namespace {

// The chips may slip by up to 26 samples over a burst, which is 170 ppm. The rest is for filters.
constexpr int kMostSlipSamples = 26;
constexpr int kSlipReach = 44;
constexpr int kSlips = 2 * kSlipReach;

// One symbol's correlation at each whole number of samples early or late.
using Profile = std::array<Sample, kSlips>;

BEACONWATCH_VECTORISED void Despread(const Sample* earliest, const float* code, Profile& profile) {
  for (int slip = 0; slip < kSlips; slip += kLanes / 2) {
    Lanes sums{};
    for (int chip = 0; chip < kChipsPerBit; ++chip) {
      Lanes values;
      Load(values, earliest + 4 * chip + slip);
      sums += values * code[chip];
    }
    Store(&profile[slip], sums);
  }
}

// With Q turned onto I, so that every symbol is plus or minus the carrier.
std::vector<Profile> ProfilesOf(const Tape<Sample>& tape, const CodeSighting& sighting) {
  Samples samples = tape.Read(sighting.first_chip - kSlipReach, 4 * kChips + kSlips + 4);
  Mix(samples, 0, -sighting.frequency_hz / kSpreadHz);
  std::vector<Profile> profiles(kSymbols);
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    const int branch = symbol % 2;  // Q comes half a chip, or two samples, after I.
    const int chip = symbol / 2 * kChipsPerBit;
    Despread(&samples[4 * chip + 2 * branch], &SpreadingCodeFor(sighting.self_test)[branch][chip],
             profiles[symbol]);
    if (branch == 0) continue;
    for (Sample& value : profiles[symbol]) value *= Sample(0, sighting.inverted ? 1 : -1);
  }
  return profiles;
}

// Despreading and filtering commute, so the matched filter is run on the profiles, at any slip.
class MatchedFilter {
 public:
  explicit MatchedFilter(ChipShape shape) : reach_(static_cast<int>(4 * ChipReach(shape))) {
    for (int phase = 0; phase < kPhases; ++phase) {
      double energy = 0;
      for (int tap = 0; tap < 2 * reach_; ++tap) {
        taps_[phase][tap] = ChipHeight(shape, (tap + 1 - reach_ - (phase + 0.5) / kPhases) / 4);
        energy += taps_[phase][tap] * taps_[phase][tap];
      }
      for (float& tap : taps_[phase]) tap /= std::sqrt(energy);
    }
  }

  Sample At(const Profile& profile, double slip) const {
    const double place = std::clamp<double>(slip + kSlipReach, reach_, kSlips - reach_ - 1);
    const auto whole = static_cast<int>(place);
    const auto& taps = taps_[static_cast<int>((place - whole) * kPhases)];
    Sample sum;
    for (int tap = 0; tap < 2 * reach_; ++tap) sum += profile[whole + 1 - reach_ + tap] * taps[tap];
    return sum;
  }

 private:
  static constexpr int kPhases = 32;
  int reach_;
  std::array<std::array<float, 24>, kPhases> taps_{};
};

struct Symbols {
  Samples values;
  double slip = 0;  // In samples: at the start, and more in each second.
  double slip_a_second = 0;
  ChipShape shape = ChipShape::kHalfSine;
};

// Finds the chip clock and the chip shape that give the symbols the most energy.
Symbols FollowChips(const std::vector<Profile>& profiles) {
  constexpr double kSightedS = 0.1;  // Where the search measured the start.
  const auto read = [&](const MatchedFilter& filter, double slip, double slip_a_second) {
    Symbols symbols = {Samples(kSymbols), slip - slip_a_second * kSightedS, slip_a_second};
    for (int i = 0; i < kSymbols; ++i)
      symbols.values[i] = filter.At(profiles[i], symbols.slip + slip_a_second * MiddleOfSymbol(i));
    return symbols;
  };
  const auto search = [&](const MatchedFilter& filter, Axis slip, Axis slip_a_second) {
    return Maximise(slip, slip_a_second, 4, [&](double x, double y) {
      double energy = 0;
      for (const Sample value : read(filter, x, y).values)
        energy += std::norm(std::complex<double>(value));
      return energy;
    });
  };
  static const MatchedFilter kHalfSine(ChipShape::kHalfSine);
  static const MatchedFilter kRootCosine(ChipShape::kRootRaisedCosine);
  const Summit first = search(kHalfSine, {0, 2, 0.5}, {0, kMostSlipSamples, 1});
  const Summit second = search(kRootCosine, {first.x, 0.25, 0.25}, {first.y, 0.5, 0.5});
  if (first.height > second.height) return read(kHalfSine, first.x, first.y);
  Symbols symbols = read(kRootCosine, second.x, second.y);
  symbols.shape = ChipShape::kRootRaisedCosine;
  return symbols;
}

// The slope and the bend of a profile under a Gaussian of one sample. That is near the match for
// either chip shape, and smooth enough to be taken between the samples.
std::pair<Sample, Sample> SlopeAndBend(const Profile& profile, double slip) {
  constexpr int kReach = 5;
  const double place = std::clamp<double>(slip + kSlipReach, kReach, kSlips - kReach - 1);
  std::pair<Sample, Sample> sums;
  for (int at = static_cast<int>(place) + 1 - kReach; at <= static_cast<int>(place) + kReach;
       ++at) {
    const auto away = static_cast<float>(at - place);
    const Sample weighed = profile[at] * std::exp(-away * away / 2);
    sums.first += away * weighed;
    sums.second += (1 - away * away) * weighed;
  }
  return sums;
}

// How far each symbol's peak lies after the chip clock, as a time at the middle and a stretch.
// Symbols count for as much as the carrier under them is strong.
Regression FitPeaks(const std::vector<Profile>& profiles, const Symbols& clock,
                    const Samples& references) {
  std::vector<double> slopes;
  double bends = 0;
  double sizes = 0;
  for (int i = 0; i < kSymbols; ++i) {
    const auto [slope, bend] =
        SlopeAndBend(profiles[i], clock.slip + clock.slip_a_second * MiddleOfSymbol(i));
    slopes.push_back((slope * std::conj(references[i])).real() / std::abs(references[i]));
    bends += (bend * std::conj(references[i])).real();
    sizes += std::norm(references[i]);
  }
  Regression lateness;
  for (int i = 0; i < kSymbols; ++i) {
    const double size = std::abs(references[i]);
    lateness.Add({size, size * (MiddleOfSymbol(i) - 0.5)}, slopes[i] * sizes / bends / kSpreadHz);
  }
  return lateness;
}

// With the bits known, the symbols add up coherently. This also corrects the chip clock.
std::optional<BurstArrival> MeasureArrival(const std::vector<Profile>& profiles,
                                           const CodeSighting& sighting, const sgb::Frame& frame,
                                           Symbols& symbols) {
  const auto sign = [&](int i) {
    return i >= kPreambleSymbols && frame.bits.Get(i - kPreambleSymbols + 1) ? -1.0F : 1.0F;
  };
  Samples carrier(kSymbols);
  const float size = std::abs(
      *std::ranges::max_element(symbols.values, {}, [](Sample s) { return std::norm(s); }));
  for (int i = 0; i < kSymbols; ++i) carrier[i] = sign(i) * symbols.values[i] / size;
  const Chirp chirp = FitChirp(BlockSums(carrier, 2), kPairS / 2 - 0.5, kPairS, 60, 64);
  const auto turn = [&](int i) { return Turn(chirp.CyclesAt(MiddleOfSymbol(i) - 0.5)); };
  for (int i = 0; i < kSymbols; ++i) carrier[i] *= std::conj(turn(i));
  Samples references = Smooth(carrier, 20);
  for (int i = 0; i < kSymbols; ++i) references[i] *= sign(i) * turn(i);

  const auto fit = FitPeaks(profiles, symbols, references).Solve();
  if (!fit || !(std::abs((*fit)[0].value) + std::abs((*fit)[1].value) / 2 < 2 / kSpreadHz))
    return std::nullopt;
  symbols.slip += ((*fit)[0].value - (*fit)[1].value / 2) * kSpreadHz;
  symbols.slip_a_second += (*fit)[1].value * kSpreadHz;
  constexpr int kBlock = 6;
  const double middle =
      static_cast<double>(sighting.first_chip) + symbols.slip - 2 + symbols.slip_a_second / 2;
  return ArrivalOf(middle / kSpreadHz + 0.5, FitPeaks(profiles, symbols, references),
                   sighting.frequency_hz + chirp.frequency_hz,
                   {BlockSums(carrier, kBlock), kBlock * kPairS / 4 - 0.5, kBlock * kPairS / 2});
}

void MeasureSgbPower(const Tape<Sample>& tape, Signal& signal) {
  // Under this, the burst does not stand out from the noise until it is despread.
  constexpr double kLeastCn0Dbhz = 53;
  constexpr int kBlock = 8;
  const double cn0_dbhz = signal.cn0_dbhz.value_or(0);
  if (cn0_dbhz < kLeastCn0Dbhz) return;
  const int64_t first = tape.IndexAt(signal.offset_s - 0.03);
  Samples samples = tape.Read(first, tape.IndexAt(1.06));
  const Sample dc = std::accumulate(samples.begin(), samples.end(), Sample()) /
                    static_cast<float>(samples.size());
  for (Sample& sample : samples) sample -= dc;
  Envelope envelope = {{},
                       (static_cast<double>(first) + (kBlock - 1) / 2.0) / kSpreadHz,
                       kBlock / kSpreadHz,
                       tape.end_s(),
                       std::pow(10, cn0_dbhz / 10)};
  for (size_t at = 0; at + kBlock < samples.size(); at += kBlock) {
    float power = 0;  // Of sums of two, which halves the noise and keeps most of the signal.
    for (size_t i = at; i < at + kBlock; ++i) power += std::norm(samples[i] + samples[i + 1]);
    envelope.sizes.push_back(std::sqrt(power));
  }
  MeasurePower(envelope, signal.offset_s + 0.04, signal.offset_s + 0.95, signal);
}

}  // namespace

std::optional<SgbBurst> DemodulateSgb(const Tape<Sample>& tape, const CodeSighting& sighting,
                                      const Tape<Sample>* untreated) {
  const std::vector<Profile> profiles = ProfilesOf(tape, sighting);
  Symbols symbols = FollowChips(profiles);
  std::optional<Detection> found =
      ReadSgbSymbols(symbols.values, sighting.self_test, untreated != nullptr);
  if (!found) return std::nullopt;

  Signal& signal = found->signal;
  signal.arrival = MeasureArrival(profiles, sighting, std::get<sgb::Frame>(found->what), symbols);
  const double stretch = 1 + symbols.slip_a_second / kSpreadHz;
  signal.offset_s = (static_cast<double>(sighting.first_chip) + symbols.slip - 2) / kSpreadHz;
  signal.duration_s = stretch;
  signal.frequency_hz = sighting.frequency_hz + signal.frequency_hz.value_or(0);
  signal.inverted = sighting.inverted;
  signal.measured[Quantity::kChipRate] = {
      kChips / stretch, 0.04 + 5 / std::pow(10, signal.cn0_dbhz.value_or(0) / 20)};
  if (untreated != nullptr) MeasureSgbPower(*untreated, signal);
  return SgbBurst{*std::move(found), symbols.shape};
}

}  // namespace beaconwatch::radio
