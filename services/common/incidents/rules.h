// The thresholds of correlation. Each is a setting, which services/common/settings/settings.cc
// describes.
#pragma once

#include <string>

#include "absl/time/time.h"

namespace beaconwatch {

struct Rules {
  absl::Duration activation_gap = absl::Hours(24);
  absl::Duration test_gap = absl::Minutes(5);
  absl::Duration same_burst = absl::Seconds(2);
  absl::Duration silent_after = absl::Minutes(15);
  absl::Duration satellite_silent_after = absl::Hours(2);
  absl::Duration low_orbit_silent_after = absl::Hours(6);
  absl::Duration clock_tolerance = absl::Minutes(1);
  double link_range_m = 20'000;

  double drift_speed_kn = 3;
  double aircraft_speed_kn = 500;
  double jump_speed_kn = 150;
  absl::Duration lost_fix_age = absl::Minutes(30);
  absl::Duration drift_window = absl::Minutes(30);
  double conflict_m = 650;
  double jitter_m = 150;
  absl::Duration old_fix_after = absl::Minutes(20);

  absl::Duration after_self_test = absl::Minutes(2);
  absl::Duration brief_activation = absl::Minutes(1);
  double moored_range_m = 500;
  double under_way_kn = 2;
  double elsewhere_range_m = 1000;
  absl::Duration vessel_report_age = absl::Minutes(30);
  absl::Duration vessel_silent_after = absl::Minutes(10);
  absl::Duration related_within = absl::Hours(6);
  double nearby_range_m = 92'600;
  int nearby_count = 5;
  double alerts_nearby_m = 9260;
  absl::Duration alerts_nearby_within = absl::Hours(1);

  absl::Duration alarm_holdoff = absl::Hours(1);
  double update_distance_m = 200;
  absl::Duration update_interval = absl::Minutes(10);
  std::string drill_beacons;
};

}  // namespace beaconwatch
