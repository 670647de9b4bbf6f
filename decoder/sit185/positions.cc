#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "decoder/fgb/message.h"
#include "decoder/sit185/paragraphs.h"

namespace beaconwatch::sit185 {
namespace {

// 3.2.5: a nominal Doppler position is within 5 km, 95 times in 100, and a DOA position from one
// burst within 10 km, 90 times. Two positions match within 20 km, and a reference position is
// generally that close (3.2.2.1).
constexpr double kNominalErrorM = 5000;
constexpr double kUsualErrorM = 10'000;
constexpr double kMatchingM = 20'000;
// 3.2.3.2: no DOA error over 150 NM is given as a number.
constexpr double kLargestStatedErrorM = 150 * kMetresPerNauticalMile;

struct Label {
  std::string_view phrase;
  Solution solution;
};
constexpr std::array kLabels = {
    Label{"REFERENCE", Solution::kReference}, Label{"CONFIRMED", Solution::kReference},
    Label{"RESOLVED", Solution::kReference},  Label{"DOPPLER A", Solution::kDopplerA},
    Label{"DOPPLER B", Solution::kDopplerB},  Label{"DOA", Solution::kDoa},
    Label{"GNSS", Solution::kGnss},           Label{"ENCODED", Solution::kGnss}};

const Label* LabelAt(const Words& words, size_t at) {
  const auto* found = std::ranges::find_if(
      kLabels, [&](const Label& label) { return words.IsAt(at, label.phrase); });
  return found == kLabels.end() ? nullptr : found;
}

struct Angle {
  double degrees;
  double step_deg;  // Of its last digit.
};

// "25 53.9N", "N 25 53.9", "2553.9N", "25 53 54N" or "25.898N", at `at`, which is moved past it.
std::optional<Angle> ReadAngle(const Words& words, size_t& at, bool latitude) {
  const size_t degree_digits = latitude ? 2 : 3;
  std::vector<std::pair<double, std::string_view>> parts;
  std::string_view side = words[at].is_number ? "" : words[at++].text;
  for (; parts.size() < 3 && words.NumberAt(at) && !words[at].dotted; ++at)
    parts.emplace_back(*words.NumberAt(at), words[at].text);
  if (side.empty()) side = words[at++].text;
  const bool positive = latitude ? side == "N" || side == "NORTH" : side == "E" || side == "EAST";
  const bool negative = latitude ? side == "S" || side == "SOUTH" : side == "W" || side == "WEST";
  if (parts.empty() || !(positive || negative)) return std::nullopt;
  const auto whole_digits = [](std::string_view text) {
    return std::min(text.find_first_of(".,"), text.size());
  };
  if (const auto [value, text] = parts[0];
      parts.size() == 1 && whole_digits(text) == degree_digits + 2) {
    parts = {{std::floor(value / 100), text.substr(0, degree_digits)},
             {std::fmod(value, 100), text.substr(degree_digits)}};
  }
  Angle angle = {0, 60};
  for (size_t i = 0; i < parts.size(); ++i) {
    const auto [value, text] = parts[i];
    const size_t whole = whole_digits(text);
    if (whole > (i == 0 ? degree_digits : 2) || (i > 0 && value >= 60) ||
        (whole < text.size() && i + 1 < parts.size()))
      return std::nullopt;
    angle.step_deg /= 60;
    angle.degrees += value * angle.step_deg;
    for (size_t digit = whole + 1; digit < text.size(); ++digit) angle.step_deg /= 10;
  }
  // Whole degrees alone are what is left of a damaged line.
  if (angle.step_deg >= 1 || angle.degrees > (latitude ? 90 : 180)) return std::nullopt;
  if (negative) angle.degrees = 0 - angle.degrees;
  return angle;
}

// Its uncertainty is that of its rounding alone.
std::optional<Position> ReadPlace(const Words& words, size_t& at) {
  at = words.Skip(at, {"LATITUDE", "LAT"});
  const std::optional<Angle> north = ReadAngle(words, at, /*latitude=*/true);
  at = words.Skip(at, {"LONGITUDE", "LONG", "LON"});
  const std::optional<Angle> east = ReadAngle(words, at, /*latitude=*/false);
  if (!north || !east) return std::nullopt;
  return RoundedPosition(north->degrees, east->degrees, std::max(north->step_deg, east->step_deg),
                         0);
}

// A number and its unit. Without the unit the number may have been cut short.
std::optional<double> ReadLengthM(const Words& words, size_t at) {
  const std::optional<double> number = words.NumberAt(at);
  if (!number) return std::nullopt;
  if (words.IsAnyAt(at + 1, {"NM", "NMS", "NAUTICAL"})) return *number * kMetresPerNauticalMile;
  if (words.IsAnyAt(at + 1, {"KM", "KMS", "KILOMETRES", "KILOMETERS"})) return *number * 1000;
  if (words.IsAnyAt(at + 1, {"M", "METRES", "METERS"})) return number;
  return std::nullopt;
}

// What follows a position on its line, up to `end`. Returns the stated error.
std::optional<double> ReadDetails(const Words& words, size_t at, size_t end,
                                  AlertPosition& position) {
  std::optional<double> error_m;
  for (; at < end && LabelAt(words, at) == nullptr; ++at) {
    if (const std::optional<double> percent = words.NumberAt(at + 1);
        words.IsAnyAt(at, {"PROB", "PROBABILITY"}) && percent && *percent <= 100 &&
        !(words[at + 1].dotted && words[at + 1].starts_line))
      position.probability = *percent / 100;
    if (const std::optional<double> percent = words.NumberAt(at);
        percent && *percent <= 100 && !error_m && !position.probability &&
        (words.IsAt(at + 1, "PERCENT") || words[at].per_cent))
      position.probability = *percent / 100;
    if (!words.IsAnyAt(at, {"ERROR", "ACCURACY", "EHE", "EE"})) continue;
    const size_t value = words.Skip(at + 1, {"OVER", "GREATER THAN", "MORE THAN"});
    error_m = ReadLengthM(words, value);
    if (error_m && (value > at + 1 || *error_m > kLargestStatedErrorM))
      error_m = 2 * std::min(*error_m, kLargestStatedErrorM);
  }
  return error_m > 0.0 ? error_m : std::nullopt;
}

// Whether a label that gives no position should have.
bool IsDamaged(const Words& words, size_t at) {
  return words[at].after_mark && LabelAt(words, at) == nullptr &&
         !(words[at].dotted && words[at].starts_line) &&
         !words.IsAnyAt(at, {"NIL", "NONE", "UNKNOWN", "DEFAULT", "N A", "NA", "NO", "NOT", "MCC",
                             "UPDATE", "TIME", "OTHER INFORMATION", "NEXT PASS"});
}

// "PLUS-MINUS 2 SECONDS OF LATITUDE AND LONGITUDE", or so many metres.
std::optional<double> StatedGnssErrorM(const Words& words, const Position& place) {
  const size_t at =
      words.Skip(words.Past({"POSITION UNCERTAINTY", "GNSS UNCERTAINTY"}), {"PLUS", "OR", "MINUS"});
  const std::optional<double> number = words.NumberAt(at);
  if (!number || *number > 1e7) return std::nullopt;
  const double unit_deg = words.IsAnyAt(at + 1, {"SECOND", "SECONDS"})   ? 1.0 / 3600
                          : words.IsAnyAt(at + 1, {"MINUTE", "MINUTES"}) ? 1.0 / 60
                                                                         : 0;
  if (unit_deg == 0 || *number > 60) return ReadLengthM(words, at);
  return RoundedPosition(place.latitude_deg, place.longitude_deg, 2 * *number * unit_deg, 0)
      .uncertainty_m;
}

// Table 3.2.7. A position that lies on its protocol's coarse grid may well be no finer.
double UsualGnssErrorM(const Message& message, const Position& place) {
  struct {
    double step_min;
    double error_min;
  } coarse = {15, 30};
  if (message.beacon) {
    if (message.beacon->hex_id.second_generation()) return 0;
    const fgb::Family family = fgb::DecodeHexId(message.beacon->hex_id).protocol->family;
    if (family == fgb::Family::kUser) coarse = {4, 2};
    if (family == fgb::Family::kNational) coarse = {2, 4};
    if (family == fgb::Family::kReturnLink || family == fgb::Family::kTracking) coarse = {30, 15};
  }
  const auto is_on_grid = [&](double degrees) {
    return std::abs(std::remainder(degrees * 60, coarse.step_min)) < 0.001;
  };
  const double error_deg = is_on_grid(place.latitude_deg) && is_on_grid(place.longitude_deg)
                               ? coarse.error_min / 60
                               : 2.0 / 3600;
  return RoundedPosition(place.latitude_deg, place.longitude_deg, 2 * error_deg, 0).uncertainty_m;
}

double UsualErrorM(const Words& words, Solution solution) {
  const std::string_view kind = solution == Solution::kDoa ? "DOA" : "DOPPLER";
  for (size_t at = words.Find({kind}); at != Words::kNone; at = words.Find({kind}, at + 1)) {
    if (words.Find({"SUSPECT", "MAY EXCEED"}, at) <= at + 4) return kMatchingM;
  }
  return words.Has({"ACCURATE WITHIN 5 KM"}) && kind == "DOPPLER" ? kNominalErrorM : kUsualErrorM;
}

void DatePosition(const Words& words, const Message& message, AlertPosition& position) {
  const bool gnss = position.solution == Solution::kGnss;
  size_t at =
      words.Skip(words.Past({gnss ? "TIME OF GNSS POSITION" : "TIME OF POSITION"}), {"UPDATE"});
  position.time = ReadTime(words, at);
  if (position.time || !gnss || !message.last_detected) return;
  at = words.Skip(words.Past({"TIME SINCE GNSS", "TIME SINCE ENCODED"}),
                  {"LOCATION", "POSITION", "GENERATED", "UPDATE"});
  if (const std::optional<int> minutes = words.IntegerAt(at);
      minutes && *minutes < 10'000 && words.IsAnyAt(at + 1, {"MINUTE", "MINUTES", "MIN"}))
    position.time = *message.last_detected - absl::Minutes(*minutes);
}

// It is an average of positions that match, so it is no further out than by way of any of them.
void BoundReference(std::vector<AlertPosition>& positions) {
  const auto reference =
      std::ranges::find(positions, Solution::kReference, &AlertPosition::solution);
  if (reference == positions.end() || reference->error_stated) return;
  double error_m = kMatchingM;
  for (const AlertPosition& other : positions) {
    if (&other != &*reference)
      error_m =
          std::min(error_m, DistanceM(other.place, reference->place) + other.place.uncertainty_m);
  }
  reference->place.uncertainty_m = std::ceil(error_m);
}

}  // namespace

void ReadPositions(const Words& words, Message& message) {
  // Later paragraphs use the same labels for other things, and may quote anything.
  const size_t paragraph = words.Find({"POSITIONS", "POSITION INFORMATION"});
  const size_t limit = std::min(words.Find({"NEXT PASS", "OTHER INFORMATION", "REMARKS"},
                                           paragraph == Words::kNone ? 0 : paragraph),
                                words.size());
  for (size_t start = 0; start < limit; ++start) {
    const Label* label = LabelAt(words, start);
    if (label == nullptr ||
        std::ranges::count(message.positions, label->solution, &AlertPosition::solution) > 0)
      continue;
    const size_t value = words.Skip(words.PastAt(start, label->phrase), {"POSITION", "ALTITUDE"});
    size_t at = value;
    const std::optional<Position> place = ReadPlace(words, at);
    if (!place) {
      if (IsDamaged(words, value) && message.unread.size() < kLabels.size())
        message.unread.push_back(fmt::format("its {} position cannot be read", label->phrase));
      continue;
    }
    AlertPosition& position =
        message.positions.emplace_back(AlertPosition{label->solution, *place});
    std::optional<double> error_m = ReadDetails(words, at, limit, position);
    const bool gnss = label->solution == Solution::kGnss;
    if (gnss && !error_m) error_m = StatedGnssErrorM(words, *place);
    position.error_stated = error_m.has_value();
    if (!error_m)
      error_m = gnss ? UsualGnssErrorM(message, *place) : UsualErrorM(words, label->solution);
    position.place.uncertainty_m = std::ceil(gnss ? *error_m + place->uncertainty_m + kFixErrorM
                                                  : std::max(*error_m, place->uncertainty_m));
    const std::string_view side = label->solution == Solution::kDopplerA   ? "A"
                                  : label->solution == Solution::kDopplerB ? "B"
                                                                           : "";
    position.likely_image =
        !side.empty() && words.Has({fmt::format("{} POSITION IS LIKELY TO BE AN IMAGE", side),
                                    fmt::format("{} POSITION IS LIKELY TO BE THE IMAGE", side),
                                    fmt::format("IMAGE POSITION THE {} POSITION", side)});
    DatePosition(words, message, position);
  }
  BoundReference(message.positions);
}

}  // namespace beaconwatch::sit185
