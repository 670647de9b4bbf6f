// Hex as people and other programs write it among other text. Internal.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch {

// Words of hex digits with only spaces, dashes, colons or dots between. Each is a view into `text`,
// without its "0x".
using HexGroups = std::vector<std::string_view>;
std::vector<HexGroups> HexGroupsIn(std::string_view text);

struct CopiedHexId {
  std::string digits;  // 15 or 23, in upper case.
  // The five characters that follow the ID on a US label, if they are there and do not match.
  std::optional<std::string> wrong_checksum;
};
// A Hex ID has no BCH, so it is found only by itself or behind a label such as "Hex ID" or "UIN".
std::optional<CopiedHexId> FindHexId(std::string_view text);

}  // namespace beaconwatch
