// Finds where each control centre's message begins and ends among the lines of a file or a feed.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch::sit185 {

// A message may be bare, behind a SIT header, or inside a telex or AFTN envelope. One that has lost
// its beginning or its end is still given. Memory is bounded. Not thread-safe.
class Collector {
 public:
  static constexpr size_t kMostBytes = 14'000;

  struct Sinks {
    // A message, with the number of its last line.
    std::function<void(uint64_t line, std::string_view text)> message;
    // A line that was held for an envelope's, and proved to be part of no message.
    std::function<void(uint64_t line, std::string_view text)> release;
  };
  explicit Collector(Sinks sinks) : sinks_(std::move(sinks)) {}

  // False for most lines that Take would refuse, and much quicker.
  bool MayTake(std::string_view line) const;
  // Returns whether the line is part of a message, or may be.
  bool Take(uint64_t number, std::string_view line);
  // Tells it of a line that is certainly something else, such as a receiver's frame.
  void Interrupt();
  // For live feeds, every few seconds: gives up a message whose sender has stopped.
  void Expire();
  // Gives what it holds, finished or not.
  void Finish();

  bool holding() const { return !lines_.empty(); }
  // Whether it lacks more than a trailer.
  bool holding_unfinished() const { return holding() && !progress_.ended; }

 private:
  struct Progress {
    bool envelope = false;  // Open until NNNN or ETX.
    bool header = false;    // Open until /ENDMSG.
    bool had_header = false;
    bool alert = false;           // Whether anything shows it to be one.
    bool numbered_title = false;  // A banner may come before that one.
    bool number = false;          // Whether its MSG NO has come.
    bool body = false;            // Whether anything after its title has.
    bool ended = false;           // Whether its END OF MESSAGE has.
    size_t bytes = 0;
    int expiries = 0;
  };

  Sinks sinks_;
  std::vector<std::pair<uint64_t, std::string>> lines_;
  Progress progress_;
  bool just_ended_ = false;  // Then what is left of its trailer is passed over.
};

}  // namespace beaconwatch::sit185
