#include "decoder/radio/receiver.h"

#include <cmath>
#include <limits>

#include "decoder/bch.h"
#include "decoder/radio/fgb_audio.h"
#include "decoder/radio/fgb_receiver.h"
#include "decoder/radio/homing_receiver.h"
#include "decoder/radio/interference.h"
#include "decoder/radio/sgb_receiver.h"

namespace beaconwatch::radio {
namespace {

constexpr double kHalfBandHz = 50'000;
// A recording up to this wide is searched whole. Of a wider one, only the band is, with room for a
// receiver's tuning error.
constexpr double kWholeSearchHz = 320'000;
constexpr double kBandRateHz = 160'000;
constexpr double kBandPassHz = 66'000;
constexpr double kWidestUntunedHz = 3.2e6;
constexpr double kMostAudioHz = 400'000;

}  // namespace

// First-generation bursts in one part of a recording.
class FgbPath {
 public:
  FgbPath(double rate_hz, std::optional<double> tune_hz, bool measure)
      : dc_(rate_hz), receiver_(tune_hz ? kBandRateHz : rate_hz, measure) {
    if (tune_hz) channel_.emplace(rate_hz, *tune_hz, kBandRateHz, kBandPassHz);
    has_dc_ = std::abs(tune_hz.value_or(0)) < kBandRateHz;
  }

  void Feed(std::span<const Sample> samples, bool last, Detections& found) {
    Samples treated;
    if (has_dc_) samples = treated = dc_.Feed(samples, last);
    if (channel_) samples = treated = channel_->Feed(samples, last);
    receiver_.Feed(samples, last, found);
  }

 private:
  bool has_dc_;
  DcRemover dc_;
  std::optional<Channel> channel_;
  FgbReceiver receiver_;
};

struct Path {
  enum Input { kBoth, kLeft, kRight };
  std::variant<FgbPath, SgbReceiver, HomingReceiver, FgbAudioReceiver> receiver;
  double tune_hz = 0;
  Input input = kBoth;

  void Feed(std::span<const Sample> samples, bool last, Detections& found) {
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
};

namespace {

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
    for (const double tune_hz : sides((kBandPassHz - kHalfBandHz) / 2))
      paths.push_back({FgbPath(rate_hz, tune_hz, listening.measure), tune_hz});
  }
  // The spread signal can be read from its middle 30 kHz. Sound cards' rates are nearly always
  // audio.
  const double least_hz = tuning.channels == Channels::kEither ? 48'001 : 30'000;
  if (!listening.second_generation || rate_hz < least_hz || std::abs(*band_hz) > rate_hz / 2)
    return;
  for (const double tune_hz : sides(500)) {
    paths.push_back(
        {SgbReceiver(rate_hz, tune_hz, tune_hz == *band_hz, listening.measure), tune_hz});
  }
}

// Turns frequencies that are counted from where a path was tuned into true ones.
void Locate(const Tuning& tuning, double tune_hz, Detection& detection) {
  Signal& signal = detection.signal;
  if (!signal.frequency_hz) return;
  const double offset_hz = tune_hz + *signal.frequency_hz;
  const auto in_band = [&](double hertz) {
    return std::abs(*tuning.centre_hz + hertz - kBandCentreHz) <= kBandPassHz;
  };
  // A beacon that itself modulates the wrong way round may lie where no mirror could put it.
  const bool mirrored =
      signal.inverted && !(tuning.centre_hz && in_band(offset_hz) && !in_band(-offset_hz));
  const int sense = mirrored ? -1 : 1;
  signal.frequency_hz.reset();
  if (tuning.centre_hz) signal.frequency_hz = *tuning.centre_hz + sense * offset_hz;
  for (const Quantity gate : {Quantity::kCarrierS1, Quantity::kCarrierS2, Quantity::kCarrierS3}) {
    if (const auto found = signal.measured.find(gate); found != signal.measured.end())
      found->second.value = sense * (tune_hz + found->second.value);
  }
}

// Whether `other` is the same transmission, heard no better: by another path, or as an image.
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

// What leaks through the filters from a very strong burst can look like a beacon with a bad BCH.
bool Overshadows(const Detection& strong, const Detection& other) {
  const Signal& a = strong.signal;
  const Signal& b = other.signal;
  const auto* frame = std::get_if<fgb::Frame>(&other.what);
  if (frame == nullptr || !a.cn0_dbhz || !b.cn0_dbhz || *a.cn0_dbhz < *b.cn0_dbhz + 20 ||
      std::abs(a.offset_s - b.offset_s) > 0.4) {
    return false;
  }
  fgb::FrameBits bits = frame->bits;
  return BchCode::FirstField().Repair(bits.words()) != 0;
}

// Whole frames first, then complex samples before audio, then the stronger.
auto Merit(const Detection& detection) {
  const auto* frame = std::get_if<fgb::Frame>(&detection.what);
  return std::tuple(frame == nullptr || frame->has_tail, detection.signal.cn0_dbhz,
                    detection.signal.bits_certain);
}

}  // namespace

