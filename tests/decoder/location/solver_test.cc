#include "decoder/location/solver.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "decoder/simulation/measurements.h"

namespace beaconwatch::location {
namespace {

using simulation::Receiver;
using testing::HasSubstr;
using testing::IsEmpty;
using Measurements = std::vector<Measurement>;

const absl::Time kNoon = absl::FromUnixSeconds(1'767'268'800);
constexpr Position kChannel = {50, -4};
constexpr std::array<Position, 6> kPlaces = {
    {kChannel, {0, 0}, {-41, 179.999}, {12, -180}, {89.99, 40}, {-90, 0}}};

Measurement::Station StationFrom(const Position& place, double course_deg, double range_m) {
  const Position site = Travel(place, course_deg, range_m);
  return {site.latitude_deg, site.longitude_deg, 0};
}

// A transmitter, and what has been measured of it.
struct Scene {
  explicit Scene(Position at, std::optional<uint64_t> seed = {})
      : place(at),
        elements(simulation::MediumOrbits(kNoon)),
        random(seed.value_or(0)),
        noisy(seed.has_value()) {}

  // One burst every 50 s, around `middle`.
  void Hear(const std::vector<Receiver>& receivers, int bursts = 1, absl::Time middle = kNoon) {
    const Orbits orbits(elements);
    for (int burst = 0; burst < bursts; ++burst) {
      const absl::Time sent = middle + absl::Seconds(50) * (burst - bursts / 2);
      for (const Receiver& receiver : receivers) {
        auto m = simulation::Measure(
            {.sent = sent,
             .place = Travel(place, 90, speed_mps * absl::ToDoubleSeconds(sent - kNoon)),
             .frequency_hz = 406'031'234,
             .course_deg = 90,
             .speed_mps = speed_mps},
            receiver, orbits, noisy ? &random : nullptr);
        if (!m) continue;
        m->burst = absl::FormatTime(sent);
        measured.push_back(*m);
      }
    }
  }
  void HearPass(double aside_m, absl::Time middle = kNoon, bool gives_state = true) {
    elements.push_back(simulation::LowOrbitPast(place, middle, aside_m));
    const int number = elements.back().satellite = 91'000 + static_cast<int>(elements.size());
    Hear({{.satellite = number, .frequency_sigma_hz = 0.4, .gives_state = gives_state}}, 15,
         middle);
  }
  void HearBySatellites(int bursts = 1, Receiver like = {}) {
    std::vector<Receiver> receivers;
    like.time_sigma_s = 25e-6;
    like.frequency_sigma_hz = 0.2;
    like.gives_state = true;
    for (const Elements& each : elements) receivers.emplace_back(like).satellite = each.satellite;
    Hear(receivers, bursts);
  }
  void HearByStations(Receiver like, const std::vector<double>& courses_deg) {
    std::vector<Receiver> receivers;
    for (const double course_deg : courses_deg)
      receivers.emplace_back(like).station = StationFrom(place, course_deg, 12e3 + 20 * course_deg);
    Hear(receivers);
  }

  Outcome Solve() const { return Locate(measured, Orbits(elements)); }
  double MissM() const { return DistanceM(Solve().solutions.at(0).position, place); }
  bool IsHeldBy(const Solution& solution) const {
    const auto [range_m, bearing_deg] = LegBetween(solution.position, place);
    const double angle = (bearing_deg - solution.ellipse.azimuth_deg) * std::numbers::pi / 180;
    return std::hypot(range_m * std::cos(angle) / solution.ellipse.semi_major_m,
                      range_m * std::sin(angle) / solution.ellipse.semi_minor_m) <= 1;
  }

  Position place;
  double speed_mps = 0;
  std::vector<Elements> elements;
  Measurements measured;
  std::mt19937_64 random;
  bool noisy;
};

Measurement BearingFrom(double latitude_deg, double longitude_deg, double bearing_deg) {
  return {.time = kNoon,
          .bearing_deg = {{bearing_deg, 1}},
          .station = {{latitude_deg, longitude_deg, 0}}};
}

TEST(Solver, TwoBearingsAtRightAnglesGiveTheEllipseWorkedOutByHand) {
  // From 11.13 km to the west and 22.11 km to the south. One degree is 194 m and 386 m there, and
  // 95 % in two dimensions is 2.448 sigmas.
  const Outcome outcome = Locate(std::array{BearingFrom(0, 9.9, 90), BearingFrom(-0.2, 10, 0)}, {});
  ASSERT_EQ(outcome.solutions.size(), 1U);
  const Solution& solution = outcome.solutions[0];
  EXPECT_LT(DistanceM(solution.position, {0, 10}), 1);
  EXPECT_NEAR(solution.ellipse.semi_major_m, 945, 30);
  EXPECT_NEAR(solution.ellipse.semi_minor_m, 476, 15);
  EXPECT_NEAR(solution.ellipse.azimuth_deg, 90, 1);
  EXPECT_EQ(solution.position.uncertainty_m, solution.ellipse.semi_major_m);
}

TEST(Solver, ExactMeasurementsOfEveryKindGiveThePlaceAnywhereOnEarth) {
  for (const Position& place : kPlaces) {
    SCOPED_TRACE(FormatDegreesMinutes(place));
    std::vector<Scene> scenes(5, Scene(place));
    scenes[0].HearBySatellites();
    scenes[1].HearBySatellites(
        3, {.station = StationFrom(place, 70, 900e3), .translation_hz = 1'138'050'000});
    scenes[2].HearByStations({.time_sigma_s = 1e-6}, {0, 100, 170, 280});
    scenes[3].HearByStations({.bearing_sigma_deg = 2}, {10, 80, 200});
    scenes[4].HearByStations({.time_sigma_s = 1e-6}, {0, 100});
    scenes[4].HearByStations({.bearing_sigma_deg = 2}, {60});
    for (const Scene& scene : scenes) EXPECT_LT(scene.MissM(), 5) << &scene - scenes.data();
  }
}

TEST(Solver, APassGivesBothSidesOfTheTrackAndAnythingElseSettlesIt) {
  Scene scene(kChannel, 1);
  scene.HearPass(800e3);
  const std::vector<Solution> sides = scene.Solve().solutions;
  ASSERT_EQ(sides.size(), 2U);
  EXPECT_LT(scene.MissM(), 1000);
  EXPECT_NEAR(DistanceM(sides[0].position, sides[1].position), 1600e3, 250e3);
  EXPECT_NEAR(sides[0].probability + sides[1].probability, 1, 1e-9);
  EXPECT_GE(sides[1].probability, 0.009);

  std::vector<Scene> more(2, scene);
  more[0].HearPass(-1200e3, kNoon + absl::Minutes(100));
  more[1].HearByStations({.bearing_sigma_deg = 5}, {0});
  for (const Scene& settled : more) {
    EXPECT_EQ(settled.Solve().solutions.size(), 1U);
    EXPECT_LT(settled.MissM(), 1000);
  }
}

TEST(Solver, ASlowDriftOfTheFrequencyDoesNotMoveThePosition) {
  Scene scene({-35, 179.9});
  scene.HearPass(600e3);
  for (Measurement& m : scene.measured)
    m.frequency_hz->value += 0.4 * absl::ToDoubleMinutes(m.time - kNoon);
  EXPECT_LT(scene.MissM(), 500);
  EXPECT_TRUE(scene.IsHeldBy(scene.Solve().solutions.at(0)));
}

TEST(Solver, ASideFromWhichASatelliteWasBelowTheHorizonIsRuledOut) {
  Scene scene(kChannel, 2);
  scene.HearPass(1200e3);
  const Position mirror = scene.Solve().solutions.at(1).position;
  // This one passes on the far side, 1800 km from the place and over 4000 km from its mirror.
  scene.elements.push_back(simulation::LowOrbitPast(
      Travel(kChannel, LegBetween(kChannel, mirror).bearing_deg + 180, 1800e3), kNoon, 0));
  scene.measured.push_back({.time = kNoon, .satellite = scene.elements.back().satellite});
  EXPECT_EQ(scene.Solve().solutions.size(), 1U);
  EXPECT_LT(scene.MissM(), 1000);
}

TEST(Solver, WildMeasurementsAreLeftOutAndSoundOnesAreNot) {
  Scene scene(kChannel, 3);
  scene.HearBySatellites(2);
  EXPECT_EQ(scene.Solve().solutions.at(0).measurements_rejected, 0);
  scene.measured[1].time += absl::Milliseconds(8);
  scene.measured[4].frequency_hz->value -= 300;
  EXPECT_EQ(scene.Solve().solutions.at(0).measurements_rejected, 2);
  EXPECT_LT(scene.MissM(), 3000);
}

TEST(Solver, TheEllipseHoldsTheTruthNineteenTimesInTwenty) {
  int held = 0;
  for (uint64_t seed = 0; seed < 300; ++seed) {
    Scene scene({std::fmod(seed * 37.0, 170) - 85, std::fmod(seed * 91.0, 360) - 180}, seed);
    scene.HearBySatellites();
    held += scene.IsHeldBy(scene.Solve().solutions.at(0)) ? 1 : 0;
  }
  EXPECT_NEAR(held, 285, 11);  // Three sigmas.
}

TEST(Solver, WithNoMeasurementToSpareOrUnderTheTrackThereIsStillAnHonestSolution) {
  const auto held_of_100 = [](const auto& hear, double longest_m) {
    int held = 0;
    for (uint64_t seed = 0; seed < 100; ++seed) {
      Scene scene({std::fmod(seed * 37.0, 120) - 60, 10}, seed);
      hear(scene, static_cast<double>(seed));
      held += std::ranges::any_of(scene.Solve().solutions, [&](const Solution& solution) {
        return scene.IsHeldBy(solution) && solution.ellipse.semi_major_m < longest_m;
      });
    }
    return held;
  };
  const auto three_stations = [](Scene& scene, double turn) {
    scene.HearByStations({.time_sigma_s = 3e-7}, {turn, 110 + turn, 260 - turn / 2});
  };
  const auto four_bursts = [](Scene& scene, double turn) {
    scene.HearPass(400e3 + 8e3 * turn);
    scene.measured = {scene.measured[3], scene.measured[5], scene.measured[8], scene.measured[10]};
  };
  const auto overhead = [](Scene& scene, double turn) { scene.HearPass(400 * (turn - 50)); };
  EXPECT_GE(held_of_100(three_stations, 3000), 88);
  EXPECT_GE(held_of_100(four_bursts, 100e3), 88);
  EXPECT_GE(held_of_100(overhead, 100e3), 88);
}

TEST(Solver, TimesThatNoPlaceCouldGiveAreNoPosition) {
  Scene scene(kChannel);
  scene.HearByStations({.time_sigma_s = 3e-7}, {0, 120, 240});
  scene.measured[0].time += absl::Milliseconds(1);  // 300 km, between stations 25 km apart.
  EXPECT_THAT(scene.Solve().solutions, IsEmpty());
}

TEST(Solver, TheEllipseGrowsWithResidualsLargerThanPromisedAndWithTheOrbitsAge) {
  const auto reach_m = [](const Scene& scene) {
    return scene.Solve().solutions.at(0).ellipse.semi_major_m;
  };
  Scene honest(kChannel, 4);
  honest.HearPass(800e3);
  Scene boastful = honest;
  for (Measurement& m : boastful.measured) m.frequency_hz->sigma /= 10;
  EXPECT_GT(reach_m(boastful), reach_m(honest) / 3);

  // The same pass, by elements from then and from ten days before.
  const auto by_elements_aged = [&](absl::Duration age) {
    Scene scene(kChannel);
    Elements orbit = simulation::LowOrbitPast(kChannel, kNoon, 0);
    orbit.epoch = kNoon - age;
    const auto [place, velocity] = Sgp4(orbit).EarthFixedAt(kNoon).value();
    constexpr double kDegrees = 180 / std::numbers::pi;
    scene.place = Travel({std::atan2(place[2], std::hypot(place[0], place[1])) * kDegrees,
                          std::atan2(place[1], place[0]) * kDegrees},
                         70, 800e3);
    scene.elements = {orbit};
    scene.Hear({{.satellite = orbit.satellite, .frequency_sigma_hz = 0.4}}, 15);
    return reach_m(scene);
  };
  EXPECT_GT(by_elements_aged(absl::Hours(240)), 3 * by_elements_aged(absl::ZeroDuration()));
}

TEST(Solver, TooLittleToGoOnGivesAReasonAndNoPosition) {
  const auto reason_for = [](const Measurements& measured) {
    const Outcome outcome = Locate(measured, {});
    EXPECT_THAT(outcome.solutions, IsEmpty());
    return outcome.reason;
  };
  EXPECT_THAT(reason_for({}), HasSubstr("too few"));
  EXPECT_THAT(reason_for({BearingFrom(0, 10, 45)}), HasSubstr("too few"));
  EXPECT_THAT(reason_for({BearingFrom(0, 10, 330), BearingFrom(0, 10.2, 30)}),
              HasSubstr("do not cross"));
  EXPECT_NE(reason_for({BearingFrom(0, 10, 45), BearingFrom(0, 10, 45)}), "");
  Scene scene(kChannel);
  scene.HearPass(800e3, kNoon, /*gives_state=*/false);
  EXPECT_THAT(reason_for(scene.measured), HasSubstr("has no orbital elements"));
}

TEST(Solver, BearingsThatAreNearlyParallelGiveALongEllipse) {
  // They cross 32 km away, but a degree's error in each would double that.
  const Outcome outcome = Locate(std::array{BearingFrom(0, 10, 2), BearingFrom(0, 10.02, 358)}, {});
  EXPECT_GT(outcome.solutions.at(0).ellipse.semi_major_m, 25'000);
}

TEST(Solver, AMovingTransmitterIsSaidToMoveAndOneAtRestIsNot) {
  Scene scene(kChannel, 5);
  scene.speed_mps = 60;
  scene.HearBySatellites(3);
  const Outcome outcome = scene.Solve();
  EXPECT_THAT(outcome.reason, HasSubstr("moving"));
  EXPECT_TRUE(outcome.moving);
  EXPECT_NEAR(outcome.solutions.at(0).speed_mps.value(), 60, 2);
  scene.place = Travel(kChannel, 90, 60 * 50);
  EXPECT_TRUE(scene.IsHeldBy(outcome.solutions[0]));

  Scene still(kChannel, 5);
  still.HearBySatellites(3);
  EXPECT_EQ(still.Solve().reason, "");
  EXPECT_FALSE(still.Solve().solutions.at(0).speed_mps);
}

TEST(Solver, TheOrderOfTheMeasurementsDoesNotMatter) {
  Scene scene(kChannel, 6);
  scene.HearPass(500e3);
  scene.HearBySatellites(2);
  const Position before = scene.Solve().solutions.at(0).position;
  std::shuffle(scene.measured.begin(), scene.measured.end(), scene.random);
  EXPECT_LT(DistanceM(scene.Solve().solutions.at(0).position, before), 1);
}

}  // namespace
}  // namespace beaconwatch::location
