#include "decoder/radio/homing/pitch_tracker.h"

#include <cmath>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/fft.h"

namespace beaconwatch::radio {
namespace {

constexpr int kPitchHop = 128;
constexpr double kPitchHopS = kPitchHop / kEnvelopeHz;
// 150 to 2400 Hz: well beyond the 300 to 1600 allowed, so that a faulty beacon is still heard.
constexpr int kLowestBin = 3;
constexpr int kHighestBin = 48;

double FrameTime(int frame) { return (frame * kPitchHop + kPitchFrame / 2.0) / kEnvelopeHz; }

// The strongest tone of each frame, or zero where none stands out.
std::vector<double> Pitches(std::span<const float> audio) {
  static const Fft kFft(kPitchFrame);
  static const std::vector<float> kWindow = Hann(kPitchFrame);
  using Powers = std::array<float, kHighestBin + 2>;
  std::vector<Powers> frames;
  for (size_t at = 0; at + kPitchFrame <= audio.size(); at += kPitchHop) {
    Samples frame(kPitchFrame);
    for (int i = 0; i < kPitchFrame; ++i) frame[i] = audio[at + i] * kWindow[i] / kPitchFrame;
    frame = kFft(std::move(frame));
    Powers& powers = frames.emplace_back();
    for (size_t bin = 0; bin < powers.size(); ++bin) powers[bin] = std::norm(frame[bin]);
  }
  // A sweep passes through a bin, so what a bin usually holds is hum, a whistle or noise.
  Powers usual{};
  for (size_t bin = 0; bin < usual.size(); ++bin) {
    std::vector<float> history(frames.size());
    for (size_t i = 0; i < frames.size(); ++i) history[i] = frames[i][bin];
    usual[bin] = Median(std::move(history));
  }
  std::vector<double> pitches;
  for (const Powers& powers : frames) {
    int peak = kLowestBin;
    for (int bin = kLowestBin; bin <= kHighestBin; ++bin) {
      if (powers[bin] - 3 * usual[bin] > powers[peak] - 3 * usual[peak]) peak = bin;
    }
    const float floor = Median({powers.begin() + kLowestBin, powers.end()});
    const auto log_at = [&](int bin) { return std::log(powers[bin] + 1e-6 * powers[peak]); };
    const bool stands_out = powers[peak] > 8 * floor && powers[peak] > 3 * usual[peak];
    pitches.push_back(stands_out
                          ? (peak + PeakOffset(log_at(peak - 1), log_at(peak), log_at(peak + 1))) *
                                kEnvelopeHz / kPitchFrame
                          : 0);
  }
  return pitches;
}

std::optional<Glide> FitGlide(std::span<const double> pitches, std::span<const int> frames) {
  Glide glide = {{FrameTime(frames.front()), FrameTime(frames.back())}};
  const double half_s = glide.Length() / 2;
  const int terms = frames.size() < 30 ? 2 : 4;
  Regression curve;
  // A frame at either end holds some of what came before or after.
  const std::span<const int> inner = frames.subspan(2, frames.size() - 4);
  for (const int frame : inner) {
    const double x = (FrameTime(frame) - glide.span.from_s) / half_s - 1;
    std::vector<double> powers = {1, x, x * x, x * x * x};
    powers.resize(terms);
    curve.Add(std::move(powers), pitches[frame]);
  }
  const auto fit = curve.Solve();
  if (!fit) return std::nullopt;
  for (int i = 0; i < terms; ++i) glide.weights[i] = (*fit)[i].value / std::pow(half_s, i);
  double squares = 0;
  for (const int frame : inner)
    squares += std::pow(pitches[frame] - glide.PitchAt(FrameTime(frame)), 2);
  // The slowest sweep allowed moves by 1400 Hz a second.
  const bool smooth = squares < 30 * 30 * static_cast<double>(inner.size());
  if (!smooth || std::abs(glide.Change()) < 500 * glide.Length()) return std::nullopt;
  return glide;
}

}  // namespace

std::vector<Glide> FindGlides(std::span<const float> audio) {
  constexpr int kLongestSkip = 4;
  constexpr size_t kFewestFrames = 10;
  const std::vector<double> pitches = Pitches(audio);
  const int count = static_cast<int>(pitches.size());
  std::vector<Glide> glides;
  for (int first = 0; first < count; ++first) {
    if (pitches[first] == 0) continue;
    std::vector<int> frames = {first};
    for (int next = first + 1; next < count && next - frames.back() <= kLongestSkip; ++next) {
      const double most_hz = 30 + 12'000 * kPitchHopS * (next - frames.back());
      if (pitches[next] > 0 && std::abs(pitches[next] - pitches[frames.back()]) < most_hz)
        frames.push_back(next);
    }
    if (frames.size() < kFewestFrames) continue;
    if (const std::optional<Glide> glide = FitGlide(pitches, frames)) glides.push_back(*glide);
    first = frames.back();
  }
  return glides;
}

}  // namespace beaconwatch::radio
