// A control centre numbers its messages to each destination in turn, so a gap shows a loss (3.1).
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "decoder/sit185/message.h"

namespace beaconwatch::sit185 {

// After this, numbers start again from 1.
inline constexpr int kLastNumber = 99'999;

struct Numbering {
  std::string sender;  // Names the series, as "USMCC" or "3660 to CNAM".
  int number = 0;
  int original_number = 0;  // Of the message that this one repeats, or 0.
};
// Nothing for a message without a number.
std::optional<Numbering> NumberingOf(const Message& message);

// The numbers from `first` to `last`, which may run through kLastNumber.
struct Gap {
  int first = 0;
  int last = 0;

  int size() const { return (last - first + kLastNumber) % kLastNumber + 1; }
  bool operator==(const Gap&) const = default;
};

// What is missing between the numbers that have come, in whatever order they did. `recovered` are
// of messages that came another way: they fill gaps, and open none.
std::vector<Gap> FindGaps(const std::set<int>& numbers, const std::set<int>& recovered = {});

// A sentence for the officer.
std::string Describe(const std::string& sender, const Gap& gap);

}  // namespace beaconwatch::sit185
