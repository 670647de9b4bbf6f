// Pieces of first-generation frames, written out from T.001 annex A.
#pragma once

#include <gtest/gtest.h>

#include <initializer_list>
#include <string>

#include "decoder/fgb/message.h"
#include "tests/decoder/test_bits.h"

namespace beaconwatch::fgb {

using test::Binary;
using test::FgbHex;

// Bits 25-36, for country 235.
inline const std::string kShortUser = "0 1 0011101011";
inline const std::string kLongUser = "1 1 0011101011";
inline const std::string kLongLocation = "1 0 0011101011";
// Bits 37-85: MMSI ending 999123, beacon 0, 121.5 MHz homing.
inline const std::string kMaritime = "010 000011 000011 000011 011101 011001 010000 001101 00 01";

// MMSI 235999123 at 50°07'24"N 4°34'04"W, from a coarse 50°N 4°30'W.
inline const std::string kExample = "FFFE2F8EB2F3ED303220929D39B79DA41586";

inline Message Decoded(const std::string& hex, std::initializer_list<int> flips = {}) {
  Frame frame = Frame::FromHex(hex).value();
  for (const int bit : flips) frame.bits.Flip(bit);
  return Decode(frame).value();
}

inline ::testing::AssertionResult IsAt(const std::optional<Position>& position, double latitude,
                                       double longitude) {
  if (!position) return ::testing::AssertionFailure() << "there is no position";
  if (std::abs(position->latitude_deg - latitude) < 1e-9 &&
      std::abs(position->longitude_deg - longitude) < 1e-9) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << position->latitude_deg << ", " << position->longitude_deg;
}

constexpr double Dms(int degrees, int minutes, int seconds = 0) {
  return degrees + minutes / 60.0 + seconds / 3600.0;
}

}  // namespace beaconwatch::fgb
