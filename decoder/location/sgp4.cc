#include "decoder/location/sgp4.h"

#include <algorithm>
#include <optional>

#include "decoder/location/deep_space.h"
#include "decoder/location/earth.h"
#include "decoder/status_macros.h"

namespace beaconwatch::location {
namespace {

// Lengths are in Earth radii, and times in minutes.
constexpr double kJ2 = 0.001082616;
constexpr double kJ3OverJ2 = -0.00000253881 / kJ2;
constexpr double kJ4 = -0.00000165597;
constexpr double kRadiiPerKm = 1000 / kWgs72RadiusM;

double SemiMajorAxis(double motion) { return std::pow(kGravityRoot / motion, 2.0 / 3); }

// The published mean motion is Kozai's, and the model needs Brouwer's.
MeanOrbit BrouwerOrbitOf(const Elements& elements) {
  MeanOrbit orbit = {elements.revolutions_per_day * kTurn / 1440,
                     elements.eccentricity,
                     elements.inclination_deg * kRadiansPerDegree,
                     elements.ascending_node_deg * kRadiansPerDegree,
                     elements.perigee_argument_deg * kRadiansPerDegree,
                     elements.mean_anomaly_deg * kRadiansPerDegree};
  const double oblateness = 0.75 * kJ2 * (3 * std::pow(std::cos(orbit.inclination), 2) - 1) /
                            std::pow(1 - orbit.eccentricity * orbit.eccentricity, 1.5);
  double axis = SemiMajorAxis(orbit.motion);
  const double delta = oblateness / (axis * axis);
  axis *= 1 - delta * (1.0 / 3 + delta * (1 + delta * 134 / 81));
  orbit.motion /= 1 + oblateness / (axis * axis);
  return orbit;
}

// Solves Kepler's equation for the sum of the eccentric anomaly and the argument of perigee.
double EccentricLongitude(double mean, double e_cos, double e_sin) {
  double angle = mean;
  for (int round = 0; round < 10; ++round) {
    const double step = (mean - e_sin * std::cos(angle) + e_cos * std::sin(angle) - angle) /
                        (1 - e_cos * std::cos(angle) - e_sin * std::sin(angle));
    if (std::abs(step) < 1e-12) break;
    angle += std::clamp(step, -0.95, 0.95);
  }
  return angle;
}

// Adds the long-period and short-period effects of the Earth's shape.
absl::StatusOr<SatelliteState> StateOf(const MeanOrbit& orbit, double axis) {
  const double sin_i = std::sin(orbit.inclination);
  const double cos_i = std::cos(orbit.inclination);
  const double pear = -kJ3OverJ2 * sin_i / (axis * (1 - orbit.eccentricity * orbit.eccentricity));
  const double e_cos = orbit.eccentricity * std::cos(orbit.perigee);
  const double e_sin = orbit.eccentricity * std::sin(orbit.perigee) + 0.5 * pear;
  const double mean = orbit.anomaly + orbit.perigee +
                      0.25 * pear * e_cos * (3 + 5 * cos_i) / std::max(1 + cos_i, 1.5e-12);
  const double angle = EccentricLongitude(std::fmod(mean, kTurn), e_cos, e_sin);
  const double along = e_cos * std::cos(angle) + e_sin * std::sin(angle);
  const double across = e_cos * std::sin(angle) - e_sin * std::cos(angle);
  const double beta2 = 1 - e_cos * e_cos - e_sin * e_sin;
  if (!(beta2 > 0)) return absl::OutOfRangeError("its orbit has come apart");
  const double beta = std::sqrt(beta2);
  const double latus = axis * beta2;
  const double kepler_radius = axis * (1 - along);
  const double latitude = std::atan2(std::sin(angle) - e_sin - e_cos * across / (1 + beta),
                                     std::cos(angle) - e_cos + e_sin * across / (1 + beta));

  const double sin_2u = std::sin(2 * latitude);
  const double cos_2u = std::cos(2 * latitude);
  const double first = 0.5 * kJ2 / latus;
  const double second = first / latus;
  const double zonal = 3 * cos_i * cos_i - 1;
  const double motion = orbit.motion / kGravityRoot;
  const double radius =
      kepler_radius * (1 - 1.5 * second * beta * zonal) + 0.5 * first * sin_i * sin_i * cos_2u;
  if (!(radius >= 1)) return absl::OutOfRangeError("it has fallen");
  const double outward =
      std::sqrt(axis) * across / kepler_radius - motion * first * sin_i * sin_i * sin_2u;
  const double forward =
      std::sqrt(latus) / kepler_radius + motion * first * (sin_i * sin_i * cos_2u + 1.5 * zonal);
  const double u = latitude - 0.25 * second * (7 * cos_i * cos_i - 1) * sin_2u;
  const double node = orbit.node + 1.5 * second * cos_i * sin_2u;
  const double inclination = orbit.inclination + 1.5 * second * cos_i * sin_i * cos_2u;

  const Vector to_node(std::cos(node), std::sin(node), 0);
  const Vector to_apex(-to_node.y() * std::cos(inclination), to_node.x() * std::cos(inclination),
                       std::sin(inclination));
  const Vector up = to_apex * std::sin(u) + to_node * std::cos(u);
  const Vector ahead = to_apex * std::cos(u) - to_node * std::sin(u);
  return SatelliteState{
      ArrayOf(up * radius * kWgs72RadiusM),
      ArrayOf((up * outward + ahead * forward) * kWgs72RadiusM * kGravityRoot / 60)};
}

}  // namespace

// The letters are the report's.
struct Sgp4::Model {
  explicit Model(const Elements& elements);
  void SetRates();
  void SetDrag(double drag);

