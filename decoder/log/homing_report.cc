#include "decoder/log/homing_report.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include "decoder/log/entry.h"

namespace beaconwatch {
namespace {

constexpr std::string_view kHomingWord = "HOMING";

// Empty unless the text is nothing but numbers with commas between.
std::vector<double> NumbersIn(std::string_view text) {
  std::vector<double> numbers;
  for (const char *at = text.data(), *end = at + text.size();; ++at) {
    const auto [stop, error] = std::from_chars(at, end, numbers.emplace_back());
    if (error != std::errc() || !std::isfinite(numbers.back())) return {};
    if ((at = stop) == end) return numbers;
    if (*at != ',') return {};
  }
}

bool ReadHomingPart(std::string_view key, const std::vector<double>& values, HomingReport& report) {
  const auto within = [&](size_t count, double least, double most) {
    return values.size() == count && std::all_of(values.begin(), values.end(), [&](double value) {
             return value >= least && value <= most;
           });
  };
  if (key == "sweep" && within(3, 0, 10'000)) {
    report.sweep = {values[0], values[1], values[2]};
  } else if (key == "at" && values.size() == 2 && IsOnEarth({values[0], values[1]})) {
    report.site.position = {values[0], values[1]};
  } else if (key == "range" && within(1, 1, kMostHomingRangeM)) {
    report.site.range_m = values[0];
  } else if (key == "bearing" && within(1, 0, 360)) {
    report.site.bearing_deg = std::fmod(values[0], 360);
  } else if (key == "sigma" && within(1, 0.1, 90)) {
    report.site.bearing_sigma_deg = values[0];
  } else {
    return false;
  }
  return true;
}

}  // namespace

bool StartsHomingReport(std::string_view text) {
  return text.starts_with(kHomingWord) &&
         (text.size() == kHomingWord.size() || text[kHomingWord.size()] == ' ');
}

void ReadHomingReport(std::string_view text, Entry& entry) {
  entry.raw = text;
  entry.content = Rejection{Rejection::Cause::kUnrecognised, "a homing signal carries no message"};
  HomingReport& report = entry.homing.emplace();
  for (size_t at = kHomingWord.size(); (at = text.find_first_not_of(' ', at)) != text.npos;) {
    const std::string_view part = text.substr(at, text.find(' ', at) - at);
    const size_t equals = part.find('=');
    report.damaged |=
        equals == part.npos ||
        !ReadHomingPart(part.substr(0, equals), NumbersIn(part.substr(equals + 1)), report);
    at += part.size();
  }
}

std::string FormatHomingReport(const HomingReport& report) {
  std::string text(kHomingWord);
  if (const auto& sweep = report.sweep)
    text +=
        fmt::format(" sweep={:.0f},{:.0f},{:.2f}", sweep->from_hz, sweep->to_hz, sweep->rate_hz);
  const Site& site = report.site;
  if (site.position) {
    text +=
        fmt::format(" at={:.5f},{:.5f}", site.position->latitude_deg, site.position->longitude_deg);
  }
  if (site.range_m) text += fmt::format(" range={:.0f}", *site.range_m);
  if (site.bearing_deg) text += fmt::format(" bearing={:.1f}", *site.bearing_deg);
  if (site.bearing_sigma_deg) text += fmt::format(" sigma={:g}", *site.bearing_sigma_deg);
  return text;
}

}  // namespace beaconwatch
