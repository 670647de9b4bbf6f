#include "decoder/radio/fgb/receiver.h"

#include <cmath>

#include "decoder/radio/dsp/fft.h"
#include "decoder/radio/dsp/simd.h"

namespace beaconwatch::radio {
namespace {

// Spectra of this length, overlapped by half: one of them lies almost wholly in any burst's
// carrier.
constexpr double kSpectrumS = 0.128;
constexpr double kResolutionHz = 1 / kSpectrumS;  // Padding may make the bins up to twice as fine.
// Noise is this far over its mean in one bin of nine million, a few times a minute in a wide
// recording. The weakest carrier whose message can be read is two and a half times higher.
constexpr float kLineOverNoise = 16;
// The noise is judged afresh every 1 or 2 kHz, since filters and other signals shape it.
constexpr int kNoiseBins = 256;
constexpr size_t kMostLines = 40;  // Two for each channel.
// A line is new if it was far weaker so many spectra ago.
constexpr size_t kOnsetSpectra = 3;
// Enough to go back for a burst that ended just as one that has now been read began.
constexpr double kHeldS = 1.8;
constexpr double kLongestBurstS = 0.53;

CarrierSighting CarrierOf(const FgbReplica& burst) {
  return {burst.span().from_s + kCarrierS / 2, burst.frequency_hz()};
}

// Whether a burst could have hidden a carrier, or its modulation have looked like one.
bool Covers(const FgbReplica& burst, CarrierSighting sighting) {
  constexpr double kSidebandsHz = 10'000;
  return std::abs(sighting.frequency_hz - burst.frequency_hz()) < kSidebandsHz &&
         sighting.time_s > burst.span().from_s - kLongestBurstS &&
         sighting.time_s < burst.span().to_s + 2 * kSpectrumS;
}

// What subtraction leaves of a carrier is no new burst.
bool IsRemnant(const FgbReplica& burst, CarrierSighting sighting) {
  return std::abs(sighting.frequency_hz - burst.frequency_hz()) < 4 * kResolutionHz &&
         sighting.time_s > burst.span().from_s - kSpectrumS / 2 &&
         sighting.time_s < burst.span().to_s - kSpectrumS / 2;
}

// The mean of the bins that hold only noise.
BEACONWATCH_VECTORISED float NoiseOf(std::span<const float, kNoiseBins> powers) {
  float most = std::numeric_limits<float>::max();
  for (int round = 0;; ++round) {
    Lanes sums{};
    Lanes counts{};
    for (int at = 0; at < kNoiseBins; at += kLanes) {
      Lanes values;
      Load(values, &powers[at]);
      sums += values <= most ? values : 0;
      counts += values <= most ? Lanes{} + 1 : 0;
    }
    const float mean = SumOf(sums) / std::max(1.0F, SumOf(counts));
    // Leaving out what is over six times the mean lowers that of noise by only 1.5 %.
    if (round == 4 || (round > 0 && 6 * mean > 0.8F * most)) return mean;
    most = 6 * mean;
  }
}

}  // namespace

FgbReceiver::FgbReceiver(double rate_hz, bool measure)
    : tape_(rate_hz),
      window_(Hann(static_cast<int>(rate_hz * kSpectrumS))),
      fft_(static_cast<int>(window_.size())),
      demodulator_(rate_hz, measure),
      measure_(measure),
      next_(-std::ssize(window_) / 2),
      spectra_(kOnsetSpectra + 1) {
  for (float& weight : window_) weight /= static_cast<float>(window_.size());
}

// As far as the resolution, so that a strong carrier's side lobes are not lines of their own.
float FgbReceiver::Spectrum::PowerNear(int bin) const {
  const int size = static_cast<int>(powers.size());
  if (size == 0) return 0;
  const int reach = kResolutionHz > 1.1 * bin_hz ? 2 : 1;
  float most = 0;
  for (int near = bin - reach; near <= bin + reach; ++near)
    most = std::max(most, powers[(near + size) % size]);
  return most;
}

// A carrier has next to nothing 30 to 80 Hz away, on one side at least. Speech and sweeps do.
bool FgbReceiver::Spectrum::IsNarrow(const Line& line) const {
  const int size = static_cast<int>(powers.size());
  std::array<float, 2> sides{};
  for (int step = 4; step <= 11; ++step) {
    const auto away = static_cast<int>(std::lround(step * kResolutionHz / bin_hz));
    sides[0] += powers[(line.bin + size - away) % size];
    sides[1] += powers[(line.bin + away) % size];
  }
  return line.power > 1.2F * std::min(sides[0], sides[1]);
}

FgbReceiver::Spectrum FgbReceiver::SpectrumAt(int64_t first) const {
  const Samples bins = fft_(tape_.Read(first, std::ssize(window_)), window_);
  const int size = fft_.size();
  Spectrum spectrum = {static_cast<double>(first) / tape_.rate_hz() + kSpectrumS / 2,
                       tape_.rate_hz() / size, std::vector<float>(size)};
  std::vector<float>& powers = spectrum.powers;
  for (int bin = 0; bin < size; ++bin) powers[bin] = std::norm(bins[bin]);
  for (int from = 0; from < size; from += kNoiseBins) {
    const float least =
        kLineOverNoise * NoiseOf(std::span(powers).subspan(from).first<kNoiseBins>());
    for (int bin = from; bin < from + kNoiseBins; ++bin) {
      if (powers[bin] <= least || powers[bin] < spectrum.PowerNear(bin)) continue;
      const double offset = PeakOffset(std::sqrt(powers[(bin + size - 1) % size]),
                                       std::sqrt(powers[bin]), std::sqrt(powers[(bin + 1) % size]));
      spectrum.lines.push_back(
          {bin, powers[bin], FrequencyOfBin(bin + offset, size) * tape_.rate_hz()});
    }
  }
  std::sort(spectrum.lines.begin(), spectrum.lines.end(),
            [](const Line& a, const Line& b) { return a.power > b.power; });
  return spectrum;
}

// Looks in the last spectrum but one for lines that are new and have stopped growing.
void FgbReceiver::DetectCarriers(const FgbReplica* uncovered_by) {
  const Spectrum& spectrum = spectra_[kOnsetSpectra];
  size_t taken = 0;
  for (const Line& line : spectrum.lines) {
    if (line.power < 3 * spectra_.front().PowerNear(line.bin) ||
        spectra_.back().PowerNear(line.bin) > 1.3 * line.power || !spectrum.IsNarrow(line)) {
      continue;
    }
    if (uncovered_by != nullptr && !Covers(*uncovered_by, {spectrum.time_s, line.frequency_hz}))
      continue;
    const bool sighted = std::any_of(sightings_.begin(), sightings_.end(), [&](const auto& other) {
      return std::abs(other.frequency_hz - line.frequency_hz) < 2 * kResolutionHz &&
             std::abs(spectrum.time_s - other.time_s) < 0.8 * kSpectrumS;
    });
    if (!sighted) sightings_.push_back({spectrum.time_s, line.frequency_hz});
    if (++taken == kMostLines) break;
  }
}

void FgbReceiver::FollowCarriers(bool last, Detections& found) {
  constexpr double kLongestGapS = 0.5;
  constexpr double kLongS = 2;
  const Spectrum& spectrum = spectra_.back();
  for (const Line& line :
       std::span(spectrum.lines).first(last ? 0 : std::min(kMostLines, spectrum.lines.size()))) {
    const auto track = std::find_if(tracks_.begin(), tracks_.end(), [&](const Track& other) {
      return std::abs(other.frequency_hz - line.frequency_hz) < 3 * kResolutionHz;
    });
    if (track == tracks_.end()) {
      tracks_.push_back({line.frequency_hz, spectrum.time_s, spectrum.time_s});
    } else if (track->last_s < spectrum.time_s) {
      *track = {line.frequency_hz, track->first_s, spectrum.time_s, track->spectra + 1};
    }
  }
  std::erase_if(tracks_, [&](const Track& track) {
    if (!last && spectrum.time_s - track.last_s < kLongestGapS) return false;
    const double duration_s = track.last_s - track.first_s;
    // It must have been in at least half of the spectra.
    if (duration_s > kLongS && track.spectra * kSpectrumS > duration_s) {
      Signal signal = {track.first_s, duration_s, track.frequency_hz};
      // One that is still on has no length yet.
      if (tape_.end_s() - track.last_s > kSpectrumS)
        signal.measured[Quantity::kBurstLength] = {duration_s, kSpectrumS};
      found.push_back({LongCarrier(), std::move(signal)});
    }
    return true;
  });
}

void FgbReceiver::Read(CarrierSighting sighting, Detections& found) {
  const auto is_remnant = [&](CarrierSighting carrier) {
    return std::ranges::any_of(
        subtracted_, [&](const Subtracted& gone) { return IsRemnant(gone.replica, carrier); });
  };
  if (is_remnant(sighting)) return;
  FgbDemodulator::Outcome outcome = demodulator_.Demodulate(tape_, sighting);
  if (const auto* weak = std::get_if<WeakBurst>(&outcome)) {
    if (std::optional<Detection> sum = combiner_.Add(*weak)) found.push_back(*std::move(sum));
  }
  auto* burst = std::get_if<FgbBurst>(&outcome);
  // A sighting beside a carrier can lead to it again, and the search must end.
  if (burst == nullptr || is_remnant(CarrierOf(burst->replica))) return;
  const bool whole = !LacksTail(burst->detection);
  if (whole && PutBackSpoilt(burst->replica)) {
    // Their replicas had taken a part of this burst with them.
    FgbDemodulator::Outcome again = demodulator_.Demodulate(tape_, sighting);
    auto* better = std::get_if<FgbBurst>(&again);
    if (better != nullptr && !LacksTail(better->detection) &&
        IsRemnant(burst->replica, CarrierOf(better->replica)))
      *burst = std::move(*better);
  }
  burst->replica.AddTo(tape_, -1);
  subtracted_.push_back({burst->replica, whole});
  SearchAgain(burst->replica);
  found.push_back(std::move(burst->detection));
}

// Those whose second field the burst may have spoilt go back on the tape, to be read again.
bool FgbReceiver::PutBackSpoilt(const FgbReplica& by) {
  return std::erase_if(subtracted_, [&](const Subtracted& other) {
           if (other.whole || !Covers(by, CarrierOf(other.replica))) return false;
           other.replica.AddTo(tape_, 1);
           return true;
         }) > 0;
}

// Makes the spectra anew, from before any burst that the one now gone overlapped.
void FgbReceiver::SearchAgain(const FgbReplica& gone) {
  std::erase_if(sightings_, [&](CarrierSighting sighting) { return Covers(gone, sighting); });
  const int64_t hop = std::ssize(window_) / 2;
  const double from_s =
      std::max(gone.span().from_s - kLongestBurstS - 2.5 * kSpectrumS, tape_.end_s() - kHeldS);
  spectra_.clear();
  for (int64_t first = next_ - (next_ - tape_.IndexAt(from_s)) / hop * hop; first < next_;
       first += hop) {
    spectra_.push_back(SpectrumAt(first));
    if (spectra_.size() <= kOnsetSpectra + 1) continue;
    DetectCarriers(&gone);
    spectra_.pop_front();
  }
  while (spectra_.size() <= kOnsetSpectra) spectra_.emplace_front();
  std::ranges::stable_sort(sightings_, {}, &CarrierSighting::time_s);
}

void FgbReceiver::Feed(std::span<const Sample> samples, bool last, Detections& found) {
  tape_.Append(samples);
  const int64_t size = std::ssize(window_);
  for (; next_ + (last ? 0 : size) <= tape_.end(); next_ += size / 2) {
    spectra_.push_back(SpectrumAt(next_));
    DetectCarriers(nullptr);
    if (measure_) FollowCarriers(false, found);
    spectra_.pop_front();
  }
  if (last) FollowCarriers(true, found);
  while (!sightings_.empty() &&
         (last || sightings_.front().time_s + FgbDemodulator::kAfterS <= tape_.end_s())) {
    const CarrierSighting sighting = sightings_.front();
    sightings_.pop_front();
    Read(sighting, found);
  }
  tape_.ForgetBefore(tape_.end_s() - kHeldS);
  std::erase_if(subtracted_, [&](const Subtracted& old) {
    return old.replica.span().to_s < tape_.end_s() - kHeldS;
  });
}

}  // namespace beaconwatch::radio
