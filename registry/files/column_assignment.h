// Gives each of a file's columns its field, from its heading, its neighbours and the mapping.
#pragma once

#include <string>
#include <vector>

#include "registry/files/mapping.h"
#include "registry/headings.h"

namespace beaconwatch::registry {

struct FileColumn {
  std::string heading;
  const Field* field = nullptr;  // Null if it is not imported.
  bool plural = false;           // Whether a cell lists every vessel, or every MMSI.
  bool mapped = false;           // Whether the user chose its field, or chose to leave it out.
  bool ambiguous = false;
  std::string why_left_out;  // To tell the user.
  DateStyle dates;
};

// `above` is the row over the headings, which may say whose each group of columns is.
std::vector<FileColumn> AssignColumns(const std::vector<std::string>& headings,
                                      const std::vector<std::string>& above,
                                      const Mapping& mapping);

// What stands between the cells of several columns with this field. Null if only one may have it.
const char* JoinerOf(const Field& field);

}  // namespace beaconwatch::registry