  absl::Time epoch;
  MeanOrbit start;
  MeanOrbit rates;
  std::optional<DeepSpace> deep_space;

  // Drag: polynomials in time, of which each starts at its lowest power.
  std::array<double, 4> axis_decay{};    // From t.
  std::array<double, 4> anomaly_gain{};  // From t², and to be multiplied by the mean motion.
  double node_gain = 0;                  // Of t².
  double eccentricity_decay = 0;         // Of t.
  // And the terms that are left out of deep and of very low orbits.
  double perigee_loss = 0;
  double anomaly_swing = 0;
  double eccentricity_swing = 0;
  double eta = 0;
};

Sgp4::Model::Model(const Elements& elements)
    : epoch(elements.epoch), start(BrouwerOrbitOf(elements)) {
  SetRates();
  if (kTurn / start.motion >= 225) deep_space.emplace(epoch, start, rates);
  SetDrag(elements.drag);
}

void Sgp4::Model::SetRates() {
  const double cos_i = std::cos(start.inclination);
  const double c2 = cos_i * cos_i;
  const double beta2 = 1 - start.eccentricity * start.eccentricity;
  const double inverse_latus2 = std::pow(SemiMajorAxis(start.motion) * beta2, -2);
  const double by_j2 = 1.5 * kJ2 * inverse_latus2 * start.motion;
  const double by_j2_squared = 0.5 * by_j2 * kJ2 * inverse_latus2;
  const double by_j4 = -0.46875 * kJ4 * inverse_latus2 * inverse_latus2 * start.motion;
  rates.anomaly =
      start.motion + std::sqrt(beta2) * (0.5 * by_j2 * (3 * c2 - 1) +
                                         by_j2_squared * (13 - 78 * c2 + 137 * c2 * c2) / 16);
  rates.perigee = -0.5 * by_j2 * (1 - 5 * c2) +
                  by_j2_squared * (7 - 114 * c2 + 395 * c2 * c2) / 16 +
                  by_j4 * (3 - 36 * c2 + 49 * c2 * c2);
  rates.node = cos_i * (-by_j2 + 0.5 * by_j2_squared * (4 - 19 * c2) + 2 * by_j4 * (3 - 7 * c2));
}

void Sgp4::Model::SetDrag(double drag) {
  const double a = SemiMajorAxis(start.motion);
  const double e = start.eccentricity;
  const double n = start.motion;
  const double beta2 = 1 - e * e;
  const double cos_i = std::cos(start.inclination);
  const double zonal = 3 * cos_i * cos_i - 1;
  const double perigee_km = (a * (1 - e) - 1) / kRadiiPerKm;
  // The atmosphere's model has its floor at 78 km, or lower for a low perigee.
  const double floor_km = std::clamp(perigee_km - 78, 20.0, 78.0);
  const double s = 1 + floor_km * kRadiiPerKm;
  const double xi = 1 / (a - s);
  eta = a * e * xi;
  const double eta2 = eta * eta;
  const double psi2 = std::abs(1 - eta2);
  const double density = std::pow((120 - floor_km) * kRadiiPerKm * xi, 4);
  const double scaled = density / std::pow(psi2, 3.5);

  const double c1 = drag * scaled * n *
                    (a * (1 + 1.5 * eta2 + e * eta * (4 + eta2)) +
                     0.375 * kJ2 * xi / psi2 * zonal * (8 + 3 * eta2 * (8 + eta2)));
  const double c4 = 2 * n * scaled * a * beta2 *
                    (eta * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2) -
                     kJ2 * xi / (a * psi2) *
                         (-3 * zonal * (1 - 2 * e * eta + eta2 * (1.5 - 0.5 * e * eta)) +
                          0.75 * (1 - cos_i * cos_i) * (2 * eta2 - e * eta * (1 + eta2)) *
                              std::cos(2 * start.perigee)));
  axis_decay = {c1};
  anomaly_gain = {1.5 * c1};
  node_gain = -5.25 * kJ2 * n * cos_i * c1 / (a * a * beta2);
  eccentricity_decay = drag * c4;
  if (deep_space || perigee_km < 220) return;

