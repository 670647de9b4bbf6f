// A discriminator gives the rate of change of phase, so the audio's integral is the phase again, at
// an unknown scale. Near the receiver's threshold, noise now and then slips it by a whole cycle: a
// click. At the right scale those vanish when the phase is put back on a carrier.
#include "decoder/radio/fgb/audio_receiver.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/fft.h"
#include "decoder/radio/dsp/hum_filter.h"
#include "decoder/radio/fgb/bit_decoder.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {
namespace {

constexpr double kAudioStepS = 0.25;   // Syncs are looked for in spans of this length.
constexpr double kAudioLeadS = 0.1;    // Read before a sync, and
constexpr double kAudioBurstS = 0.39;  // after its start.

// What a receiver may have done to the audio after its discriminator.
struct Colouring {
  double de_emphasis_s;
  double high_pass_hz;
};
constexpr std::array<Colouring, 6> kColourings = {
    {{0, 0}, {250e-6, 0}, {750e-6, 0}, {0, 300}, {750e-6, 300}, {750e-6, 700}}};

// The reach of a trend that changes more slowly than bits do; and of one that has most of the hum
// and the clicks in it, and leaves little of a bit but its edges.
constexpr double kSlowTrendS = 0.012;
constexpr double kQuickTrendS = 0.0015;

void Level(std::vector<float>& values, double rate_hz, double reach_s = kSlowTrendS) {
  const Samples trend = Smooth({values.begin(), values.end()}, static_cast<int>(reach_s * rate_hz));
  for (size_t i = 0; i < values.size(); ++i) values[i] -= trend[i].real();
}

// Sums the values less their mean, so that the sum ends where it began.
std::vector<float> Integral(std::span<const float> values) {
  const double mean =
      std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  std::vector<float> sums(values.size());
  double sum = 0;
  for (size_t i = 0; i < values.size(); ++i) sums[i] = static_cast<float>(sum += values[i] - mean);
  return sums;
}

Biphase LinearPhase(std::span<const float> audio, double rate_hz, Colouring colouring) {
  std::vector<float> phase = Integral(audio);
  for (size_t i = 0; i < phase.size(); ++i)
    phase[i] += colouring.de_emphasis_s * rate_hz * audio[i];
  Level(phase, rate_hz);
  if (colouring.high_pass_hz > 0) {
    const std::vector<float> lost = Integral(phase);
    for (size_t i = 0; i < phase.size(); ++i)
      phase[i] += kTwoPi * colouring.high_pass_hz / rate_hz * lost[i];
    Level(phase, rate_hz);
  }
  return {phase, rate_hz};
}

// Puts the phase back on a carrier, and demodulates that against its own recent average.
Biphase RemodulatedPhase(std::span<const float> phase, double rate_hz, double radians) {
  static const Fft kFft(1024);
  Samples samples(phase.size());
  for (size_t i = 0; i < phase.size(); ++i) samples[i] = Turn(radians / kTwoPi * phase[i]);
  // Clicks bias the audio's mean, so the carrier may be some hundreds of hertz out.
  const int block = static_cast<int>(std::ceil(rate_hz / 1600));
  const Samples spectrum = kFft(BlockSums(samples, block));
  const auto peak = std::max_element(spectrum.begin(), spectrum.end(), [](Sample a, Sample b) {
    return std::norm(a) < std::norm(b);
  });
  Mix(samples, 0,
      -FrequencyOfBin(static_cast<double>(peak - spectrum.begin()), kFft.size()) / block);
  TurnBack(samples, Smooth(samples, static_cast<int>(3 * kBitS * rate_hz)));
  return Biphase::OfQuadrature(samples, rate_hz);
}

// The hiss that follows a burst is far louder than its bits, and would pull the last of them about.
void Squelch(std::vector<float>& audio, const SoftBits& bits, double rate_hz) {
  const int count = bits.likelihoods[kSyncBits] > 0 ? kLongBits : kShortBits;
  const auto end = std::llround((bits.start_s + count * bits.bit_s) * rate_hz);
  const auto averaged = std::llround(16 * bits.bit_s * rate_hz);
  if (end >= std::ssize(audio)) return;
  const float sum = std::accumulate(&audio[end - averaged], &audio[end], 0.0F);
  std::fill(audio.begin() + end, audio.end(), sum / static_cast<float>(averaged));
}

// `audio` has a sync at about kAudioLeadS. Reads it in each way, and gives the cleanest.
std::optional<SoftBits> ReadAudio(std::vector<float> audio, double rate_hz) {
  std::optional<SoftBits> best;
  const auto improves = [&](const Biphase& waveform) {
    const std::optional<SoftBits> bits = ReadSoftBits(waveform, kAudioLeadS - 1.2 * kBitS,
                                                      kAudioLeadS + 1.2 * kBitS, Noise::kClicks);
    if (!bits || (best && bits->snr <= best->snr)) return false;
    best = bits;
    return true;
  };
  const Biphase plain = LinearPhase(audio, rate_hz, kColourings[0]);
  if (improves(plain) && best->snr > 10)
    Squelch(audio, *std::exchange(best, std::nullopt), rate_hz);
  for (const Colouring& colouring : kColourings) improves(LinearPhase(audio, rate_hz, colouring));

  // The sync's size gives the scale roughly: clicks shrink it, or add to it by chance.
  std::array<float, kSyncBits> sync;
  for (int i = 0; i < kSyncBits; ++i) sync[i] = plain.Bit(kAudioLeadS + i * kBitS, kBitS);
  const double rough =
      kDeviationRad * kSyncBits * kBitS * rate_hz / std::abs(SyncCorrelation(sync));
  constexpr double kClean = 100;  // Bits this clear can be no better.
  if (std::isfinite(rough) && !(best && best->snr > kClean)) {
    const std::vector<float> phase = Integral(audio);
    double radians = 0;
    for (int step = -9; step <= 6; ++step) {
      const double tried = rough * std::pow(1.08, step);
      if (improves(RemodulatedPhase(phase, rate_hz, tried))) radians = tried;
    }
    for (const double nudge : {1.04, 1.02, 1.01}) {
      if (radians == 0 || best->snr < 2) break;
      for (const double tried : {radians * nudge, radians / nudge}) {
        if (improves(RemodulatedPhase(phase, rate_hz, tried))) radians = tried;
      }
    }
  }
  return best;
}

std::optional<Detection> DemodulateAudio(const std::vector<float>& audio, double rate_hz,
                                         double origin_s) {
  std::optional<SoftBits> best = ReadAudio(audio, rate_hz);
  // A pattern in the bits can pass for hum, so this reading has to prove itself too.
  const auto quiet = static_cast<int>((kAudioLeadS + kShortBits * kBitS) * rate_hz);
  if (auto cleaned = WithoutHum(audio, rate_hz, quiet)) {
    const std::optional<SoftBits> bits = ReadAudio(*std::move(cleaned), rate_hz);
    if (bits && (!best || bits->snr > best->snr)) best = bits;
  }
  return best ? TrustedFrame(*best, origin_s) : std::nullopt;
}

using SyncMatches = std::vector<std::pair<double, double>>;  // How good, and when.

// Adds those of the span that begins kAudioLeadS into `phase`, and at `from_s` in the recording.
void MatchSyncs(const Biphase& phase, double from_s, SyncMatches& matches) {
  constexpr int kSteps = 10;  // In a bit.
  constexpr int kStarts = 100 * kSteps;
  static_assert(kAudioStepS == 100 * kBitS);
  // Noise seldom matches so well. A clean sync gives the root of 24, or 4.9.
  constexpr double kLeastMatch = 3.5;
  std::vector<float> values(kStarts + kSyncBits * kSteps);
  for (int i = 0; i < std::ssize(values); ++i)
    values[i] = phase.Bit(kAudioLeadS + i * kBitS / kSteps, kBitS);
  for (int start = 0; start < kStarts; ++start) {
    std::array<float, kSyncBits> sync;
    double squares = 0;
    for (int i = 0; i < kSyncBits; ++i)
      squares += std::pow(sync[i] = values[start + i * kSteps], 2);
    const double match = std::abs(SyncCorrelation(sync)) / std::sqrt(squares);
    if (squares > 0 && match > kLeastMatch)
      matches.emplace_back(match, from_s + start * kBitS / kSteps);
  }
}

}  // namespace

