// Country codes: the ITU's maritime identification digits.
#pragma once

#include <string_view>

namespace beaconwatch {

// The short English name of the country or territory, or empty for an unallocated code.
std::string_view CountryName(int code);

}  // namespace beaconwatch
