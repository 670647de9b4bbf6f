// Prints the Hex ID and position of each first-generation burst on standard input.
#include <iostream>
#include <string>

#include "decoder/log/log_reader.h"

int main() {
  beaconwatch::LogReader reader({}, [](beaconwatch::Entry&& entry) {
    const auto* burst = std::get_if<beaconwatch::fgb::Message>(&entry.content);
    if (burst == nullptr) return;
    std::cout << burst->beacon.hex_id.ToString() << ' '
              << (burst->position ? FormatDegreesMinutes(*burst->position) : "no position") << '\n';
  });
  for (std::string line; std::getline(std::cin, line);) reader.Feed(line + '\n');
  reader.Finish();
}
