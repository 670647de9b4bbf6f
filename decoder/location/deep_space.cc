#include "decoder/location/deep_space.h"

namespace beaconwatch::location {
namespace {

constexpr double kEarthRadiansPerMinute = 4.37526908801129966e-3;

double Cubic(double x, double c0, double c1, double c2, double c3 = 0) {
  return c0 + x * (c1 + x * (c2 + x * c3));
}

}  // namespace

// Its node is counted from the satellite's.
struct DeepSpace::BodyOrbit {
  double cos_perigee, sin_perigee, cos_inclination, sin_inclination, cos_node, sin_node;
  double strength, anomaly, motion, eccentricity;
};

DeepSpace::DeepSpace(absl::Time epoch, const MeanOrbit& at_epoch, const MeanOrbit& rates)
    : at_epoch_(at_epoch), earth_rates_(rates), sidereal_at_epoch_(SiderealAngle(epoch)) {
  constexpr double kCosObliquity = 0.91744867;
  constexpr double kSinObliquity = 0.39785416;
  // From noon on the last day of 1899.
  const double day = absl::ToDoubleHours(epoch - absl::UnixEpoch()) / 24 + 25'567.5;
  bodies_[0] = AddBody({0.1945905, -0.98088458, kCosObliquity, kSinObliquity,
                        std::cos(at_epoch.node), std::sin(at_epoch.node), 2.9864797e-6,
                        std::fmod(6.2565837 + 0.017201977 * day, kTurn), 1.19459e-5, 0.01675});

  // The Moon's orbit, turned from the ecliptic to the equator.
  const double ecliptic_node = std::fmod(4.5236020 - 9.2422029e-4 * day, kTurn);
  const double cos_inclination = 0.91375164 - 0.03568096 * std::cos(ecliptic_node);
  const double sin_inclination = std::sqrt(1 - cos_inclination * cos_inclination);
  const double node = std::asin(0.089683511 * std::sin(ecliptic_node) / sin_inclination);
  const double perigee_longitude = 5.8351514 + 0.0019443680 * day;
  const double perigee = perigee_longitude - ecliptic_node +
                         std::atan2(kSinObliquity * std::sin(ecliptic_node) / sin_inclination,
                                    std::cos(node) * std::cos(ecliptic_node) +
                                        kCosObliquity * std::sin(node) * std::sin(ecliptic_node));
  bodies_[1] = AddBody(
      {std::cos(perigee), std::sin(perigee), cos_inclination, sin_inclination,
       std::cos(at_epoch.node - node), std::sin(at_epoch.node - node), 4.7968065e-7,
       std::fmod(4.7199672 + 0.22997150 * day - perigee_longitude, kTurn), 1.5835218e-4, 0.05490});

  const double inverse_axis = std::pow(at_epoch.motion / kGravityRoot, 2.0 / 3);
  if (at_epoch.motion > 0.0034906585 && at_epoch.motion < 0.0052359877)
    SetDailyResonance(inverse_axis);
  if (at_epoch.motion >= 8.26e-3 && at_epoch.motion <= 9.24e-3 && at_epoch.eccentricity >= 0.5)
    SetHalfDailyResonance(inverse_axis);
}

// The letters are the paper's.
DeepSpace::Body DeepSpace::AddBody(const BodyOrbit& body) {
  const double cos_i = std::cos(at_epoch_.inclination);
  const double sin_i = std::sin(at_epoch_.inclination);
  const double cos_w = std::cos(at_epoch_.perigee);
  const double sin_w = std::sin(at_epoch_.perigee);
  const double e2 = at_epoch_.eccentricity * at_epoch_.eccentricity;
  // One axis of the body's orbit, along the satellite's perigee, across it, and out of its plane.
  struct Axis {
    double along, across, normal;
  };
  const auto axis = [&](double cosine, double sine) {
    const double to_node = cosine * body.cos_node + sine * body.cos_inclination * body.sin_node;
    const double in_equator = -cosine * body.sin_node + sine * body.cos_inclination * body.cos_node;
    const double north = sine * body.sin_inclination;
    const double in_plane = cos_i * in_equator + sin_i * north;
    return Axis{to_node * cos_w + in_plane * sin_w, in_plane * cos_w - to_node * sin_w,
                cos_i * north - sin_i * in_equator};
  };
  const Axis p = axis(body.cos_perigee, body.sin_perigee);
  const Axis q = axis(-body.sin_perigee, body.cos_perigee);
  // Each Z of the paper is one of these forms on (p, p), twice on (p, q), and on (q, q).
  const auto z3 = [](const Axis& a, const Axis& b) {
    return 12 * a.along * b.along - 3 * a.across * b.across;
  };
  const auto z0 = [&](const Axis& a, const Axis& b) {
    return 6 * (a.along * b.along + a.across * b.across) + (1 + e2) * z3(a, b);
  };
  const auto z1 = [&](const Axis& a, const Axis& b) {
    return -b.normal * ((6 + 24 * e2) * a.along * cos_w - 6 * (1 - e2) * a.across * sin_w);
  };
  const auto z2 = [&](const Axis& a, const Axis& b) {
    return b.normal * ((6 + 24 * e2) * a.along * sin_w + 6 * (1 - e2) * a.across * cos_w);
  };
  const auto z_e = [](const Axis& a, const Axis& b) { return a.along * b.across; };
  const auto mean = [&](const auto& z) { return z(p, p) + z(q, q); };
  const auto periodic = [&](const auto& z, double factor, double third = 0) {
    return Amplitudes{2 * factor * (z(p, q) + z(q, p)), 2 * factor * (z(q, q) - z(p, p)), third};
  };
  const double s3 = body.strength / at_epoch_.motion;
  const double s2 = -0.5 * s3 / std::sqrt(1 - e2);
  const double s4 = s3 * std::sqrt(1 - e2);
  const double s1 = -15 * at_epoch_.eccentricity * s4;

  // The node is ill defined within three degrees of the equator's plane.
  constexpr double kNearlyEquatorial = 5.2359877e-2;
  const bool has_node = at_epoch_.inclination >= kNearlyEquatorial &&
                        at_epoch_.inclination <= std::numbers::pi - kNearlyEquatorial;
  const double node_rate = has_node ? -body.motion * s2 * mean(z2) / sin_i : 0;
  rates_.eccentricity += body.motion * s1 * mean(z_e);
  rates_.inclination += body.motion * s2 * mean(z1);
  rates_.anomaly -= body.motion * s3 * (mean(z0) - 14 - 6 * e2);
  rates_.perigee += body.motion * s4 * (mean(z3) - 6) - cos_i * node_rate;
  rates_.node += node_rate;
  return {body.anomaly,
          body.motion,
          body.eccentricity,
          periodic(z_e, s1),
          periodic(z1, s2),
          periodic(z0, -s3, 2 * s3 * (21 + 9 * e2) * body.eccentricity),
          periodic(z3, s4, -18 * s4 * body.eccentricity),
          periodic(z2, -s2)};
}

void DeepSpace::SetDailyResonance(double inverse_axis) {
  const double cos_i = std::cos(at_epoch_.inclination);
  const double sin_i = std::sin(at_epoch_.inclination);
  const double e2 = at_epoch_.eccentricity * at_epoch_.eccentricity;
  const double scale = 3 * std::pow(at_epoch_.motion * inverse_axis, 2);
  const double f311 = 0.9375 * sin_i * sin_i * (1 + 3 * cos_i) - 0.75 * (1 + cos_i);
  const double f220 = 0.75 * std::pow(1 + cos_i, 2);
  const double f330 = 1.875 * std::pow(1 + cos_i, 3);
  resonant_turns_ = resonant_perigees_ = 1;
  harmonics_ = {{scale * f311 * (1 + 2 * e2) * 2.1460748e-6 * inverse_axis, 0, 1, 0.13130908},
                {2 * scale * f220 * Cubic(e2, 1, -2.5, 0.8125) * 1.7891679e-6, 0, 2, 2 * 2.8843198},
                {3 * scale * f330 * Cubic(e2, 1, -6, 6.60937) * 2.2123015e-7 * inverse_axis, 0, 3,
                 3 * 0.37448087}};
}

void DeepSpace::SetHalfDailyResonance(double inverse_axis) {
  const double e = at_epoch_.eccentricity;
  const bool low = e <= 0.65;
  const double g201 = -0.306 - (e - 0.64) * 0.440;
  const double g211 =
      low ? Cubic(e, 3.616, -13.2470, 16.2900) : Cubic(e, -72.099, 331.819, -508.738, 266.724);
  const double g310 = low ? Cubic(e, -19.302, 117.3900, -228.4190, 156.5910)
                          : Cubic(e, -346.844, 1582.851, -2415.925, 1246.113);
  const double g322 = low ? Cubic(e, -18.9068, 109.7927, -214.6334, 146.5816)
                          : Cubic(e, -342.585, 1554.908, -2366.899, 1215.972);
  const double g410 = low ? Cubic(e, -41.122, 242.6940, -471.0940, 313.9530)
                          : Cubic(e, -1052.797, 4758.686, -7193.992, 3651.957);
  const double g422 = low ? Cubic(e, -146.407, 841.8800, -1629.014, 1083.4350)
                          : Cubic(e, -3581.690, 16178.110, -24462.770, 12422.520);
  const double g520 = low         ? Cubic(e, -532.114, 3017.977, -5740.032, 3708.2760)
                      : e > 0.715 ? Cubic(e, -5149.66, 29936.92, -54087.36, 31324.56)
                                  : Cubic(e, 1464.74, -4664.75, 3763.64);
  const double g533 = e < 0.7 ? Cubic(e, -919.22770, 4988.6100, -9064.7700, 5542.21)
                              : Cubic(e, -37995.780, 161616.52, -229838.20, 109377.94);
  const double g521 = e < 0.7 ? Cubic(e, -822.71072, 4568.6173, -8491.4146, 5337.524)
                              : Cubic(e, -51752.104, 218913.95, -309468.16, 146349.42);
  const double g532 = e < 0.7 ? Cubic(e, -853.66600, 4690.2500, -8624.7700, 5341.4)
                              : Cubic(e, -40023.880, 170470.89, -242699.48, 115605.82);

  const double c = std::cos(at_epoch_.inclination);
  const double s = std::sin(at_epoch_.inclination);
  const double f220 = 0.75 * (1 + c) * (1 + c);
  const double f522 = 9.84375 * s * (s * s * Cubic(c, 1, -2, -5) + 0.33333333 * Cubic(c, -2, 4, 6));
  const double f523 =
      s * (4.92187512 * s * s * Cubic(c, -2, -4, 10) + 6.56250012 * Cubic(c, 1, 2, -3));
  const double f542 = 29.53125 * s * (2 - 8 * c + c * c * Cubic(c, -12, 8, 10));
  const double f543 = 29.53125 * s * (-2 - 8 * c + c * c * Cubic(c, 12, 8, -10));

  // The strength and phase of each of the Earth's harmonics, by degree and order.
  const double scale = 3 * std::pow(at_epoch_.motion * inverse_axis, 2);
  const double c22 = scale * 1.7891679e-6;
  const double c32 = scale * inverse_axis * 3.7393792e-7;
  const double c44 = 2 * scale * std::pow(inverse_axis, 2) * 7.3636953e-9;
  const double c52 = scale * std::pow(inverse_axis, 3) * 1.1428639e-7;
  const double c54 = 2 * scale * std::pow(inverse_axis, 3) * 2.1765803e-9;
  constexpr double kPhase22 = 5.7686396, kPhase32 = 0.95240898, kPhase44 = 1.8014998;
  constexpr double kPhase52 = 1.0508330, kPhase54 = 4.4108898;
  resonant_turns_ = 2;
  harmonics_ = {{c22 * f220 * g201, 2, 1, kPhase22},
                {c22 * 1.5 * s * s * g211, 0, 1, kPhase22},
                {c32 * 1.875 * s * Cubic(c, 1, -2, -3) * g310, 1, 1, kPhase32},
                {c32 * -1.875 * s * Cubic(c, 1, 2, -3) * g322, -1, 1, kPhase32},
                {c44 * 35 * s * s * f220 * g410, 2, 2, kPhase44},
                {c44 * 39.375 * std::pow(s, 4) * g422, 0, 2, kPhase44},
                {c52 * f522 * g520, 1, 1, kPhase52},
                {c52 * f523 * g532, -1, 1, kPhase52},
                {c54 * f542 * g521, 1, 2, kPhase54},
                {c54 * f543 * g533, -1, 2, kPhase54}};
}

void DeepSpace::AddSecular(double minutes, MeanOrbit& orbit) const {
  orbit.eccentricity += rates_.eccentricity * minutes;
  orbit.inclination += rates_.inclination * minutes;
  orbit.node += rates_.node * minutes;
  orbit.perigee += rates_.perigee * minutes;
  orbit.anomaly += rates_.anomaly * minutes;
  if (harmonics_.empty()) return;

  const auto beyond_anomaly = [&](const MeanOrbit& of, double sidereal) {
    return resonant_perigees_ * of.perigee + resonant_turns_ * (of.node - sidereal);
  };
  const double drift = earth_rates_.anomaly + rates_.anomaly - at_epoch_.motion +
                       beyond_anomaly(earth_rates_, kEarthRadiansPerMinute) +
                       beyond_anomaly(rates_, 0);
  double longitude =
      std::fmod(at_epoch_.anomaly + beyond_anomaly(at_epoch_, sidereal_at_epoch_), kTurn);
  double motion = at_epoch_.motion;
  // Integrated from the epoch in steps of half a day, and then over what is left.
  constexpr double kStep = 720;
  double reached = 0;
  for (bool last = false; !last;) {
    last = std::abs(minutes - reached) < kStep;
    const double step = last ? minutes - reached : std::copysign(kStep, minutes);
    const double perigee = at_epoch_.perigee + earth_rates_.perigee * reached;
    double rate = 0;
    double slope = 0;
    for (const auto& [strength, perigees, longitudes, phase] : harmonics_) {
      const double angle = perigees * perigee + longitudes * longitude - phase;
      rate += strength * std::sin(angle);
      slope += longitudes * strength * std::cos(angle);
    }
    const double longitude_rate = motion + drift;
    longitude += (longitude_rate + rate * step / 2) * step;
    motion += (rate + slope * longitude_rate * step / 2) * step;
    reached += step;
  }
  orbit.motion = motion;
  orbit.anomaly =
      longitude -
      beyond_anomaly(orbit,
                     std::fmod(sidereal_at_epoch_ + minutes * kEarthRadiansPerMinute, kTurn));
}

void DeepSpace::AddPeriodic(double minutes, MeanOrbit& orbit) const {
  MeanOrbit change;
  for (const Body& body : bodies_) {
    const double mean = body.anomaly + body.motion * minutes;
    const double anomaly = mean + 2 * body.eccentricity * std::sin(mean);
    const double sine = std::sin(anomaly);
    const auto sum = [&](const Amplitudes& of) {
      return of[0] * (0.5 * sine * sine - 0.25) - of[1] * 0.5 * sine * std::cos(anomaly) +
             of[2] * sine;
    };
    change.eccentricity += sum(body.on_eccentricity);
    change.inclination += sum(body.on_inclination);
    change.anomaly += sum(body.on_anomaly);
    change.perigee += sum(body.on_perigee);
    change.node += sum(body.on_node);
  }
  orbit.eccentricity += change.eccentricity;
  orbit.inclination += change.inclination;
  orbit.anomaly += change.anomaly;
  const double sin_i = std::sin(orbit.inclination);
  const double cos_i = std::cos(orbit.inclination);
  if (orbit.inclination >= 0.2) {
    orbit.perigee += change.perigee - cos_i * change.node / sin_i;
    orbit.node += change.node / sin_i;
    return;
  }
  // Lyddane's form, which does not divide by the sine of a small inclination.
  const double node = std::fmod(orbit.node, kTurn);
  const double tilt = sin_i + change.inclination * cos_i;
  const double turned = node + std::atan2(change.node, tilt);
  orbit.perigee += change.perigee + cos_i * (node - turned) - change.inclination * node * sin_i;
  orbit.node = turned;
}

}  // namespace beaconwatch::location
