// Samples, and the stretch of a stream that a stage still needs.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

namespace beaconwatch::radio {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;

inline constexpr double kTwoPi = 2 * std::numbers::pi;

// The point on the unit circle after so many turns.
inline Sample Turn(double cycles) {
  return std::polar(1.0F, static_cast<float>(kTwoPi * (cycles - std::floor(cycles))));
}

// The latest part of a stream, addressed from the stream's start. Elsewhere it reads as silence.
template <typename T>
class Tape {
 public:
  explicit Tape(double rate_hz) : rate_hz_(rate_hz) {}

  void Append(std::span<const T> more) { held_.insert(held_.end(), more.begin(), more.end()); }

  std::vector<T> Read(int64_t first, int64_t count) const {
    std::vector<T> copy(count);
    const int64_t from = std::max(first, first_);
    const int64_t to = std::min(first + count, end());
    if (from < to) std::copy_n(&held_[from - first_], to - from, &copy[from - first]);
    return copy;
  }

  // Adds to what is still held.
  void Add(int64_t first, std::span<const T> more) {
    for (int64_t i = std::max(first, first_); i < std::min(first + std::ssize(more), end()); ++i)
      held_[i - first_] += more[i - first];
  }

  // Lets go of what is earlier, once that is enough to be worth moving the rest.
  void ForgetBefore(double time_s) {
    const int64_t count = std::min(IndexAt(time_s), end()) - first_;
    if (count * 2 < std::ssize(held_)) return;
    held_.erase(held_.begin(), held_.begin() + count);
    first_ += count;
  }

  int64_t IndexAt(double time_s) const { return std::llround(time_s * rate_hz_); }
  int64_t end() const { return first_ + std::ssize(held_); }
  double end_s() const { return static_cast<double>(end()) / rate_hz_; }
  double rate_hz() const { return rate_hz_; }

 private:
  double rate_hz_;
  int64_t first_ = 0;
  std::vector<T> held_;
};

}  // namespace beaconwatch::radio
