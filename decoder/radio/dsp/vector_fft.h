// One transform, spread over the lanes of a vector, for the stages that make many.
#pragma once

#include <memory>

#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

// Immutable, so copies share their tables and threads may share it.
class WideFft {
 public:
  // Of the first power of two from `least` on, which is 64 or more.
  explicit WideFft(int least);

  // As Fft, but of the samples times a window as long as they are, if one is given.
  Samples operator()(std::span<const Sample> samples, std::span<const float> window = {}) const;

  int size() const { return size_; }

 private:
  struct Tables;
  int size_;
  std::shared_ptr<const Tables> tables_;
};

}  // namespace beaconwatch::radio
