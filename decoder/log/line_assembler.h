// Ends the lines of a live sender that may write no line ends, and may cut a message anywhere, as a
// serial bridge does.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "absl/time/time.h"

namespace beaconwatch {

// Passes on whole lines at once. It holds an unfinished one until the rest comes, another message
// begins, or the sender has paused for long enough. One for each sender. Not thread-safe.
class LineAssembler {
 public:
  // The pause that ends a line which is certainly a whole message,
  static constexpr absl::Duration kPauseWhenWhole = absl::Milliseconds(250);
  // one which is a message but could be the start of a longer one,
  static constexpr absl::Duration kPauseWhenLikely = absl::Seconds(1);
  // and any other. A stream loses nothing, so there what is no message yet waits for ever.
  static constexpr absl::Duration kLongestPause = absl::Seconds(5);
  // More than this is not held: of a stream, a line's limit of 64 KiB.
  static constexpr size_t kMostDatagramBytesHeld = 4096;

  enum Kind { kDatagrams, kStream };
  // Is given one or more lines, each with its line end.
  using Sink = std::function<void(std::string_view lines)>;

  LineAssembler(Kind kind, Sink sink) : kind_(kind), sink_(std::move(sink)) {}

  // Takes a datagram, or the next bytes of a stream.
  void Feed(std::string_view bytes, absl::Time now);
  // Call several times a second while it is holding something and the sender has nothing more.
  void Poll(absl::Time now);
  // Ends the line in hand, whatever it is.
  void Finish();

  bool holding() const { return !held_.empty(); }

 private:
  // How sure it is that text ends with the end of a message.
  enum class Ending { kNone, kDoubtful, kLikely, kWhole };
  static Ending EndingOf(std::string_view text);

  bool BeginsAnother(std::string_view piece) const;
  void PartFromHeld(std::string_view piece);
  void GiveFinishedMessages(absl::Time now);
  void EndLineAt(size_t size);

  Kind kind_;
  Sink sink_;
  std::string held_;
  std::optional<Ending> ending_;  // Of what is held, once it has been worked out.
  // Where in it the last piece began, if that may be a message or the middle of one; or else 0.
  size_t doubtful_start_ = 0;
  absl::Time last_fed_;
  absl::Time last_given_;  // Or when what is held began, or was last looked through.
};

}  // namespace beaconwatch
