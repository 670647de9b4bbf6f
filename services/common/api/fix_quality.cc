#include "services/common/api/fix_quality.h"

#include <algorithm>
#include <array>

#include "services/common/api/messages.h"

namespace beaconwatch {
namespace {

// The latest such second of a day that is not after `heard`. One a little after it is today's, seen
// by a receiver whose clock is behind.
absl::Time LatestAt(int second_of_day, absl::Time heard) {
  constexpr int64_t kDay = 86'400;
  const int64_t age = (absl::ToUnixSeconds(heard) % kDay - second_of_day + kDay) % kDay;
  return age > kDay - 600 ? heard : absl::FromUnixSeconds(absl::ToUnixSeconds(heard) - age);
}

// The error grows in step with the HDOP, and kFixErrorM is taken for an HDOP of 2. The tops of the
// bands are from T.018 table 3.3. The last band has none, and is taken for 100.
double ErrorForHdop(int band) {
  static constexpr std::array kTops = {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50, 100};
  return kFixErrorM * std::max(1.0, kTops.at(band) / 2.0);
}

}  // namespace

v1::Position FixQuality::ApplyFixQuality(Position place) const {
  place.uncertainty_m += error_m - kFixErrorM;
  v1::Position position = ToProto(place, v1::SOURCE_406_MHZ, time);
  position.set_last_known(or_earlier);
  return position;
}

// Only an ELT(DT) says: current, up to a minute old, or more (T.001 A3.3.8.3).
FixQuality FixQualityOf(const fgb::Message& message, std::optional<absl::Time> heard) {
  using Freshness = fgb::TrackingField::Freshness;
  FixQuality quality = {heard};
  const auto* tracking = std::get_if<fgb::TrackingField>(&message.supplement);
  if (tracking == nullptr || tracking->freshness == Freshness::kRotatingField) return quality;
  quality.dated = true;
  quality.or_earlier = tracking->freshness == Freshness::kOverAMinute;
  if (heard && tracking->freshness != Freshness::kCurrent) *quality.time -= absl::Minutes(1);
  return quality;
}

FixQuality FixQualityOf(const sgb::Message& message, std::optional<absl::Time> heard) {
  constexpr int kMostMinutes = 2046;  // Or more.
  FixQuality quality = {heard};
  if (const auto* field = std::get_if<sgb::ObjectiveField>(&message.rotating)) {
    const std::optional<int> minutes = field->minutes_since_fix;
    quality.dated = minutes.has_value();
    if (heard && minutes) *quality.time -= absl::Minutes(*minutes);
    quality.or_earlier = minutes == kMostMinutes;
    // The same code means that the status is not available, which a fresh fix shows.
    quality.lost = field->gnss_status == sgb::GnssStatus::kNoFix && minutes != 0;
    if (field->hdop_band) quality.error_m = ErrorForHdop(*field->hdop_band);
  } else if (const auto* flight = std::get_if<sgb::InFlightField>(&message.rotating)) {
    quality.dated = flight->fix_second_of_day.has_value();
    if (heard && quality.dated) quality.time = LatestAt(*flight->fix_second_of_day, *heard);
    quality.lost = flight->gnss_status == sgb::GnssStatus::kNoFix;
  }
  if (quality.lost && !quality.dated) quality.dated = quality.or_earlier = true;
  return quality;
}

}  // namespace beaconwatch
