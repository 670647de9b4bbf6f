#include "decoder/location/sgp4.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "decoder/location/orbits.h"

namespace beaconwatch::location {
namespace {

// Some of the verification file's lines were edited without a new checksum.
std::string WithNewChecksum(std::string line) {
  line.resize(68);
  int sum = 0;
  for (const char c : line) sum += c == '-' ? 1 : std::isdigit(c) != 0 ? c - '0' : 0;
  return line + std::to_string(sum % 10) + '\n';
}

// They are not part of the project.
TEST(Sgp4, GivesValladosVerificationResults) {
  const std::filesystem::path folder =
      std::filesystem::path(BEACONWATCH_SOURCE_DIR) / "../shared/cases/location";
  std::ifstream inputs(folder / "SGP4-VER.TLE");
  if (!inputs) GTEST_SKIP() << "the public cases are not here";
  std::string text;
  for (std::string line; std::getline(inputs, line);)
    text += line.starts_with('#') ? "" : WithNewChecksum(line);
  const std::vector<Elements> cases = ReadElements(text).value();

  std::ifstream results(folder / "tcppver.out");
  size_t begun = 0;
  int compared = 0;
  for (std::string line; std::getline(results, line);) {
    if (line.find("xx") != std::string::npos) {
      ASSERT_EQ(cases.at(begun++).satellite, std::stoi(line));
      continue;
    }
    std::istringstream numbers(line);
    double minutes = 0;
    numbers >> minutes;
    const Elements& elements = cases.at(begun - 1);
    SCOPED_TRACE(testing::Message() << elements.satellite << " at " << minutes);
    const auto state = Sgp4(elements).InertialAt(minutes);
    // That one is there to fail. Its row is left over from the case before.
    ASSERT_EQ(state.ok(), elements.satellite != 33334);
    if (!state.ok()) continue;
    for (const auto& [vector, within] :
         {std::pair(state->position_m, 0.01), {state->velocity_mps, 1e-5}}) {
      for (const double component : vector) {
        double kilometres = 0;
        numbers >> kilometres;
        EXPECT_NEAR(component, 1000 * kilometres, within);
      }
    }
    ++compared;
  }
  EXPECT_EQ(begun, 33U);
  EXPECT_GT(compared, 600);
}

const absl::Time kEpoch = absl::FromUnixSeconds(1'767'225'600);  // 2026-01-01

TEST(Sgp4, AGeostationarySatelliteStaysOverOnePlace) {
  // Greenwich sidereal time is 100.66° then, so this one is at 30° E.
  const Sgp4 model({.epoch = kEpoch, .revolutions_per_day = 1.00270, .mean_anomaly_deg = 130.66});
  for (const int hours : {0, 6, 18, 48}) {
    const auto [place, velocity] = model.EarthFixedAt(kEpoch + absl::Hours(hours)).value();
    EXPECT_NEAR(std::hypot(place[0], place[1], place[2]), 42'164e3, 10e3);
    EXPECT_NEAR(std::atan2(place[1], place[0]) * 180 / std::numbers::pi, 30, 0.1);
    EXPECT_LT(std::hypot(velocity[0], velocity[1], velocity[2]), 2);
  }
}

TEST(Sgp4, ASatelliteThatHasFallenHasNoPlace) {
  const Sgp4 model({.epoch = kEpoch, .revolutions_per_day = 16.3, .drag = 0.01});
  EXPECT_TRUE(model.InertialAt(0).ok());
  EXPECT_FALSE(model.InertialAt(10 * 1440).ok());
}

TEST(Orbits, TheNearestEpochIsUsedAndOlderElementsAreTrustedLess) {
  const Elements early = {.satellite = 1, .epoch = kEpoch, .revolutions_per_day = 14};
  Elements late = early;
  late.epoch += absl::Hours(240);
  const Orbits orbits(std::array{late, early});
  const auto after = [&](int hours) { return orbits.Predict(1, kEpoch + absl::Hours(hours)); };
  EXPECT_EQ(after(119)->state, *Sgp4(early).EarthFixedAt(kEpoch + absl::Hours(119)));
  EXPECT_EQ(after(121)->state, *Sgp4(late).EarthFixedAt(kEpoch + absl::Hours(121)));
  EXPECT_GT(after(119)->along_track_m, 3 * after(1)->along_track_m);
  EXPECT_FALSE(after(24 * 400).ok());
  EXPECT_FALSE(orbits.Predict(2, kEpoch).ok());
}

}  // namespace
}  // namespace beaconwatch::location
