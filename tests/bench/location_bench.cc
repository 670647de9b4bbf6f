// Simulates measurements on real orbits, and holds the solver to the Cramér-Rao bound.
// tests/bench/location.py runs it. It prints one JSON object for each trial.
//
//   location_bench ELEMENTS_FILE TRIALS

#include <fmt/core.h>

#include <Eigen/Dense>
#include <chrono>
#include <fstream>
#include <numbers>
#include <sstream>

#include "decoder/location/solver.h"
#include "decoder/simulation/measurements.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch {
namespace {

using location::Measurement;
using simulation::Receiver;
using simulation::SentBurst;
using simulation::Uniform;

struct Scene {
  std::vector<SentBurst> bursts;  // All from one place.
  std::vector<Receiver> receivers;
  size_t least_measurements = 0;
};

std::vector<Measurement> MeasureAll(const Scene& scene, const location::Orbits& orbits,
                                    std::mt19937_64* noise) {
  std::vector<Measurement> all;
  for (size_t burst = 0; burst < scene.bursts.size(); ++burst) {
    for (const Receiver& receiver : scene.receivers) {
      if (auto m = simulation::Measure(scene.bursts[burst], receiver, orbits, noise))
        all.emplace_back(*m).burst = std::to_string(burst);
    }
  }
  return all;
}

// The bound's covariance, east and north, by differences of the simulator's own exact measurements.
// The time of each burst, the frequency and its drift are unknown.
std::optional<Eigen::Matrix2d> BoundOf(const Scene& scene, const location::Orbits& orbits) {
  const std::vector<Measurement> exact = MeasureAll(scene, orbits, nullptr);
  const auto bursts = static_cast<Eigen::Index>(scene.bursts.size());
  Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(3 * std::ssize(exact), 4 + bursts);
  for (int axis = 0; axis < 2; ++axis) {
    constexpr double kStepM = 50;
    std::array<std::vector<Measurement>, 2> sides;
    for (const int side : {0, 1}) {
      Scene moved = scene;
      for (SentBurst& burst : moved.bursts)
        burst.place = Travel(burst.place, axis == 0 ? 90 : 0, side == 0 ? -kStepM : kStepM);
      if ((sides[side] = MeasureAll(moved, orbits, nullptr)).size() != exact.size()) return {};
    }
    for (Eigen::Index i = 0; i < std::ssize(exact); ++i) {
      const Measurement &a = sides[0][i], &b = sides[1][i];
      if (a.time_sigma_s) {
        slopes(3 * i, axis) =
            absl::ToDoubleSeconds(b.time - a.time) / *a.time_sigma_s / (2 * kStepM);
        slopes(3 * i, 4 + std::stoi(a.burst)) = 1;
      }
      if (a.frequency_hz) {
        slopes(3 * i + 1, axis) =
            (b.frequency_hz->value - a.frequency_hz->value) / a.frequency_hz->sigma / (2 * kStepM);
        slopes(3 * i + 1, 2) = 1;
        slopes(3 * i + 1, 3) = (std::stoi(a.burst) - static_cast<double>(bursts - 1) / 2);
      }
      if (a.bearing_deg) {
        slopes(3 * i + 2, axis) = std::remainder(b.bearing_deg->value - a.bearing_deg->value, 360) /
                                  a.bearing_deg->sigma / (2 * kStepM);
      }
    }
  }
  Eigen::MatrixXd information = slopes.transpose() * slopes;
  information.diagonal().tail(2 + bursts).array() += 1e-9;
  return information.inverse().topLeftCorner<2, 2>();
}

class Scenes {
 public:
  explicit Scenes(const std::vector<location::Elements>& elements) : elements_(elements) {}

  Scene Make(const std::string& kind, std::mt19937_64& random) const {
    const SentBurst burst = {
        elements_.front().epoch + absl::Hours(Uniform(random, 24, 72)),
        {std::asin(Uniform(random, -1, 1)) * 180 / std::numbers::pi, Uniform(random, -180, 180)},
        0,
        406.04e6 + Uniform(random, -2e4, 2e4)};
    if (kind.starts_with("low pass")) return LowPass(burst, kind == "low pass", random);
    if (kind == "stations" || kind == "bearings")
      return OnGround(burst, kind == "bearings", random);
    return Medium(burst, kind, random);
  }

 private:
  static std::vector<SentBurst> Repeated(SentBurst burst, int count, std::mt19937_64& random) {
    const double drift_hz = 0.4 * 50 / 60 * Uniform(random, -1, 1);  // T.001 allows 1e-9 a minute.
    std::vector<SentBurst> bursts;
    for (int i = 0; i < count; ++i) {
      bursts.push_back(burst);
      burst.sent += absl::Seconds(50);
      burst.frequency_hz += drift_hz;
    }
    return bursts;
  }

