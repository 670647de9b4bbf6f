// Takes apart a cell that holds several values.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "registry/columns.h"

namespace beaconwatch::registry {

// "A / B", "A; B" or one on each line; for numbers and codes also "A, B" and "A/B". An empty item
// keeps its place.
std::vector<std::string> SplitList(std::string_view cell, CellKind kind);

// The cell whole, unless every part of it is long enough to be a number: "030/1234567" is one.
std::vector<std::string> SplitPhones(std::string_view cell);

struct NameAndPhones {
  std::string name;
  std::vector<std::string> phones;
};

// "Bob Example / 07700 900124". If words follow a number, the name is the whole cell, since they
// may say whose each number is.
NameAndPhones SplitContact(std::string_view cell);

}  // namespace beaconwatch::registry
