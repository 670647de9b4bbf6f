// Numbers and times in the text that elements and measurements come in. Internal.
#pragma once

#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

#include "absl/time/time.h"

namespace beaconwatch::location {

inline std::string_view WithoutBlanks(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

// Nothing unless all of the text is one finite number.
inline std::optional<double> FiniteNumberIn(std::string_view text) {
  text = WithoutBlanks(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number))
    return std::nullopt;
  return number;
}

// ISO 8601, from 1957 to 2200. It is UTC unless it has an offset.
inline std::optional<absl::Time> IsoTimeIn(std::string_view text) {
  std::string whole(WithoutBlanks(text));
  if (whole.size() > 10 && whole[10] == ' ') whole[10] = 'T';
  for (const char* format : {"%Y-%m-%dT%H:%M:%E*S%Ez", "%Y-%m-%dT%H:%M:%E*S"}) {
    if (absl::Time time; absl::ParseTime(format, whole, &time, nullptr) &&
                         time > absl::FromUnixSeconds(-410'227'200) &&
                         time < absl::FromUnixSeconds(7'258'118'400))
      return time;
  }
  return std::nullopt;
}

// For quoting in an error.
inline std::string PrintablePart(std::string_view text) {
  std::string part(WithoutBlanks(text).substr(0, 40));
  for (char& c : part) c = c >= ' ' && c < 0x7F ? c : '?';
  return part;
}

}  // namespace beaconwatch::location
