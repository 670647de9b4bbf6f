// Judges a beacon against its standards from what it transmitted. All functions are thread-safe.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "decoder/check/heard.h"
#include "decoder/check/limits.h"

namespace beaconwatch::check {

enum class Verdict { kNotMeasured, kPass, kFail };

struct Check {
  const Limit* limit = nullptr;  // It lives as long as the program.
  Verdict verdict = Verdict::kNotMeasured;
  std::optional<radio::Measured> measured;  // The worst value, in the limit's unit.
  std::string reason;                       // Why it was not measured, or what was wrong.
};

struct Conditions {
  Profile profile = Profile::kDefault;
  std::optional<Position> reference;    // Where the beacon was.
  std::optional<absl::Time> activated;  // When it was switched on.
  double timing_error_s = 0.01;         // Of the time between two lines of a log.
  double clock_error_ppm = 0;           // Of the oscillator of a receiver of samples.
  // Nobody is watching the beacon or vouching for the receivers, as in a service. Only what is
  // established even so can fail: a wrong time must recur, and a self-test may be repeated by hand.
  bool unattended = false;
};

// Every check that the profile has for the kinds of transmission heard, which must all be one
// beacon's. Those of each clock must be in the order heard.
std::vector<Check> Judge(std::span<const Heard* const> heard, const Conditions& conditions);

// Formula (12) of the ETSI draft, the short way round in longitude.
double LocationErrorM(const Position& reference, const Position& transmitted);

// The nine-in-ten verdicts (ETSI draft 12.3.3), from what Judge gave for each scenario.
std::vector<Check> JudgeScenarios(const std::vector<std::vector<Check>>& scenarios);

// Sorts what a log or a recording holds by beacon.
class Subjects {
 public:
  struct Subject {
    std::string name;  // A Hex ID or a self-ID. Empty for what has neither.
    std::vector<const Heard*> heard;
  };

  void Add(const Entry& entry, std::string_view source);
  // They point into this object.
  std::vector<Subject> List() const;

 private:
  struct Item {
    std::string name;
    Heard heard;
  };
  void NoteType(const Heard& heard);

  std::vector<Item> items_;
  bool plb_or_elt_heard_ = false;
  bool other_type_heard_ = false;
};

}  // namespace beaconwatch::check
