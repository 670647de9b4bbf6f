#include "services/cli/commands/watch_status.h"

#include <fmt/core.h>

#include "absl/time/clock.h"
#include "proto/support/timestamps.h"
#include "services/common/formats/page.h"
#include "services/common/process/periodic_task.h"

namespace beaconwatch::cli {
namespace {

// Long enough for a service to be restarted.
constexpr absl::Duration kQuietOutage = absl::Seconds(5);
constexpr absl::Duration kBetweenBells = absl::Seconds(10);

void Notice(const std::string& text, bool ring = false) {
  fmt::print(stderr, "{}  {}{}\n", FormatUtc(absl::Now()), formats::OnOneLine(text),
             ring ? "\a" : "");
}

}  // namespace

WatchNotices::WatchNotices()
    : bell_(RepeatAfter(absl::Milliseconds(250), [this] { RingIfDue(); })) {}

void WatchNotices::Watching(std::set<std::string> warnings) {
  const std::lock_guard lock(mutex_);
  outage_began_.reset();
  causes_said_.clear();
  if (!std::exchange(said_watching_, true)) Notice("Watching; up to date.");
  for (const std::string& warning : warnings_) {
    if (!warnings.contains(warning)) Notice("No longer so: " + warning);
  }
  for (const std::string& warning : warnings) {
    if (!warnings_.contains(warning)) Notice("WARNING: " + warning);
  }
  warnings_ = std::move(warnings);
}

void WatchNotices::NotWatching(const std::string& cause) {
  const std::lock_guard lock(mutex_);
  said_watching_ = false;
  cause_ = cause;
  if (!outage_began_) {
    outage_began_ = absl::Now();
    quiet_.Renew(kQuietOutage);
  }
  if (causes_said_.insert(cause).second)
    Notice(fmt::format("NOT WATCHING: {}. Trying again...", cause));
}

void WatchNotices::StartingAfresh() {
  const std::lock_guard lock(mutex_);
  said_watching_ = false;
  Notice("The service has another database now; starting again from what is open.");
}

void WatchNotices::RingIfDue() {
  const std::lock_guard lock(mutex_);
  if (!outage_began_ || quiet_.held()) return;
  quiet_.Renew(kBetweenBells);
  Notice(fmt::format("NOT WATCHING since {}: {}.", FormatUtc(*outage_began_), cause_),
         /*ring=*/true);
}

}  // namespace beaconwatch::cli
