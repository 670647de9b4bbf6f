// Puts together AIS messages that take several sentences.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <string>

#include "decoder/ais/sentence.h"
#include "decoder/log/entry.h"

namespace beaconwatch {

// The sentences of one message, or as many of them as came.
struct FragmentGroup {
  uint64_t line = 0;  // Of the latest sentence.
  Reception reception;
  std::string raw;
  ais::Payload payload;
  int first_part = 0;
  int last_part = 0;
  int part_count = 0;

  bool complete() const { return first_part == 1 && last_part == part_count; }
};

// Keeps apart the messages of different receivers, talkers, channels and tag groups, however they
// interleave. Every sentence added reaches the sink exactly once. Not thread-safe.
class FragmentAssembler {
 public:
  // A message is given up once any of these is passed, so that a stale first part is never joined
  // to the second part of another.
  static constexpr size_t kMaxWaiting = 512;
  static constexpr uint64_t kMaxLinesApart = 2000;
  static constexpr absl::Duration kMaxTimeApart = absl::Seconds(30);

  using Sink = std::function<void(FragmentGroup&&)>;
  explicit FragmentAssembler(Sink sink) : sink_(std::move(sink)) {}

  void Add(uint64_t line, const ais::Sentence& sentence, Reception reception);

  // Gives up the messages whose latest sentence is on or before `line`.
  void GiveUpThrough(uint64_t line);

 private:
  struct Waiting {
    std::string key;
    FragmentGroup group;
  };

  void Release(const std::deque<Waiting>::iterator& waiting);

  Sink sink_;
  std::deque<Waiting> waiting_;  // Oldest first.
};

}  // namespace beaconwatch
