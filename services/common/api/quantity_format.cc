#include "services/common/api/quantity_format.h"

#include <fmt/core.h>

#include "decoder/position.h"

namespace beaconwatch {

std::string FormatDistance(double metres) {
  if (metres < 999.5) return fmt::format("{:.0f} m", metres);
  return fmt::format("{:.1f} km ({:.1f} NM)", metres / 1000, metres / kMetresPerNauticalMile);
}

std::string FormatSpan(absl::Duration span) {
  const int64_t seconds = absl::ToInt64Seconds(absl::AbsDuration(span));
  const int64_t minutes = seconds / 60;
  if (seconds < 120) return fmt::format("{} s", seconds);
  if (minutes < 120) return fmt::format("{} min", minutes);
  if (minutes < 2880) return fmt::format("{} h {} min", minutes / 60, minutes % 60);
  return fmt::format("{} d {} h", minutes / 1440, minutes / 60 % 24);
}

std::string FormatCount(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace beaconwatch