  const double d2 = 4 * a * xi * c1 * c1;
  const double d3 = (17 * a + s) * d2 * xi * c1 / 3;
  const double d4 = a * xi * (221 * a + 31 * s) * c1 * d2 * xi * c1 / 6;
  axis_decay = {c1, d2, d3, d4};
  anomaly_gain = {1.5 * c1, d2 + 2 * c1 * c1, 0.25 * (3 * d3 + c1 * (12 * d2 + 10 * c1 * c1)),
                  0.2 * (3 * d4 + 12 * c1 * d3 + 6 * d2 * d2 + 15 * c1 * c1 * (2 * d2 + c1 * c1))};
  eccentricity_swing =
      drag * 2 * scaled * a * beta2 * (1 + 2.75 * (eta2 + e * eta) + e * eta * eta2);
  if (e <= 1e-4) return;
  perigee_loss = -2 * drag * density * xi * kJ3OverJ2 * n * std::sin(start.inclination) / e *
                 std::cos(start.perigee);
  anomaly_swing = -2.0 / 3 * density * drag / (e * eta);
}

Sgp4::Sgp4(const Elements& elements) : model_(std::make_shared<const Model>(elements)) {}

absl::StatusOr<SatelliteState> Sgp4::InertialAt(double minutes_after_epoch) const {
  const Model& model = *model_;
  const MeanOrbit& start = model.start;
  const double t = minutes_after_epoch;
  const auto series = [t](const std::array<double, 4>& c) {
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
  };
  const auto cubed = [&](double anomaly) { return std::pow(1 + model.eta * std::cos(anomaly), 3); };

  MeanOrbit orbit = start;
  orbit.anomaly += model.rates.anomaly * t;
  orbit.node += (model.rates.node + model.node_gain * t) * t;
  const double shift =
      model.perigee_loss * t + model.anomaly_swing * (cubed(orbit.anomaly) - cubed(start.anomaly));
  orbit.anomaly += shift;
  orbit.perigee += model.rates.perigee * t - shift;
  orbit.eccentricity -=
      model.eccentricity_decay * t +
      model.eccentricity_swing * (std::sin(orbit.anomaly) - std::sin(start.anomaly));
  if (model.deep_space) model.deep_space->AddSecular(t, orbit);
  const double shrunk = 1 - t * series(model.axis_decay);
  if (!(orbit.motion > 0 && orbit.eccentricity < 1 && orbit.eccentricity >= -0.001))
    return absl::OutOfRangeError("its orbit has come apart");
  if (!(shrunk > 0)) return absl::OutOfRangeError("it has fallen");
  const double axis = SemiMajorAxis(orbit.motion) * shrunk * shrunk;
  orbit.motion = kGravityRoot / std::pow(axis, 1.5);
  orbit.eccentricity = std::max(orbit.eccentricity, 1e-6);
  orbit.anomaly += start.motion * t * t * series(model.anomaly_gain);

  if (model.deep_space) {
    model.deep_space->AddPeriodic(t, orbit);
    if (orbit.inclination < 0) {
      orbit.inclination = -orbit.inclination;
      orbit.node += std::numbers::pi;
      orbit.perigee -= std::numbers::pi;
    }
    if (!(orbit.eccentricity >= 0 && orbit.eccentricity <= 1))
      return absl::OutOfRangeError("its orbit has come apart");
  }
  return StateOf(orbit, axis);
}

absl::StatusOr<SatelliteState> Sgp4::EarthFixedAt(absl::Time time) const {
  ASSIGN_OR_RETURN(const SatelliteState inertial,
                   InertialAt(absl::ToDoubleMinutes(time - model_->epoch)));
  const Eigen::AngleAxisd turn(-SiderealAngle(time), Vector::UnitZ());
  const Vector position = turn * VectorOf(inertial.position_m);
  return SatelliteState{ArrayOf(position),
                        ArrayOf(turn * VectorOf(inertial.velocity_mps) - SpinOf(position))};
}

}  // namespace beaconwatch::location