  Scene LowPass(const SentBurst& burst, bool gives_state, std::mt19937_64& random) const {
    const location::Elements* low = nullptr;
    while ((low = &elements_[random() % elements_.size()])->revolutions_per_day < 10) {
    }
    return {Repeated(burst, 18, random),
            {{.satellite = low->satellite, .frequency_sigma_hz = 0.4, .gives_state = gives_state}},
            8};
  }

  Scene Medium(const SentBurst& burst, const std::string& kind, std::mt19937_64& random) const {
    const int bursts = kind == "ten bursts" ? 10 : 1;
    Scene scene = {Repeated(burst, bursts, random), {}, size_t{5} * bursts};
    const Position site = Travel(burst.place, Uniform(random, 0, 360), Uniform(random, 0, 2e6));
    for (const location::Elements& set : elements_) {
      if (set.revolutions_per_day > 10) continue;
      scene.receivers.push_back({set.satellite,
                                 Measurement::Station{site.latitude_deg, site.longitude_deg},
                                 1'138'050'000,
                                 25e-6,
                                 0.2,
                                 {},
                                 !kind.ends_with("elements")});
    }
    return scene;
  }

  static Scene OnGround(const SentBurst& burst, bool bearings, std::mt19937_64& random) {
    Scene scene = {{burst}, {}, 4};
    const double first_deg = Uniform(random, 0, 360);
    for (int i = 0; i < 4; ++i) {
      const Position site = Travel(burst.place, first_deg + 70 * i + Uniform(random, -20, 20),
                                   Uniform(random, 1e4, 4e4));
      Receiver& receiver = scene.receivers.emplace_back();
      receiver.station = {site.latitude_deg, site.longitude_deg, 50};
      (bearings ? receiver.bearing_sigma_deg : receiver.time_sigma_s) = bearings ? 2 : 1e-6;
    }
    return scene;
  }

  const std::vector<location::Elements>& elements_;
};

// Of the solution that is nearest to the truth, as the choice between mirrors is judged apart.
void Report(const std::string& kind, const Position& truth, const Eigen::Matrix2d& bound,
            const location::Outcome& outcome, double milliseconds) {
  fmt::print(R"({{"kind": "{}", "ms": {}, "bound_m": {})", kind, milliseconds,
             std::sqrt(bound.trace()));
  const auto& solutions = outcome.solutions;
  const auto nearest = std::ranges::min_element(
      solutions, {},
      [&](const location::Solution& solution) { return DistanceM(solution.position, truth); });
  if (nearest != solutions.end()) {
    const auto [error_m, bearing_deg] = LegBetween(nearest->position, truth);
    const double off_axis = (bearing_deg - nearest->ellipse.azimuth_deg) * std::numbers::pi / 180;
    fmt::print(R"(, "error_m": {}, "held": {}, "first": {}, "probability": {}, "moving": {})",
               error_m,
               std::hypot(error_m * std::cos(off_axis) / nearest->ellipse.semi_major_m,
                          error_m * std::sin(off_axis) / nearest->ellipse.semi_minor_m) <= 1,
               nearest == solutions.begin(), solutions.front().probability,
               nearest->speed_mps.has_value());
  }
  fmt::print("}}\n");
}

void Run(const std::vector<location::Elements>& elements, int trials) {
  const location::Orbits orbits(elements);
  const Scenes scenes(elements);
  for (const std::string kind : {"low pass", "one burst", "ten bursts", "stations", "bearings",
                                 "low pass, by elements", "one burst, by elements"}) {
    std::mt19937_64 random(1);
    for (int done = 0; done < trials;) {
      const Scene scene = scenes.Make(kind, random);
      const std::vector<Measurement> measured = MeasureAll(scene, orbits, &random);
      if (measured.size() < scene.least_measurements) continue;
      const std::optional<Eigen::Matrix2d> bound = BoundOf(scene, orbits);
      if (!bound) continue;
      const auto began = std::chrono::steady_clock::now();
      const location::Outcome outcome = location::Locate(measured, orbits);
      const std::chrono::duration<double, std::milli> took =
          std::chrono::steady_clock::now() - began;
      Report(kind, scene.bursts.front().place, *bound, outcome, took.count());
      ++done;
    }
  }
}

}  // namespace
}  // namespace beaconwatch

int main(int argc, char** argv) try {
  const std::vector<std::string> given(argv, argv + argc);
  std::stringstream text;
  text << std::ifstream(given.at(1)).rdbuf();
  beaconwatch::Run(beaconwatch::location::ReadElements(text.str()).value(), std::stoi(given.at(2)));
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "location_bench: {}; tests/bench/location.py runs this\n", error.what());
  return 2;
}
