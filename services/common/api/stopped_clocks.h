// Detects a live receiver whose clock was never set or has stopped. Otherwise its repeated dates
// would make each new burst look like a resend of an old one.
#pragma once

#include <mutex>
#include <string>
#include <unordered_map>

#include "absl/time/time.h"

namespace beaconwatch {

// Keeps each receiver's latest date, whichever connection it came by. Thread-safe.
class StoppedClocks {
 public:
  // For a sender that is not acknowledged, and so does not resend: whether to use the time of
  // reading, `now`, in place of a line's own date.
  bool IsStopped(const std::string& receiver, absl::Time dated, absl::Time now);

  // For a sender that resends until it is acknowledged. A date that comes twice may be a resend
  // whose answer was lost. Once it has twice been acknowledged, some time apart, the clock has
  // stopped.
  void NoteAcknowledged(const std::string& receiver, absl::Time dated, absl::Time arrived);
  bool HasProvedStopped(const std::string& receiver, absl::Time dated) const;

 private:
  struct Date {
    absl::Time dated;
    absl::Time first_arrived;
    absl::Time last_arrived;

    bool IsStale() const;
  };
  const Date& Note(const std::string& receiver, absl::Time dated, absl::Time arrived);

  mutable std::mutex mutex_;
  std::unordered_map<std::string, Date> latest_;
};

}  // namespace beaconwatch
