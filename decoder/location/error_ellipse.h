// The ellipse that holds 95 % around a fit. Internal.
#pragma once

#include "decoder/location/robust_fit.h"

namespace beaconwatch::location {

// An error that carries on from each frequency to the next, as a wandering oscillator's does, does
// not average out. This is how many times larger that makes the position's error: 1 if there is
// none.
double SerialFactor(const Problem& problem, const Fit& fit);

// From the covariance and the misfit alone.
Ellipse LinearEllipseOf(const Fit& fit);

// The same, but corrected where the errors are not linear over it, as when bearings are nearly
// parallel or a satellite has passed nearly overhead.
Ellipse EllipseOf(const Problem& problem, const Fit& fit);

// Whether the other place is within the ellipse around the first.
bool Holds(const Spot& centre, const Ellipse& ellipse, const Spot& other);

}  // namespace beaconwatch::location
