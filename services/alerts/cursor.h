// A cursor: a position in the stream of incident events, from which a subscriber can resume.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "services/common/database/sql.h"

namespace beaconwatch::alerts {

// A restored or promoted database may have lost its last events, and gives their numbers to others.
// A subscriber that went by the number alone would pass over those, so a cursor has a hash too.
struct Cursor {
  std::string stream;
  int64_t number = 0;
  std::string mark;  // Empty if there is no such event, as when retention has removed it.

  static absl::StatusOr<Cursor> Parse(const std::string& text);
  std::string ToString() const;
};

// The mark of a row of `events`, in SQL.
inline const std::string kEventMark = "left(encode(sha256(event), 'hex'), 8)";

Cursor HeadOfStream(sql::Transaction& transaction);
// The same with the next round trip, or OUT_OF_RANGE unless every event from `cursor` up to it is
// there to be read.
void QueueHeadAfter(sql::Transaction& transaction, const Cursor& cursor,
                    absl::StatusOr<Cursor>& head);

}  // namespace beaconwatch::alerts
