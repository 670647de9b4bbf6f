#include "decoder/fgb/position_coding.h"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <cstdlib>

namespace beaconwatch::fgb {
namespace {

constexpr int kDegree = 3600;
constexpr int kMinute = 60;
constexpr int kOffsetStep = 4;

// Latitude and then longitude, which has one more bit of degrees. Each is a hemisphere bit, a count
// of large steps and, in some protocols, a count of small ones. Each offset is a sign, minutes and
// four bits of seconds.
struct Coding {
  int first_bit;
  int large_bits;
  int large_step;
  int small_bits;
  int small_step;
  int offset_first_bit;
  int offset_minute_bits;
  int offset_max_minutes;

  int step() const { return small_bits == 0 ? large_step : small_step; }
};

constexpr Coding CodingOf(Family family) {
  switch (family) {
    case Family::kStandard:
      return {65, 9, 15 * kMinute, 0, 0, 113, 5, 30};
    case Family::kNational:
      return {59, 7, kDegree, 5, 2 * kMinute, 113, 2, 3};
    case Family::kReturnLink:
    case Family::kTracking:
      return {67, 8, 30 * kMinute, 0, 0, 115, 4, 15};
    default:
      return {108, 7, kDegree, 4, 4 * kMinute, 0, 0, 0};
  }
}

struct Axis {
  int index;
  int limit;
  const char* name;
  const char* offset_name;
  const char* hemispheres;
};
constexpr Axis kLatitude = {0, 90 * kDegree, "latitude", "latitude offset", "NS"};
constexpr Axis kLongitude = {1, 180 * kDegree, "longitude", "longitude offset", "EW"};

Validity Combine(Validity a, Validity b) { return a == b ? a : Validity::kOutOfRange; }

void ExplainUnlessValid(FieldCodec& codec, Validity validity) {
  if (validity == Validity::kValid) return;
  codec.Explain([&] { return validity == Validity::kDefault ? "default: none" : "out of range"; });
}

// Reads `angle`, or writes it if `validity` is kValid and otherwise the default.
Validity AngleField(FieldCodec& codec, const Coding& coding, const Axis& axis, Validity validity,
                    Angle& angle) {
  const int first = coding.first_bit + axis.index * (1 + coding.large_bits + coding.small_bits);
  const int large_bits = coding.large_bits + axis.index;
  const int value_bits = large_bits + coding.small_bits;
  const int default_raw = ((1 << large_bits) - 1) << coding.small_bits;
  int raw = default_raw;
  if (codec.writing() && validity == Validity::kValid) {
    raw = (angle.negative ? 1 << value_bits : 0) |
          angle.seconds / coding.large_step << coding.small_bits |
          angle.seconds % coding.large_step / coding.step();
  }
  codec.Number(first, first + value_bits, axis.name, raw);

  const int small = (raw & ((1 << coding.small_bits) - 1)) * coding.small_step;
  const int large = (raw >> coding.small_bits & ((1 << large_bits) - 1)) * coding.large_step;
  angle = {.negative = (raw >> value_bits) != 0, .seconds = large + small};
  validity = small < kDegree && angle.seconds <= axis.limit ? Validity::kValid
             : raw == default_raw                           ? Validity::kDefault
                                                            : Validity::kOutOfRange;
  codec.Explain([&] {
    return fmt::format("{}°{:02}'{}", angle.seconds / kDegree, angle.seconds / kMinute % 60,
                       axis.hemispheres[angle.negative ? 1 : 0]);
  });
  ExplainUnlessValid(codec, validity);
  return validity;
}

// The same for an offset, which moves away from the equator or Greenwich when positive (A3.3.1).
Validity OffsetField(FieldCodec& codec, const Coding& coding, const Axis& axis, Validity validity,
                     int& seconds) {
  const int value_bits = coding.offset_minute_bits + 4;
  const int first = coding.offset_first_bit + axis.index * (1 + value_bits);
  const int plus = 1 << value_bits;
  const int default_raw = plus | 0b1111;
  int raw = default_raw;
  if (codec.writing() && validity == Validity::kValid) {
    raw = (seconds >= 0 ? plus : 0) | std::abs(seconds) / kMinute << 4 |
          std::abs(seconds) % kMinute / kOffsetStep;
  }
  codec.Number(first, first + value_bits, axis.offset_name, raw);

  const int minutes = (raw & (plus - 1)) >> 4;
  const int odd_seconds = (raw & 0b1111) * kOffsetStep;
  seconds = (minutes * kMinute + odd_seconds) * ((raw & plus) != 0 ? 1 : -1);
  validity = minutes <= coding.offset_max_minutes && odd_seconds < kMinute ? Validity::kValid
             : raw == default_raw                                          ? Validity::kDefault
                                                                           : Validity::kOutOfRange;
  codec.Explain([&] {
    return fmt::format("{}{}'{:02}\"", (raw & plus) != 0 ? '+' : '-', minutes, odd_seconds);
  });
  ExplainUnlessValid(codec, validity);
  // Only the RLS and ELT(DT) protocols, whose offsets begin at bit 115, are newer than this rule.
  codec.Expect(raw != 0 || coding.offset_first_bit != 115, "an offset of zero has a minus sign");
  return validity;
}

int RoundSeconds(double degrees, int step) {
  return static_cast<int>(std::lround(std::abs(degrees) * kDegree / step)) * step;
}

double Degrees(const Angle& angle) {
  return static_cast<double>(angle.negative ? -angle.seconds : angle.seconds) / kDegree;
}

// Degrees, minutes and then the hemisphere, as the old long message has them.
void OldAngleField(FieldCodec& codec, const Axis& axis, Angle& angle) {
  const int first = 115 + axis.index * 14;
  const int last_degree_bit = first + 6 + axis.index;
  int degrees = angle.seconds / kDegree;
  int minutes = angle.seconds / kMinute % 60;
  codec.Number(first, last_degree_bit, axis.name, degrees);
  codec.Number(last_degree_bit + 1, last_degree_bit + 6, "minutes", minutes);
  codec.Number(last_degree_bit + 7, last_degree_bit + 7, "hemisphere", angle.negative);
  codec.Explain([&] { return std::string(1, axis.hemispheres[angle.negative ? 1 : 0]); });
  angle.seconds = degrees * kDegree + minutes * kMinute;
  codec.Require(minutes < 60 && angle.seconds <= axis.limit, "the position is out of range");
}

}  // namespace

std::optional<Position> CodedPosition::ToPosition() const {
  if (validity != Validity::kValid) return std::nullopt;
  return RoundedPosition(Degrees(latitude), Degrees(longitude),
                         static_cast<double>(step_seconds) / kDegree);
}

CodedPosition ReadBasePosition(FieldCodec& codec, Family family) {
  const Coding coding = CodingOf(family);
  CodedPosition coded;
  const Validity latitude = AngleField(codec, coding, kLatitude, {}, coded.latitude);
  coded.validity = Combine(latitude, AngleField(codec, coding, kLongitude, {}, coded.longitude));
  coded.step_seconds = coding.step();
  return coded;
}

CodedPosition ReadOffsetPosition(FieldCodec& codec, Family family, const CodedPosition& coarse) {
  const Coding coding = CodingOf(family);
  int northing = 0;
  int easting = 0;
  CodedPosition fine = coarse;
  const Validity latitude = OffsetField(codec, coding, kLatitude, {}, northing);
  fine.validity = Combine(latitude, OffsetField(codec, coding, kLongitude, {}, easting));
  fine.latitude.seconds += northing;
  fine.longitude.seconds += easting;
  fine.step_seconds = kOffsetStep;
  if (fine.validity != Validity::kValid) return fine;
  codec.Expect(coarse.validity != Validity::kDefault,
               "the position is the default, but its offset is not");
  if (coarse.validity != Validity::kValid) {
    fine.validity = Validity::kDefault;
  } else if (fine.latitude.seconds > kLatitude.limit) {
    fine.validity = Validity::kOutOfRange;
  }
  return fine;
}

void WritePosition(FieldCodec& codec, Family family, const std::optional<Position>& position,
                   bool with_offsets) {
  const Position place = position.value_or(Position());
  if (!codec.Require(IsOnEarth(place), "the position is out of range")) return;
  const Coding coding = CodingOf(family);
  const Validity validity = position ? Validity::kValid : Validity::kDefault;
  for (const Axis& axis : {kLatitude, kLongitude}) {
    const double degrees = axis.index == 0 ? place.latitude_deg : place.longitude_deg;
    Angle base = {.negative = degrees < 0, .seconds = RoundSeconds(degrees, coding.step())};
    int offset = RoundSeconds(degrees, kOffsetStep) - base.seconds;
    AngleField(codec, coding, axis, validity, base);
    if (with_offsets) OffsetField(codec, coding, axis, validity, offset);
  }
}

std::optional<Position> ReadOldLongPosition(const FrameBits& bits, Fields* fields) {
  if (bits.Get(113, 114) != 0 || std::popcount(bits.Get(113, 144)) % 2 != 0) return std::nullopt;
  FieldCodec codec = FieldCodec::Reading(bits.words(), fields);
  CodedPosition coded;
  coded.step_seconds = kMinute;
  codec.Show(113, 114, "long message type");
  OldAngleField(codec, kLatitude, coded.latitude);
  OldAngleField(codec, kLongitude, coded.longitude);
  codec.Show(144, 144, "parity");
  coded.validity = codec.regular() ? Validity::kValid : Validity::kOutOfRange;
  return coded.ToPosition();
}

void WriteOldLongPosition(FrameBits& bits, const Position& position) {
  bits.Set(113, 144, 0);
  FieldCodec codec = FieldCodec::Writing(bits.words());
  Angle latitude = {position.latitude_deg < 0, RoundSeconds(position.latitude_deg, kMinute)};
  Angle longitude = {position.longitude_deg < 0, RoundSeconds(position.longitude_deg, kMinute)};
  OldAngleField(codec, kLatitude, latitude);
  OldAngleField(codec, kLongitude, longitude);
  bits.Set(144, 144, std::popcount(bits.Get(113, 143)) % 2);
}

}  // namespace beaconwatch::fgb
