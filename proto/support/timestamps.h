// Times, between Protocol Buffers and Abseil.
#pragma once

#include <google/protobuf/timestamp.pb.h>

#include <string>

#include "absl/time/time.h"

namespace beaconwatch {

// An absent timestamp is the start of 1970, before anything that was heard.
inline absl::Time TimeOf(const google::protobuf::Timestamp& stamp) {
  return absl::FromUnixSeconds(stamp.seconds()) + absl::Nanoseconds(stamp.nanos());
}

// To the microsecond, as PostgreSQL keeps it.
inline google::protobuf::Timestamp StampOf(absl::Time time) {
  google::protobuf::Timestamp stamp;
  stamp.set_seconds(absl::ToUnixSeconds(time));
  stamp.set_nanos(static_cast<int>(absl::ToUnixMicros(time) - stamp.seconds() * 1'000'000) * 1000);
  return stamp;
}

// Whether it lies in the years 1970 to 9999.
inline bool IsUsable(const google::protobuf::Timestamp& stamp) {
  return stamp.seconds() >= 0 && stamp.seconds() < 253'402'300'800 && stamp.nanos() >= 0 &&
         stamp.nanos() < 1'000'000'000;
}

// "2026-01-31 23:59:00 UTC".
inline std::string FormatUtc(absl::Time time) {
  return absl::FormatTime("%Y-%m-%d %H:%M:%S UTC", time, absl::UTCTimeZone());
}

// "2026-01-31".
inline std::string FormatDay(absl::Time time) {
  return absl::FormatTime("%Y-%m-%d", time, absl::UTCTimeZone());
}

}  // namespace beaconwatch
