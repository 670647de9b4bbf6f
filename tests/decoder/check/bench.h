// A test bench: what a beacon sends goes in, and verdicts come out.
#pragma once

#include <gtest/gtest.h>

#include "decoder/check/check.h"
#include "decoder/log/annotations.h"
#include "decoder/log/log_reader.h"
#include "decoder/radio/recording_reader.h"
#include "decoder/simulation/air.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch::check {

inline const absl::Time kOn = absl::FromUnixSeconds(1'760'000'000);
inline constexpr Position kBenchPlace = {50.12333, -4.56778};
inline const std::string kBenchHexId = "1D65E7DA60FFBFF";

inline fgb::Frame FrameAt(std::optional<Position> place, const std::string& hex_id = kBenchHexId,
                          bool self_test = false) {
  fgb::Content content = fgb::DecodeHexId(*HexId::Parse(hex_id));
  content.position = place;
  content.self_test = self_test;
  return fgb::Encode(content).value();
}

inline fgb::Frame TrackingFrame() {
  return fgb::Encode({.protocol = fgb::FindProtocol("ELT(DT) location, aircraft address"),
                      .beacon = {.country_code = 235, .identity = AircraftAddress{0xF00001}},
                      .position = kBenchPlace})
      .value();
}

inline sgb::Frame SecondFrame(sgb::RotatingField rotating = {}) {
  return sgb::Encode({.beacon = {.type = BeaconType::kPlb,
                                 .country_code = 235,
                                 .certificate = 60'000,
                                 .serial_number = 1},
                      .position = kBenchPlace,
                      .rotating = rotating})
      .value();
}

class Bench {
 public:
  Conditions conditions;

  // A line of a log, so many seconds after the beacon was switched on.
  Bench& Log(std::optional<double> second, const std::string& line,
             const std::string& receiver = "rx") {
    LogReader reader({}, [&](Entry&& entry) { subjects_.Add(entry, ""); });
    reader.Feed((second ? FormatTagBlock(receiver, kOn + absl::Seconds(*second)) : "") + line +
                '\n');
    return *this;
  }

  // The same message after each wait in turn.
  Bench& Repeat(const std::string& line, const std::vector<double>& waits, double second = 0.123) {
    Log(second, line);
    for (const double wait : waits) Log(second += wait, line);
    return *this;
  }

  // Records one emission, at 60 dB-Hz unless told otherwise.
  Bench& Record(simulation::Emission emission, double rate_hz, double centre_hz,
                double cn0_dbhz = 60, double second = 0) {
    simulation::Air air(rate_hz, cn0_dbhz, ++seed_);
    emission.start_s += 0.1;
    const double length_s = emission.start_s + emission.waveform.duration_s + 0.15;
    air.Add(std::move(emission));
    const radio::Samples samples = air.Next(static_cast<int64_t>(length_s * rate_hz));
    radio::Recording recording = radio::Recording::Of(*radio::ParseFormatName("cf32"));
    recording.rate_hz = rate_hz;
    recording.captures = {{.centre_hz = centre_hz, .start = kOn + absl::Seconds(second)}};
    radio::RecordingReader reader(
        recording, {.listening = {.second_generation = rate_hz > 100'000, .measure = true}},
        [&](Entry&& entry) {
          entry.signal->offset_s += second;
          subjects_.Add(entry, "");
        });
    EXPECT_TRUE(reader
                    .Feed({reinterpret_cast<const char*>(samples.data()),
                           samples.size() * sizeof samples[0]})
                    .ok());
    EXPECT_TRUE(reader.Finish().ok());
    return *this;
  }

  std::vector<Check> Checks() const {
    std::vector<Check> all;
    for (const Subjects::Subject& subject : subjects_.List()) {
      for (Check& check : Judge(subject.heard, conditions)) all.push_back(std::move(check));
    }
    return all;
  }

  Check operator[](std::string_view id) const {
    for (const Check& check : Checks()) {
      if (check.limit->id == id) return check;
    }
    ADD_FAILURE() << id << " is not in the report";
    return {};
  }

  // The ids with a verdict, with spaces between.
  std::string With(Verdict verdict) const {
    std::string ids;
    for (const Check& check : Checks()) {
      if (check.verdict == verdict) ids += (ids.empty() ? "" : " ") + std::string(check.limit->id);
    }
    return ids;
  }
  std::string Failures() const { return With(Verdict::kFail); }
  bool Passes(std::string_view id) const { return (*this)[id].verdict == Verdict::kPass; }
  bool CannotTell(std::string_view id) const {
    const Check check = (*this)[id];
    return check.verdict == Verdict::kNotMeasured && !check.reason.empty();
  }

 private:
  Subjects subjects_;
  uint64_t seed_ = 0;
};

}  // namespace beaconwatch::check
