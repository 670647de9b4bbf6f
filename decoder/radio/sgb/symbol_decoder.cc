#include "decoder/radio/sgb/symbol_decoder.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/soft_decoding.h"
#include "decoder/radio/sgb/fading.h"

namespace beaconwatch::radio {
namespace {

struct SymbolLevels {
  double mean = 0;
  double variance = 0;
};

SymbolLevels SymbolLevelsOf(const Samples& symbols) {
  double in_phase = 0;
  double across = 0;
  for (const std::complex<double> symbol : symbols) {
    in_phase += symbol.real() * symbol.real() / kSymbols;
    across += symbol.imag() * symbol.imag() / kSymbols;
  }
  return {std::sqrt(std::max(0.0, in_phase - across)), std::max(across, 1e-6 * in_phase)};
}

// The carrier under each symbol, as far as its bit is sure.
Samples WithoutBits(Samples symbols) {
  const SymbolLevels levels = SymbolLevelsOf(symbols);
  for (int i = kPreambleSymbols; i < kSymbols; ++i)
    symbols[i] *= static_cast<float>(std::tanh(levels.mean * symbols[i].real() / levels.variance));
  return symbols;
}

// Squaring takes out the bits, and doubles the frequency.
Samples Squares(Samples symbols) {
  for (Sample& symbol : symbols) symbol *= symbol;
  return symbols;
}

// The preamble's bits are zeros, which are to be above zero.
void FixPolarity(Samples& symbols) {
  if (std::accumulate(symbols.begin(), symbols.begin() + kPreambleSymbols, Sample()).real() >= 0)
    return;
  for (Sample& symbol : symbols) symbol = -symbol;
}

// Takes out a steady drift and the phase.
Chirp LockSymbols(Samples& symbols) {
  const float size =
      std::sqrt(std::norm(*std::max_element(symbols.begin(), symbols.end(), [](Sample a, Sample b) {
        return std::norm(a) < std::norm(b);
      })));
  for (Sample& symbol : symbols) symbol /= size;
  const Chirp twice = FitChirp(BlockSums(Squares(symbols), 2), kPairS / 2, kPairS, 60, 120);
  const Chirp chirp = {twice.frequency_hz / 2, twice.drift_hz_s / 2};
  std::complex<double> squared;
  for (int i = 0; i < kSymbols; ++i) {
    symbols[i] *= Turn(-chirp.CyclesAt(MiddleOfSymbol(i)));
    squared += symbols[i] * symbols[i];
  }
  const Sample turn = Turn(-std::arg(squared) / 2 / kTwoPi);
  for (Sample& symbol : symbols) symbol *= turn;
  FixPolarity(symbols);
  return chirp;
}

// Takes out a phase that wanders too far from a steady drift for the bits to be guessed, by
// following the squares of `reach` symbols to each side.
Samples WithoutWander(Samples symbols, int reach) {
  Samples phases = Smooth(Squares(symbols), reach);
  Sample before = 1;
  for (Sample& phase : phases) {
    const Sample root = std::sqrt(phase);
    before = phase = (root * std::conj(before)).real() < 0 ? -root : root;
  }
  TurnBack(symbols, phases);
  FixPolarity(symbols);
  return symbols;
}

// Symbols that have had one chirp taken out, with another taken out in its place.
Samples Retuned(Samples symbols, const Chirp& from, const Chirp& to) {
  for (int i = 0; i < kSymbols; ++i)
    symbols[i] *= Turn(from.CyclesAt(MiddleOfSymbol(i)) - to.CyclesAt(MiddleOfSymbol(i)));
  return symbols;
}

// The middle of the spectrum of symbols that have had `chirp` taken out.
Chirp SteadyCarrier(const Samples& symbols, const Chirp& chirp) {
  const Samples squares = BlockSums(Squares(Retuned(symbols, chirp, {})), 2);
  Sample turn;
  for (size_t i = 1; i < squares.size(); ++i) turn += squares[i] * std::conj(squares[i - 1]);
  return {std::arg(turn) / kTwoPi / 2 / kPairS, 0};
}

struct SpreadReading {
  sgb::Frame frame;
  int repaired;
  bool certain;
  Samples values;
};

// Of symbols whose phase is roughly right.
std::optional<SpreadReading> ReadSymbols(Samples values, bool self_test) {
  // Follows what wander is left, over enough symbols to know the phase to about four degrees.
  SymbolLevels levels = SymbolLevelsOf(values);
  if (!(levels.mean > 0)) return std::nullopt;
  const double reach = std::clamp(200 * levels.variance / (levels.mean * levels.mean), 8.0, 150.0);
  TurnBack(values, Smooth(WithoutBits(values), static_cast<int>(reach)));
  levels = SymbolLevelsOf(values);

  // Odd bits are on I and even bits on Q, and a one inverts the chips (2.2.7).
  sgb::Frame frame = {.self_test = self_test};
  std::array<float, kSgbBits> likelihoods;
  for (int i = 0; i < kSgbBits; ++i) {
    likelihoods[i] = -2 * levels.mean * values[kPreambleSymbols + i].real() / levels.variance;
    if (!std::isfinite(likelihoods[i])) return std::nullopt;
    frame.bits.Set(i + 1, i + 1, likelihoods[i] > 0);
  }
  const std::optional<int> repaired = DecodeSoftly(
      {BchCode::SecondGeneration(), 1, kSgbBits, 48, 12}, likelihoods, frame.bits.words());
  if (!repaired) return std::nullopt;
  return SpreadReading{frame, *repaired, AreCertain(likelihoods, 1, kSgbBits), std::move(values)};
}

// Fewer than one word in a million comes within four bits of a codeword by chance.
bool IsNearCodeword(sgb::Frame frame) {
  return BchCode::SecondGeneration().Repair(frame.bits.words()).value_or(kSgbBits) <= 4;
}

// Whether every symbol of the message is well clear of zero.
bool IsSteady(const Samples& symbols) {
  const double least = 0.5 * SymbolLevelsOf(symbols).mean;
  return std::all_of(symbols.begin() + kPreambleSymbols, symbols.end(),
                     [&](Sample symbol) { return std::abs(symbol.real()) > least; });
}

// A slip of half a cycle, as in a fade, turns clear bits over. So what fails its BCH is taken for
// a faulty beacon only if there was no place to slip.
std::optional<SpreadReading> BestReading(const Samples& symbols, bool self_test) {
  std::optional<SpreadReading> reading = ReadSymbols(symbols, self_test);
  if (reading && (IsNearCodeword(reading->frame) || IsSteady(symbols))) return reading;
  const Samples steadied = Steadied(symbols, 10);
  for (const int reach : {40, 14, 6}) {
    reading = ReadSymbols(WithoutWander(steadied, reach), self_test);
    if (reading && IsNearCodeword(reading->frame)) return reading;
  }
  return std::nullopt;
}

// The carrier's phase under each symbol, in cycles and with no jumps.
std::vector<double> CarrierUnder(const Samples& symbols, const sgb::Frame& frame) {
  Samples carrier = symbols;
  for (int bit = 1; bit <= kSgbBits; ++bit)
    carrier[kPreambleSymbols + bit - 1] *= frame.bits.Get(bit) ? -1 : 1;
  const Samples trend = Smooth(carrier, 10);
  std::vector<double> cycles(kSymbols);
  double turned = 0;
  for (int i = 0; i < kSymbols; ++i) {
    turned += std::arg(trend[i] * std::conj(trend[std::max(0, i - 1)]));
    cycles[i] = (turned + std::arg(carrier[i] * std::conj(trend[i]))) / kTwoPi;
  }
  return cycles;
}

// 2.3.1.1 b: the most by which the frequency differs between one sixth of the burst and the next.
std::optional<Measured> CarrierVariation(const std::vector<double>& cycles, double drift_hz_s) {
  constexpr int kSixth = kSymbols / 6;
  std::optional<Measured> most;
  Measured before;
  for (int first = 0; first < kSymbols; first += kSixth) {
    Regression line;
    for (int i = first; i < first + kSixth; ++i) line.Add({(i - first) * kPairS / 2, 1}, cycles[i]);
    const auto fit = line.Solve();
    if (!fit) return std::nullopt;
    const Measured change = {std::abs((*fit)[0].value - before.value + drift_hz_s / 6),
                             std::hypot((*fit)[0].error, before.error)};
    if (first > 0 && (!most || change.value > most->value)) most = change;
    before = (*fit)[0];
  }
  return most;
}

// The other branch leaks in at right angles, so the noise is judged in phase. The preamble is left
// out: the normal code begins with long runs, which look like interference and are cut.
double SpreadCarrierToNoise(const Samples& symbols, const sgb::Frame& frame) {
  double mean = 0;
  double square = 0;
  for (int bit = 1; bit <= kSgbBits; ++bit) {
    const double value = symbols[kPreambleSymbols + bit - 1].real();
    mean += (frame.bits.Get(bit) ? -value : value) / kSgbBits;
    square += value * value / kSgbBits;
  }
  return mean * mean / (2 * std::max(square - mean * mean, 1e-8 * square)) * kSymbols;
}

}  // namespace

std::optional<Detection> ReadSgbSymbols(Samples symbols, bool self_test, bool measure) {
  const Chirp chirp = LockSymbols(symbols);
  const std::optional<SpreadReading> reading = BestReading(symbols, self_test);
  if (!reading) {
    // Fades can mislead the fit, so the carrier is also taken to be steady.
    for (const Chirp& taken : {chirp, SteadyCarrier(symbols, chirp)}) {
      std::optional<Detection> faded = ReadThroughFades(Retuned(symbols, chirp, taken), self_test);
      if (!faded) continue;
      faded->signal.frequency_hz = taken.frequency_hz + taken.drift_hz_s / 2;
      return faded;
    }
    return std::nullopt;
  }
  Signal signal = {
      .frequency_hz = chirp.frequency_hz + chirp.drift_hz_s / 2,
      .cn0_dbhz = 10 * std::log10(SpreadCarrierToNoise(reading->values, reading->frame)),
      .bits_certain = reading->certain};
  if (measure) {
    if (const auto variation =
            CarrierVariation(CarrierUnder(symbols, reading->frame), chirp.drift_hz_s))
      signal.measured[Quantity::kCarrierVariation] = *variation;
  }
  return Detection{reading->frame, std::move(signal), reading->repaired};
}

}  // namespace beaconwatch::radio
