// A mistake in a command line or a setting.
#pragma once

#include <stdexcept>

namespace beaconwatch {

// Ends the program with status 2.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace beaconwatch
