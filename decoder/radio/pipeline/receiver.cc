#include "decoder/radio/receiver.h"

#include <cmath>
#include <limits>

#include "decoder/bch.h"
#include "decoder/radio/pipeline/signal_paths.h"

namespace beaconwatch::radio {
namespace {

// What leaks through the filters from a very strong burst can look like a beacon with a bad BCH,
// and what lies in its sidebands can be repaired into a message that nobody sent.
bool Overshadows(const Detection& strong, const Detection& other) {
  const Signal& a = strong.signal;
  const Signal& b = other.signal;
  const auto* frame = std::get_if<fgb::Frame>(&other.what);
  if (frame == nullptr || !a.cn0_dbhz || !b.cn0_dbhz || *a.cn0_dbhz < *b.cn0_dbhz + 20 ||
      std::abs(a.offset_s - b.offset_s) > 0.4) {
    return false;
  }
  // They are some 40 dB down at 4 kHz, and fall by 40 dB in each decade beyond.
  const double apart_hz = std::abs(a.frequency_hz.value_or(0) - b.frequency_hz.value_or(0));
  const double sidebands_db = 40 + 40 * std::log10(std::max(1.0, apart_hz / 4000));
  if (other.repaired_bits > 0 && *a.cn0_dbhz > *b.cn0_dbhz + sidebands_db) return true;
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
    : stages_(std::make_unique<Stages>(Stages{tuning, listening, PathsFor(tuning, listening)})) {}

Receiver::~Receiver() = default;

Detections Receiver::Release(Detections& waiting, double now_s) {
  // By then every path has passed it.
  const auto due = [&](const Detection& detection) {
    const Signal& signal = detection.signal;
    // A second field may yet be read, once a burst that lay over it has been subtracted.
    const double wait_s = LacksTail(detection) ? 1.45 : 1.25;
    return now_s > std::max(signal.offset_s + wait_s, signal.listened.to_s + 0.1);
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