// Summing keeps the integral exact, which a proper filter would not.
FgbAudioReceiver::FgbAudioReceiver(double rate_hz)
    : stride_(std::max(1, static_cast<int>(rate_hz / 16'000))), tape_(rate_hz / stride_) {}

void FgbAudioReceiver::Search(double from_s, Detections& found) {
  const double rate_hz = tape_.rate_hz();
  const auto read = [&](double sync_s, double length_s) {
    return tape_.Read(tape_.IndexAt(sync_s - kAudioLeadS), tape_.IndexAt(kAudioLeadS + length_s));
  };
  const std::vector<float> integral = Integral(read(from_s, kAudioStepS + kAudioLeadS));
  SyncMatches matches;
  for (const double trend_s : {kSlowTrendS, kQuickTrendS}) {
    std::vector<float> phase = integral;
    Level(phase, rate_hz, trend_s);
    MatchSyncs({phase, rate_hz}, from_s, matches);
  }
  std::sort(matches.rbegin(), matches.rend());
  for (int tries = 0; tries < 3 && !matches.empty(); ++tries) {
    const double sync_s = matches.front().second;
    std::erase_if(matches,
                  [&](const auto& other) { return std::abs(other.second - sync_s) < kBitS; });
    if (sync_s < busy_until_s_) continue;
    if (auto burst = DemodulateAudio(read(sync_s, kAudioBurstS), rate_hz, sync_s - kAudioLeadS)) {
      busy_until_s_ = burst->signal.offset_s + burst->signal.duration_s;
      found.push_back(*std::move(burst));
    }
  }
}

void FgbAudioReceiver::Feed(std::span<const float> audio, bool last, Detections& found) {
  std::vector<float> sums;
  for (const float sample : audio) {
    sum_ += sample;
    if (++summed_ < stride_) continue;
    sums.push_back(sum_);
    sum_ = 0;
    summed_ = 0;
  }
  tape_.Append(sums);
  for (; next_s_ + (last ? 0 : kAudioStepS + kAudioBurstS) < tape_.end_s(); next_s_ += kAudioStepS)
    Search(next_s_, found);
  tape_.ForgetBefore(next_s_ - kAudioLeadS - 0.01);
}

}  // namespace beaconwatch::radio
