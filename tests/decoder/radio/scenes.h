// Made-up recordings, and what a receiver makes of them.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "decoder/bch.h"
#include "decoder/radio/receiver.h"
#include "decoder/simulation/air.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch::radio {

using simulation::Air;
using simulation::Emission;
using simulation::FgbWaveform;
using simulation::HomingWaveform;
using simulation::SgbWaveform;

inline const std::string kLongHex = "FFFE2F8EB2F3ED303220929D39B79DA41586";
inline const std::string kShortHex = "FFFE2F56E6804002202009655250";  // T.001 B1.
inline fgb::Frame FrameOf(const std::string& hex) { return fgb::Frame::FromHex(hex).value(); }

inline sgb::Frame SpreadFrame(bool self_test = false) {
  return {sgb::Encode({.beacon = {.type = BeaconType::kPlb,
                                  .country_code = 235,
                                  .certificate = 60'000,
                                  .serial_number = 1},
                       .position = Position{50, -4}})
              ->bits,
          true, self_test};
}

inline Samples Record(double rate_hz, std::optional<double> cn0_dbhz, double length_s,
                      std::vector<Emission> emissions, uint64_t seed = 1) {
  Air air(rate_hz, cn0_dbhz, seed);
  for (Emission& emission : emissions) air.Add(std::move(emission));
  return air.Next(static_cast<int64_t>(length_s * rate_hz));
}

// As it arrives over a path whose gain and phase change.
template <typename Gain>
simulation::Waveform Through(simulation::Waveform waveform, Gain gain) {
  waveform.at = [sent = waveform.at, gain](double time_s) { return sent(time_s) * gain(time_s); };
  return waveform;
}

// A direct ray, and one from the sea that passes through every phase one and a half times a second.
inline auto Swell(double phase_cycles) {
  return [=](double time_s) { return 1.0F + 0.8F * Turn(1.5 * time_s + phase_cycles); };
}

// A phase that walks at random, by about two radians in a second.
inline auto Wander(uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<double> cycles(1100);
  for (size_t i = 1; i < cycles.size(); ++i)
    cycles[i] = cycles[i - 1] + simulation::Uniform(random, -0.02, 0.02);
  return [cycles](double time_s) { return Turn(cycles.at(std::lround(1000 * time_s) + 10)); };
}

inline Samples Detected(simulation::Detector::Kind kind, double rate_hz, const Samples& samples) {
  const std::vector<float> audio =
      simulation::Detector(kind, rate_hz, std::min(15'000.0, 0.9 * rate_hz)).Feed(samples, true);
  return {audio.begin(), audio.end()};
}

inline Detections Hear(const Tuning& tuning, const Samples& samples,
                       const Listening& listening = {}) {
  Receiver receiver(tuning, listening);
  Detections found = receiver.Feed(samples);
  for (Detection& last : receiver.Finish()) found.push_back(std::move(last));
  return found;
}
inline constexpr Listening kFirstOnly = {true, false, false};

inline std::vector<std::string> HexesOf(const Detections& found) {
  std::vector<std::string> hexes;
  for (const Detection& one : found) {
    const auto* first = std::get_if<fgb::Frame>(&one.what);
    const auto* second = std::get_if<sgb::Frame>(&one.what);
    hexes.push_back(first != nullptr    ? first->ToHex()
                    : second != nullptr ? second->ToHex()
                                        : "no frame");
  }
  return hexes;
}

}  // namespace beaconwatch::radio
