// The SQL files of this folder, compiled in.
#pragma once

#include <span>
#include <string_view>

namespace beaconwatch {

struct Migration {
  std::string_view name;  // The file's, which begins with its number.
  std::string_view sha256;
  std::string_view sql;
};

// In order: the first is number 1.
std::span<const Migration> Migrations();

}  // namespace beaconwatch
