#include "services/alerts/cursor.h"

#include <fmt/core.h>

#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace beaconwatch::alerts {
namespace {

absl::Status CannotResume(const std::string& cause) {
  return absl::OutOfRangeError("the cursor is " + cause + "; watch again without one");
}

// The head's three parts; the mark at $1; and how far retention has come.
const std::string kReadStream = fmt::format(R"(
    SELECT name, last_event, (SELECT {0} FROM events WHERE number = last_event),
           (SELECT {0} FROM events WHERE number = $1), removed_through FROM stream)",
                                            kEventMark);

Cursor HeadIn(const sql::Row& row) { return {row[0], sql::Integer(row[1]), row[2]}; }

absl::StatusOr<Cursor> HeadAfter(const Cursor& cursor, const sql::Row& row) {
  const Cursor head = HeadIn(row);
  if (cursor.stream != head.stream) return CannotResume("not from this database");
  if (cursor.number > head.number ||
      (!cursor.mark.empty() && !row[3].empty() && cursor.mark != row[3]))
    return CannotResume("not from this database as it is now, which may have been restored");
  if (cursor.number < sql::Integer(row[4])) return CannotResume("older than what is retained");
  return head;
}

}  // namespace

absl::StatusOr<Cursor> Cursor::Parse(const std::string& text) {
  std::vector<std::string> parts = absl::StrSplit(text, absl::MaxSplits('-', 2));
  parts.resize(3);
  Cursor cursor = {.stream = parts[0], .mark = parts[2]};
  if (absl::SimpleAtoi(parts[1], &cursor.number)) return cursor;
  return CannotResume("not from this database");
}

std::string Cursor::ToString() const {
  return fmt::format("{}-{}{}{}", stream, number, mark.empty() ? "" : "-", mark);
}

Cursor HeadOfStream(sql::Transaction& transaction) {
  return HeadIn(transaction.Query(kReadStream, {"0"})[0]);
}

void QueueHeadAfter(sql::Transaction& transaction, const Cursor& cursor,
                    absl::StatusOr<Cursor>& head) {
  transaction.Queue(
      kReadStream, {sql::Value(cursor.number)},
      [&head, cursor](const sql::Rows& rows) { head = HeadAfter(cursor, rows.at(0)); });
}

}  // namespace beaconwatch::alerts
