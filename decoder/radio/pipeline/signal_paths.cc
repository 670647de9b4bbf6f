#include "decoder/radio/pipeline/signal_paths.h"

#include <cmath>

namespace beaconwatch::radio {
namespace {

// From the middle of the band to its farthest channel, as heard by a tuner that is 100 ppm off.
constexpr double kFarthestChannelHz = 72'000;
// A recording up to this wide is searched whole. Of a wider one, only the band is, with room for a
// receiver's tuning error.
constexpr double kWholeSearchHz = 320'000;
constexpr double kBandRateHz = 256'000;
constexpr double kBandPassHz = 92'000;
constexpr double kSgbToleranceHz = 1200;  // T.018 2.3.1.1.
constexpr double kWidestUntunedHz = 3.2e6;
constexpr double kMostAudioHz = 400'000;

void AddComplexPaths(const Tuning& tuning, const Listening& listening, std::vector<Path>& paths) {
  const double rate_hz = tuning.rate_hz;
  // Where a frequency lies in the recording, if it is in it or within `slack_hz` of it.
  const auto place = [&](double frequency_hz, double slack_hz) -> std::optional<double> {
    if (!tuning.centre_hz || std::abs(frequency_hz - *tuning.centre_hz) > rate_hz / 2 + slack_hz)
      return std::nullopt;
    return frequency_hz - *tuning.centre_hz;
  };
  std::optional<double> band_hz = place(kBandCentreHz, kBandPassHz);
  std::optional<double> homing_hz = place(kHomingHz, 15'000);
  const bool untuned = !band_hz && !homing_hz;
  if (untuned) band_hz = homing_hz = 0;
  if (listening.homing && homing_hz)
    paths.push_back({HomingReceiver(rate_hz, *homing_hz), *homing_hz});
  if (!band_hz) return;

  // If I and Q are swapped, the band is on the other side of the centre.
  const auto sides = [&](double tolerance_hz) {
    return std::abs(*band_hz) > tolerance_hz ? std::vector{*band_hz, -*band_hz}
                                             : std::vector{*band_hz};
  };
  if (listening.first_generation && rate_hz <= (untuned ? kWidestUntunedHz : kWholeSearchHz)) {
    paths.push_back({FgbPath(rate_hz, std::nullopt, listening.measure)});
  } else if (listening.first_generation) {
    for (const double tune_hz : sides((kBandPassHz - kFarthestChannelHz) / 2))
      paths.push_back({FgbPath(rate_hz, tune_hz, listening.measure), tune_hz});
  }
  // The spread signal can be read from its middle 30 kHz.
  if (!listening.second_generation || rate_hz < 30'000 || std::abs(*band_hz) > rate_hz / 2) return;
  for (const double tune_hz : sides(500)) {
    const SgbReceiver::Options options = {
        .thorough = tune_hz == *band_hz,
        .measure = listening.measure,
        .may_be_audio = tuning.channels == Channels::kEither,
        .reach_hz = kSgbToleranceHz + listening.tuner_ppm * 1e-6 * kBandCentreHz};
    paths.push_back({SgbReceiver(rate_hz, tune_hz, options), tune_hz});
  }
}

}  // namespace

FgbPath::FgbPath(double rate_hz, std::optional<double> tune_hz, bool measure)
    : has_dc_(std::abs(tune_hz.value_or(0)) < kBandRateHz),
      dc_(rate_hz),
      receiver_(tune_hz ? kBandRateHz : rate_hz, measure) {
  if (tune_hz) channel_.emplace(rate_hz, *tune_hz, kBandRateHz, kBandPassHz);
}

void FgbPath::Feed(std::span<const Sample> samples, bool last, Detections& found) {
  Samples treated;
  if (has_dc_) samples = treated = dc_.Feed(samples, last);
  if (channel_) samples = treated = channel_->Feed(samples, last);
  receiver_.Feed(samples, last, found);
}

void Path::Feed(std::span<const Sample> samples, bool last, Detections& found) {
  std::vector<float> audio;
  if (input != kBoth) {
    for (const Sample sample : samples)
      audio.push_back(input == kLeft ? sample.real() : sample.imag());
  }
  std::visit(
      [&]<typename Stage>(Stage& stage) {
        if constexpr (std::is_same_v<Stage, FgbAudioReceiver>) {
          stage.Feed(audio, last, found);
        } else if (input == kBoth) {
          stage.Feed(samples, last, found);
        } else {
          stage.Feed(Samples(audio.begin(), audio.end()), last, found);
        }
      },
      receiver);
}

std::vector<Path> PathsFor(const Tuning& tuning, const Listening& listening) {
  std::vector<Path> paths;
  const bool either = tuning.channels == Channels::kEither;
  if (either || tuning.channels == Channels::kComplex) AddComplexPaths(tuning, listening, paths);
  if (tuning.channels == Channels::kComplex || (either && tuning.rate_hz > kMostAudioHz / 2))
    return paths;
  for (const Path::Input input : {Path::kLeft, Path::kRight}) {
    if (listening.first_generation) paths.push_back({FgbAudioReceiver(tuning.rate_hz), 0, input});
    if (listening.homing) paths.push_back({HomingReceiver(tuning.rate_hz, std::nullopt), 0, input});
    if (tuning.channels == Channels::kMono) break;
  }
  return paths;
}

bool Repeats(const Detection& one, const Detection& other) {
  if (one.what.index() != other.what.index()) return false;
  const Signal& a = one.signal;
  const Signal& b = other.signal;
  if (std::holds_alternative<SweptTone>(one.what)) return b.listened.to_s < a.listened.to_s + 0.1;
  if (std::abs(a.offset_s - b.offset_s) > 0.02) return false;
  if (const auto* frame = std::get_if<sgb::Frame>(&one.what))
    return frame->bits == std::get<sgb::Frame>(other.what).bits;
  const auto* frame = std::get_if<fgb::Frame>(&one.what);
  if (frame == nullptr) return a.frequency_hz == b.frequency_hz;
  const auto& again = std::get<fgb::Frame>(other.what);
  return frame->bits.Get(25, 85) == again.bits.Get(25, 85) && (frame->has_tail || !again.has_tail);
}

void Locate(const Tuning& tuning, double tune_hz, Detection& detection) {
  Signal& signal = detection.signal;
  if (!signal.frequency_hz) return;
  const double offset_hz = tune_hz + *signal.frequency_hz;
  const auto in_band = [&](double hertz) {
    return std::abs(*tuning.centre_hz + hertz - kBandCentreHz) <= kFarthestChannelHz;
  };
  // A beacon that itself modulates the wrong way round may lie where no mirror could put it.
  const bool mirrored =
      signal.inverted && !(tuning.centre_hz && in_band(offset_hz) && !in_band(-offset_hz));
  const int sense = mirrored ? -1 : 1;
  signal.frequency_hz.reset();
  if (tuning.centre_hz) signal.frequency_hz = *tuning.centre_hz + sense * offset_hz;
  if (signal.arrival) {
    std::optional<double>& hertz = signal.arrival->frequency_hz;
    hertz = tuning.centre_hz && hertz
                ? std::optional(*tuning.centre_hz + sense * (tune_hz + *hertz))
                : std::nullopt;
  }
  // An oscillator that runs fast tunes high, and so hears the carrier low.
  if (const double ppm = 1e6 * (1 - signal.frequency_hz.value_or(0) / kBandCentreHz);
      std::holds_alternative<sgb::Frame>(detection.what) && std::abs(ppm) < 2 * kMostTunerPpm)
    signal.tuner_error_ppm = ppm;
  for (const Quantity gate : {Quantity::kCarrierS1, Quantity::kCarrierS2, Quantity::kCarrierS3}) {
    if (const auto found = signal.measured.find(gate); found != signal.measured.end())
      found->second.value = sense * (tune_hz + found->second.value);
  }
}

}  // namespace beaconwatch::radio
