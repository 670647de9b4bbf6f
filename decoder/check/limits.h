// What the standards require of a beacon's transmissions, as data.
#pragma once

#include <array>
#include <limits>
#include <span>
#include <string>
#include <string_view>

namespace beaconwatch::check {

// Whose limits hold. The first is T.001 and T.018, with the ETSI draft of 2025 for non-SOLAS
// EPIRBs.
enum class Profile { kDefault, kEts300066, kTcn68198, kCcsI04, kEn302961 };
inline constexpr std::array<std::string_view, 5> kProfileNames = {
    "default", "ets-300-066", "tcn-68-198", "ccs-i-04", "en-302-961"};

// Which beacons or messages a limit is for, where that matters.
enum class Case {
  kAny,
  kShort,
  kLong,
  kChannelB,
  kReturnLink,
  kTracking,
  kUserLocation,
  kFirstGeneration,  // Of any type but an EPIRB.
  kSecondGeneration,
  kSecondGenerationTracking
};

inline constexpr double kUnlimited = std::numeric_limits<double>::infinity();

struct Limit {
  enum Kind {
    kValue,
    kRule,  // What is measured is how often it was broken.
    // A time that a good beacon may take to the very limit, and that only its receiver measures.
    kTime,
  };
  std::string_view id;
  Kind kind;
  std::string_view unit;
  double least;
  double most;
  // The clause that sets it, for each profile that has it.
  std::array<std::string_view, kProfileNames.size()> clauses;
  Case applies = Case::kAny;
  // A measurement must be good to a fifth of this to pass near the limit. If it is not given, it
  // is half of the range, or the one limit.
  double tolerance = 0;

  double Tolerance() const;
  std::string Text() const;  // "396 to 404", "at most 0.05".
  std::string Source(Profile profile) const;
};

// In the order of a report. Those of one id are together, with the usual case last.
std::span<const Limit> Limits();

// Null if the profile has no such check.
const Limit* FindLimit(std::string_view id, Profile profile, Case applies = Case::kAny);

}  // namespace beaconwatch::check
