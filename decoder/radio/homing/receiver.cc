#include "decoder/radio/homing/receiver.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/fft.h"
#include "decoder/radio/homing/sweep_detector.h"

namespace beaconwatch::radio {
namespace {

// Long enough for several turns of a duty-cycled transmitter.
constexpr double kListenS = 10;
// A last span is stretched back to this length, so that a few sweeps at the end are not lost.
constexpr double kShortestListenS = 4;
// Room for a beacon's 50 ppm (ETSI draft 8.1.3), as much from the receiver, and the sidebands.
constexpr double kHomingBandHz = 64'000;
constexpr double kHomingPassHz = 25'000;
constexpr double kEnvelopePassHz = 12'000;
constexpr double kEnvelopeStopHz = 16'000;

// The strongest steady lines.
std::vector<double> CarriersIn(const Samples& samples) {
  static const Fft kFft(8192);
  static const std::vector<float> kWindow = Hann(kFft.size());
  const int size = kFft.size();
  std::vector<float> powers(size);
  for (size_t at = 0; at + size <= samples.size(); at += size) {
    Samples block(size);
    for (int i = 0; i < size; ++i)
      block[i] = samples[at + i] * (kWindow[i] / static_cast<float>(size));
    block = kFft(std::move(block));
    for (int i = 0; i < size; ++i) powers[i] += std::norm(block[i]);
  }
  const auto power = [&](int bin) -> float& { return powers[(bin + size) % size]; };
  std::vector<double> carriers;
  for (int tries = 0; tries < 3; ++tries) {
    const auto peak =
        static_cast<int>(std::max_element(powers.begin(), powers.end()) - powers.begin());
    std::vector<float> nearby;
    for (int bin = peak - 32; bin <= peak + 32; ++bin) nearby.push_back(power(bin));
    // The sidebands of a sweep are lines too, but crowd together.
    if (!(power(peak) > 4 * Quantile(std::move(nearby), 0.8))) break;
    const double offset =
        PeakOffset(std::sqrt(power(peak - 1)), std::sqrt(power(peak)), std::sqrt(power(peak + 1)));
    carriers.push_back(FrequencyOfBin(peak + offset, size) * kHomingBandHz);
    for (int bin = peak - 3; bin <= peak + 3; ++bin) power(bin) = 0;
  }
  return carriers;
}

void SubtractTone(Samples& samples, double step) {
  Mix(samples, 0, -step);
  const Sample mean(
      std::accumulate(samples.begin(), samples.end(), std::complex<double>(),
                      [](auto sum, Sample s) { return sum + std::complex<double>(s); }) /
      static_cast<double>(samples.size()));
  for (Sample& sample : samples) sample -= mean;
  Mix(samples, 0, step);
}

std::vector<float> RealParts(const Samples& samples) {
  std::vector<float> parts(samples.size());
  std::transform(samples.begin(), samples.end(), parts.begin(), [](Sample s) { return s.real(); });
  return parts;
}

// Adds what the carrier shows, given samples whose real part is its size. False if there is no
// carrier under the tone, as when stereo audio is taken for complex samples.
bool MeasureCarrier(const Samples& samples, Signal& signal) {
  double size = 0;
  double power = 0;
  double noise = 0;
  double count = 0;
  for (const Span& span : signal.tone) {
    const auto first = samples.begin() + std::llround(span.from_s * kEnvelopeHz);
    const auto last = samples.begin() + std::llround(span.to_s * kEnvelopeHz);
    for (auto at = first; at != last; ++at, ++count) {
      size += at->real();
      power += 1.0 * at->real() * at->real();
      noise += 1.0 * at->imag() * at->imag();
    }
  }
  // Even at a duty of a third, a third of the power is the carrier's.
  if (!(size * size > 0.15 * (power - noise) * count && power > noise)) return false;
  const double cn0 = (power - noise) / (2 * noise) * (kEnvelopePassHz + kEnvelopeStopHz);
  signal.cn0_dbhz = std::min(100.0, 10 * std::log10(cn0));
  // Noise leans toward the reference that it is part of, and fills in the troughs.
  if (const auto depth = signal.measured.find(Quantity::kDepth); depth != signal.measured.end())
    depth->second.error += 1500 / cn0;

  const Samples level = Smooth(samples, static_cast<int>(0.02 * kEnvelopeHz));
  bool on = false;
  for (size_t i = 0; i < level.size(); ++i) {
    const double time_s = static_cast<double>(i) / kEnvelopeHz;
    const bool was_on = on;
    on = level[i].real() > (on ? 0.45 : 0.55) * size / count;
    if (on && !was_on) signal.carrier.push_back({time_s});
    if (on) signal.carrier.back().to_s = time_s;
  }
  return true;
}

}  // namespace

HomingReceiver::HomingReceiver(double rate_hz, std::optional<double> tune_hz)
    : tune_hz_(tune_hz),
      channel_(rate_hz, tune_hz.value_or(0), tune_hz ? kHomingBandHz : kEnvelopeHz,
               tune_hz ? kHomingPassHz : 3000),
      tape_(tune_hz ? kHomingBandHz : kEnvelopeHz),
      to_envelope_(kHomingBandHz, kEnvelopeHz, kEnvelopePassHz, kEnvelopeStopHz) {}

std::optional<Signal> HomingReceiver::ListenAt(Samples samples, double carrier_hz) const {
  // The receiver's own DC would beat with the carrier, unless it is the carrier.
  if (std::abs(*tune_hz_) < kHomingPassHz && !IsDc(carrier_hz))
    SubtractTone(samples, -*tune_hz_ / kHomingBandHz);
  Tape<Sample> part(kHomingBandHz);
  part.Append(samples);
  samples = to_envelope_.Cut(part, 0, std::llround(part.end_s() * kEnvelopeHz), carrier_hz);
  // Amplitude modulation leaves the phase alone, so a short average follows even a poor carrier.
  TurnBack(samples, Smooth(samples, static_cast<int>(0.006 * kEnvelopeHz)));
  std::optional<Signal> signal = FindSweeps(RealParts(samples), true);
  if (!signal || !MeasureCarrier(samples, *signal)) return std::nullopt;
  signal->frequency_hz = carrier_hz;
  return signal;
}

void HomingReceiver::Listen(Span span, Detections& found) const {
  const Samples samples =
      tape_.Read(tape_.IndexAt(span.from_s), tape_.IndexAt(span.to_s - span.from_s));
  std::optional<Signal> signal;
  if (!tune_hz_) {
    signal = FindSweeps(RealParts(samples), false);
  } else {
    // The receiver's own DC comes last, since a carrier beside it would be heard through it too.
    std::vector<double> carriers = CarriersIn(samples);
    std::stable_partition(carriers.begin(), carriers.end(),
                          [&](double hertz) { return !IsDc(hertz); });
    for (const double carrier_hz : carriers) {
      if ((signal = ListenAt(samples, carrier_hz))) break;
    }
  }
  if (!signal) return;
  signal->listened = span;
  signal->offset_s += span.from_s;
  for (std::vector<Span>* spans : {&signal->tone, &signal->carrier}) {
    for (Span& part : *spans) part = {part.from_s + span.from_s, part.to_s + span.from_s};
  }
  found.push_back({SweptTone(), *std::move(signal)});
}

void HomingReceiver::Feed(std::span<const Sample> samples, bool last, Detections& found) {
  tape_.Append(channel_.Feed(samples, last));
  for (; next_s_ + kListenS <= tape_.end_s(); next_s_ += kListenS)
    Listen({next_s_, next_s_ + kListenS}, found);
  if (const double end_s = tape_.end_s(); last && end_s - next_s_ > 0.3)
    Listen({std::clamp(end_s - kShortestListenS, 0.0, next_s_), end_s}, found);
  tape_.ForgetBefore(next_s_ - kShortestListenS);
}

}  // namespace beaconwatch::radio
