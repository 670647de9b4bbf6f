// Reports the gaps in the numbers of the control centres' messages that a command has read.
#pragma once

#include <map>
#include <set>
#include <string>

#include "decoder/log/entry.h"

namespace beaconwatch::cli {

class MissingMessages {
 public:
  void Note(const Entry& entry);
  // On standard error.
  void Report() const;

 private:
  struct Series {
    std::set<int> numbers;
    std::set<int> recovered;
  };
  std::map<std::string, Series> by_sender_;
};

}  // namespace beaconwatch::cli
