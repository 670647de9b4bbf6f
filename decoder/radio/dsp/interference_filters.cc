#include "decoder/radio/dsp/interference_filters.h"

#include <utility>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/fft.h"

namespace beaconwatch::radio {
namespace {

constexpr double kDcBlockS = 0.04;
constexpr size_t kDcFirstBlocks = 25;
constexpr size_t kDcMostBlocks = 125;

constexpr int kExcisionBlock = 1024;  // 150 Hz a bin at four samples a chip.
constexpr int kExcisionHop = kExcisionBlock / 2;

}  // namespace

DcRemover::DcRemover(double rate_hz) : window_(Hann(static_cast<int>(rate_hz * kDcBlockS))) {}

Samples DcRemover::Feed(std::span<const Sample> samples, bool last) {
  held_.insert(held_.end(), samples.begin(), samples.end());
  while (!samples.empty()) {
    const size_t count = std::min(samples.size(), window_.size() - filled_);
    Sample sum;
    for (size_t i = 0; i < count; ++i) sum += samples[i] * window_[filled_ + i];
    sum_ += sum;
    samples = samples.subspan(count);
    if ((filled_ += count) < window_.size()) break;
    means_.emplace_back(std::exchange(sum_, 0) * (2.0 / static_cast<double>(filled_)));
    filled_ = 0;
    if (means_.size() > kDcMostBlocks) means_.pop_front();
    if (means_.size() >= kDcFirstBlocks) Learn();
  }
  if (means_.size() < kDcFirstBlocks) {
    if (!last) return {};
    Learn();
  }
  for (Sample& sample : held_) sample -= offset_;
  return std::exchange(held_, {});
}

void DcRemover::Learn() {
  const auto each = [&](auto part) {
    std::vector<float> parts(means_.size());
    std::transform(means_.begin(), means_.end(), parts.begin(), part);
    return parts;
  };
  const Sample middle = {Median(each([](Sample mean) { return mean.real(); })),
                         Median(each([](Sample mean) { return mean.imag(); }))};
  // A burst at the centre is not steady even by itself: its carrier halves after 160 ms.
  const float spread = Quantile(each([&](Sample mean) { return std::norm(mean - middle); }), 0.85);
  if (means_.size() == kDcMostBlocks || spread < std::norm(middle) / 4) offset_ = middle;
}

Excisor::Excisor()
    : fft_(kExcisionBlock),
      window_(Hann(kExcisionBlock)),
      powers_(kExcisionBlock),
      tape_(1),
      next_(-kExcisionHop),
      overlap_(kExcisionHop) {}

// Returns the block under its window.
Samples Excisor::Clean(Samples block) {
  for (int i = 0; i < kExcisionBlock; ++i) block[i] *= window_[i];
  Samples spectrum = fft_(block);
  // One block of the spread signal has peaks of its own, which an average of several does not.
  for (int bin = 0; bin < kExcisionBlock; ++bin) {
    const float power = 0.85F * powers_[bin] + std::norm(spectrum[bin]);
    powers_[bin] = power > 1e-30F ? power : 0;  // Smaller numbers are slow.
  }
  // A strong spread signal is itself flat within 19 kHz of its carrier, which the tuner may have
  // put to either side.
  float most = 0;
  for (const int middle : {-3 * kExcisionBlock / 16, 0, 3 * kExcisionBlock / 16}) {
    std::vector<float> near;
    for (int bin = -kExcisionBlock / 8; bin < kExcisionBlock / 8; bin += 4)
      near.push_back(powers_[(middle + bin + kExcisionBlock) % kExcisionBlock]);
    most = std::max(most, 7 * Median(std::move(near)));
  }
  bool cut = false;
  for (int bin = 0; bin < kExcisionBlock; ++bin) {
    const bool narrow = powers_[bin] > most;
    cut |= narrow;
    spectrum[bin] = narrow ? 0 : std::conj(spectrum[bin]) / static_cast<float>(kExcisionBlock);
  }
  if (!cut) return block;
  block = fft_(spectrum);  // Conjugated before and after, it is the inverse.
  for (Sample& sample : block) sample = std::conj(sample);
  return block;
}

Samples Excisor::Feed(std::span<const Sample> samples, bool last) {
  tape_.Append(samples);
  Samples out;
  for (; next_ + (last ? 1 : kExcisionBlock) <= tape_.end(); next_ += kExcisionHop) {
    const Samples block = Clean(tape_.Read(next_, kExcisionBlock));
    for (int i = 0; i < kExcisionHop; ++i) {
      if (next_ >= 0 && next_ + i < tape_.end()) out.push_back(overlap_[i] + block[i]);
      overlap_[i] = block[kExcisionHop + i];
    }
  }
  tape_.ForgetBefore(static_cast<double>(next_));
  return out;
}

}  // namespace beaconwatch::radio
