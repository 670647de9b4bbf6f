// Reduces the many wordings of a heading to a few terms.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch::registry {

struct HeadingWords {
  // In order: "Tel. no. of the 2nd next-of-kin" gives phone, number, 2, kin. A word that is not
  // known gives "?", and one that adds nothing is left out.
  std::vector<std::string_view> terms;
  bool plural = false;  // Whether the last of them was written so.
};

HeadingWords WordsOfHeading(std::string_view heading);

}  // namespace beaconwatch::registry
