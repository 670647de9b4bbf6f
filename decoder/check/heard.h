// A transmission, cut down to what the checks need.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <variant>

#include "decoder/beacon_fields.h"
#include "decoder/check/limits.h"
#include "decoder/log/entry.h"

namespace beaconwatch::check {

// A 406 MHz burst of either generation.
struct Burst {
  enum class Locating : uint8_t { kNever, kUnread, kDefault, kWrongDefault, kPosition };
  bool second_generation = false;
  bool readable = true;  // If not, only `damage` is known.
  bool is_short = false;
  bool extra = false;    // An ELT(DT)'s burst that names its operator, outside the schedule.
  bool two_way = false;  // A second-generation beacon with its own schedule.
  Case protocol = Case::kAny;
  Locating locating = Locating::kNever;
  // Each is zero if the bits are as they should be, and else the same for the same wrong bits.
  // There is none where the receiver has not passed the bits on as they were sent.
  std::optional<uint32_t> damage;
  uint32_t sync_damage = 0;
  const char* miscoding = nullptr;            // What is wrong in bits that BCH vouches for.
  const char* unchecked_miscoding = nullptr;  // And in other bits, where it may be noise.
  BeaconType type = BeaconType::kUnknown;
  // What last set an ELT(DT) off, if it says. A crash is kAutomatic.
  std::optional<Activation> activation;
};

// Message 1, 2, 3 or 14 of a distress device.
struct AisPart {
  enum class Text : uint8_t { kNone, kState, kHexId, kOther };
  Text text = Text::kNone;
  char channel = 0;  // 'A' or 'B', if the receiver says.
  bool is_epirb = false;
  bool repeated = false;
  bool high_accuracy = false;
  bool raim = false;
  int8_t status = 0;
  int8_t time_stamp = 0;
  int8_t sync_state = 0;
  int8_t timeout = -1;  // If it has the SOTDMA state.
  int16_t sub_message = 0;
  uint32_t motion = 0;   // The speed and course, to compare.
  uint32_t payload = 0;  // A hash, to know a copy by.
  const char* wrong_default = nullptr;
};

struct Tone {
  // Whether the only beacons heard with it are PLBs or ELTs, whose homing rules are national.
  bool of_plb_or_elt = false;
};
struct Carrier {};

struct Heard {
  std::variant<Burst, AisPart, Tone, Carrier> what;
  Mode mode = Mode::kDistress;
  std::optional<Position> position;  // At the message's full resolution.
  uint64_t hex_id = 0;               // Its first 15 digits, if the message gives them.
  // Times compare only within one clock, which is a receiver's or a recording's.
  size_t clock = 0;
  std::optional<absl::Time> time;
  bool dated = false;  // Whether the time is UTC, and not only counted from a recording's start.
  std::shared_ptr<const radio::Signal> signal;

  // Nothing for what is not a beacon's transmission. `source` names the clock if the entry does
  // not.
  static std::optional<Heard> Of(const Entry& entry, std::string_view source);
  // From the text of a single message, without its clock and time.
  static std::optional<Heard> OfText(std::string_view raw, bool sgb_self_test);
};

}  // namespace beaconwatch::check
