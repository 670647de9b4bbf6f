#include "services/alerts/test_window_store.h"

#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::alerts {

absl::StatusOr<v1::TestWindow> AnnounceTest(sql::Transaction& transaction, const std::string& actor,
                                            v1::TestWindow window) {
  ASSIGN_OR_RETURN(const std::string key, keys::ForBeaconId(window.beacon_id()));
  ASSIGN_OR_RETURN(*window.mutable_reason(), TidyText(window.reason(), 500));
  const absl::Duration length = TimeOf(window.end_time()) - TimeOf(window.start_time());
  if (!IsUsable(window.start_time()) || !IsUsable(window.end_time()) ||
      length <= absl::ZeroDuration() || length > absl::Hours(7 * 24)) {
    return absl::InvalidArgumentError(
        "a test window needs a start, and an end at most seven days after it");
  }
  transaction.Query("INSERT INTO test_windows (key, announced_by, body) VALUES ($1, $2, $3)",
                    {key, actor, sql::Value(window)});
  return window;
}

}  // namespace beaconwatch::alerts