// A value, so that a copy can be run to its end while the stream goes on.
struct Receiver::Stages {
  Tuning tuning;
  Listening listening;
  std::vector<Path> paths;
  Detections waiting;  // For the slower paths, which may hear them better.
  int64_t fed = 0;

  void Feed(std::span<const Sample> samples, bool last) {
    fed += std::ssize(samples);
    for (Path& path : paths) {
      Detections found;
      path.Feed(samples, last, found);
      for (Detection& detection : found) {
        const auto& measured = detection.signal.measured;
        const auto rate = measured.find(Quantity::kSweepRate);
        const bool rises = rate != measured.end() && rate->second.value < 0;
        if (rises && !listening.rising_sweeps && !listening.measure) continue;
        Locate(tuning, path.tune_hz, detection);
        waiting.push_back(std::move(detection));
      }
    }
  }
};

Receiver::Receiver(const Tuning& tuning, const Listening& listening)
    : stages_(std::make_unique<Stages>(Stages{tuning, listening})) {
  std::vector<Path>& paths = stages_->paths;
  const bool either = tuning.channels == Channels::kEither;
  if (either || tuning.channels == Channels::kComplex) AddComplexPaths(tuning, listening, paths);
  if (tuning.channels == Channels::kComplex || (either && tuning.rate_hz > kMostAudioHz / 2))
    return;
  for (const Path::Input input : {Path::kLeft, Path::kRight}) {
    if (listening.first_generation) paths.push_back({FgbAudioReceiver(tuning.rate_hz), 0, input});
    if (listening.homing) paths.push_back({HomingReceiver(tuning.rate_hz, std::nullopt), 0, input});
    if (tuning.channels == Channels::kMono) break;
  }
}

Receiver::~Receiver() = default;

Detections Receiver::Release(Detections& waiting, double now_s) {
  // By then every path has passed it.
  const auto due = [&](const Detection& detection) {
    const Signal& signal = detection.signal;
    return now_s > std::max(signal.offset_s + 1.25, signal.listened.to_s + 0.1);
  };
  std::stable_sort(waiting.begin(), waiting.end(),
                   [](const Detection& a, const Detection& b) { return Merit(a) > Merit(b); });
  Detections released;
  for (auto at = waiting.begin(); at != waiting.end();) {
    const auto repeated = [&](const Detection& other) {
      return Repeats(other, *at) || Overshadows(other, *at);
    };
    const bool tone = std::holds_alternative<SweptTone>(at->what);
    const bool known =
        std::any_of(given_.begin(), given_.end(), repeated) ||
        std::any_of(at + 1, waiting.end(),
                    [&](const Detection& other) { return Overshadows(other, *at); }) ||
        std::any_of(waiting.begin(), at, [&](const Detection& better) {
          return repeated(better) && (!tone || Repeats(*at, better));
        });
    if (!known && !due(*at)) {
      ++at;
      continue;
    }
    if (!known) released.push_back(*at);
    at = known ? waiting.erase(at) : at + 1;
  }
  std::erase_if(waiting, due);
  std::sort(released.begin(), released.end(), [](const Detection& a, const Detection& b) {
    return a.signal.offset_s < b.signal.offset_s;
  });
  given_.insert(given_.end(), released.begin(), released.end());
  constexpr size_t kRemembered = 256;
  if (given_.size() > kRemembered) given_.erase(given_.begin(), given_.end() - kRemembered);
  return released;
}

Detections Receiver::Feed(std::span<const Sample> samples) {
  const double rate_hz = stages_->tuning.rate_hz;
  const auto most = static_cast<size_t>(rate_hz / 20);  // So that no stage's tape grows long.
  Detections found;
  while (!samples.empty()) {
    const size_t count = std::min(most, samples.size());
    stages_->Feed(samples.first(count), false);
    samples = samples.subspan(count);
    for (Detection& detection :
         Release(stages_->waiting, static_cast<double>(stages_->fed) / rate_hz))
      found.push_back(std::move(detection));
  }
  return found;
}

Detections Receiver::CatchUp() {
  Stages copy = *stages_;
  copy.Feed({}, true);
  return Release(copy.waiting, std::numeric_limits<double>::infinity());
}

Detections Receiver::Finish() {
  stages_->Feed({}, true);
  stages_->paths.clear();
  return Release(stages_->waiting, std::numeric_limits<double>::infinity());
}

}  // namespace beaconwatch::radio
