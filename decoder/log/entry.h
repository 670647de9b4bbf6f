// What a log reader gives for each message that it finds.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "absl/time/time.h"
#include "decoder/ais/message.h"
#include "decoder/fgb/message.h"
#include "decoder/location/measurement.h"
#include "decoder/log/homing_report.h"
#include "decoder/sgb/message.h"
#include "decoder/signal.h"
#include "decoder/sit185/message.h"

namespace beaconwatch {

// Who heard a message and when, as far as the log says.
struct Reception {
  std::string receiver;
  std::optional<absl::Time> heard;
  std::string group;  // Ties together the lines of a tag block group.
  bool damaged_tags = false;
  bool unreadable_time = false;  // Something that looks like a time was passed over.
  std::shared_ptr<const location::Measurement> measurement;  // From its tags, if any.
};

// A Hex ID by itself, which is not a transmission: it has no mode and no position.
struct Identification {
  std::variant<fgb::Message, sgb::Message> decoded;
};

struct Rejection {
  enum class Cause {
    kUnrecognised,    // Neither hex nor NMEA.
    kWrongLength,     // Hex, but of no length that a message has.
    kBeyondRepair,    // BCH fails.
    kBadChecksum,     // Wrong or missing.
    kMalformed,       // The fields of a sentence or a message are wrong.
    kOrphanFragment,  // Part of an AIS message, without the rest.
    kLineTooLong,
  };
  Cause cause = Cause::kUnrecognised;
  std::string reason;  // For people. Printable ASCII.
};

struct Entry {
  uint64_t line = 0;  // Where the message ends, from 1.
  Reception reception;
  // The message as received, without tags. The sentences of an AIS message are joined by spaces.
  std::string raw;
  std::variant<Rejection, fgb::Message, sgb::Message, ais::Message, Identification> content;
  Fields fields;  // Only if asked for.
  // A homing signal carries no message, so with this `content` is a Rejection that says as much.
  std::optional<HomingReport> homing;
  std::optional<radio::Signal> signal;  // Only from a recording.
  // A control centre's message. As with `homing`, `content` is then a Rejection.
  std::shared_ptr<const sit185::Message> sit185;

  // Whether it is no message at all.
  bool refused() const {
    return std::holds_alternative<Rejection>(content) && !homing && !(sit185 && sit185->is_alert);
  }
};

}  // namespace beaconwatch
