// The pages, as esbuild made them from web/, compiled into the executable.
#pragma once

#include <string_view>
#include <vector>

namespace beaconwatch::console {

struct Asset {
  std::string_view name;
  std::string_view bytes;
};

std::vector<Asset> Assets();

}  // namespace beaconwatch::console
