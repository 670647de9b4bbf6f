#include "decoder/ais/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace beaconwatch::ais {
namespace {

constexpr Alphabet kSixBitText =
    R"(@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\]^_ !"#$%&'()*+,-./0123456789:;<=>?)";

// The accuracy flag promises 10 m when set, and nothing when not.
constexpr double kHighAccuracyM = 10;
constexpr double kLowAccuracyM = 100;

// Text is padded with '@'. What follows one in a name is left over from an earlier name; in a
// safety message it could be the part that matters, so there only the padding at the end goes.
void TextField(FieldCodec& codec, int first, int last, const char* name, std::string& text,
               bool ends_at_padding = true) {
  if (codec.writing()) text.resize(std::max<size_t>(text.size(), (last - first + 1) / 6), '@');
  codec.Text(first, last, name, text, kSixBitText);
  if (ends_at_padding) text.resize(std::min(text.find('@'), text.size()));
  text.resize(text.find_last_not_of("@ ") + 1);
}

// A count of `1 / per_unit`. `absent` and anything above it mean "not available".
void Measure(FieldCodec& codec, int first, int last, const char* name, std::optional<double>& value,
             double per_unit, int absent) {
  int raw = absent;
  if (value && codec.Require(*value >= 0 && *value * per_unit < absent - 0.5,
                             "the speed or course is out of range")) {
    raw = static_cast<int>(std::lround(*value * per_unit));
  }
  codec.Number(first, last, name, raw);
  value = raw < absent ? std::optional(raw / per_unit) : std::nullopt;
  codec.Explain([&] { return value ? fmt::format("{:g}", *value) : "not available"; });
}

// Longitude in `width` bits and then latitude in one fewer. 181 and 91 degrees mean "none".
bool PositionFields(FieldCodec& codec, int first, int width, double per_degree,
                    PositionReport& report) {
  Position place = {.latitude_deg = 91, .longitude_deg = 181};
  if (report.position &&
      codec.Require(IsOnEarth(*report.position), "the position is out of range")) {
    place = *report.position;
  }
  const auto angle = [&](int from, int to, const char* name, double& degrees) {
    int raw = static_cast<int>(std::lround(degrees * per_degree));
    codec.Signed(from, to, name, raw);
    degrees = raw / per_degree;
    codec.Explain([&] { return fmt::format("{:.5f}°", degrees); });
  };
  angle(first, first + width - 1, "longitude", place.longitude_deg);
  angle(first + width, first + 2 * width - 2, "latitude", place.latitude_deg);
  if (!IsOnEarth(place)) return place.latitude_deg == 91 && place.longitude_deg == 181;
  report.position = RoundedPosition(place.latitude_deg, place.longitude_deg, 1 / per_degree,
                                    report.high_accuracy ? kHighAccuracyM : kLowAccuracyM);
  return true;
}

void Status(FieldCodec& codec, int first, PositionReport& report) {
  static constexpr std::array<std::string_view, 16> kLabels = {
      "under way using engine",
      "at anchor",
      "not under command",
      "restricted manoeuvrability",
      "constrained by draught",
      "moored",
      "aground",
      "fishing",
      "under way sailing",
      "reserved",
      "reserved",
      "towing astern",
      "pushing or towing alongside",
      "reserved",
      "distress device active",
      "undefined, or distress device test"};
  int status = report.status.value_or(kStatusUndefined);
  codec.Choice(first, first + 3, "navigational status", status, kLabels);
  report.status = status;
}

// The 93 bits from speed to time stamp that messages 1-3, 18 and 19 share.
bool Motion(FieldCodec& codec, int first, PositionReport& report) {
  Measure(codec, first, first + 9, "speed, knots", report.speed_kn, 10, 1023);
  codec.Flag(first + 10, "accurate to 10 m", report.high_accuracy);
  const bool in_range = PositionFields(codec, first + 11, 28, 600'000, report);
  Measure(codec, first + 66, first + 77, "course, degrees", report.course_deg, 10, 3600);
  codec.Optional(first + 78, first + 86, "heading, degrees", report.heading_deg, 511);
  if (report.heading_deg >= 360) report.heading_deg.reset();
  codec.Number(first + 87, first + 92, "time stamp", report.time_stamp);
  if (report.time_stamp == kTimeStampLostFix) codec.Explain([] { return "63: no fix"; });
  return in_range;
}

void SlotFields(FieldCodec& codec, SlotState& state) {
  static constexpr std::array<std::string_view, 4> kSync = {
      "UTC direct", "UTC indirect", "from a base station", "from another station"};
  codec.Choice(150, 151, "sync state", state.sync_state, kSync);
  codec.Number(152, 154, "slot time-out", state.slot_timeout);
  const char* name = state.slot_timeout == 0       ? "slot offset"
                     : state.slot_timeout == 1     ? "UTC hour and minute"
                     : state.slot_timeout % 2 == 0 ? "slot number"
                                                   : "stations received";
  codec.Number(155, 168, name, state.sub_message);
  if (state.slot_timeout != 1) return;
  codec.Explain([&] {
    return fmt::format("{:02}:{:02}", state.sub_message >> 9, state.sub_message >> 2 & 127);
  });
}

template <typename T>
T& Present(std::optional<T>& part) {
  return part ? *part : part.emplace();
}

bool ClassA(FieldCodec& codec, int type, int size, PositionReport& report) {
  Status(codec, 39, report);
  int turn = -128;  // Not available.
  codec.Signed(43, 50, "rate of turn", turn);
  const bool in_range = Motion(codec, 51, report);
  if (type != 3 && size >= 168) SlotFields(codec, Present(report.slot_state));
  return in_range;
}

bool LongRange(FieldCodec& codec, PositionReport& report) {
  codec.Flag(39, "accurate to 10 m", report.high_accuracy);
  Status(codec, 41, report);
  const bool in_range = PositionFields(codec, 45, 18, 600, report);
  Measure(codec, 80, 85, "speed, knots", report.speed_kn, 1, 63);
  int course = report.course_deg ? static_cast<int>(std::lround(*report.course_deg)) % 360 : 511;
  codec.Number(86, 94, "course, degrees", course);
  report.course_deg = course < 360 ? std::optional<double>(course) : std::nullopt;
  return in_range;
}

void Dimensions(FieldCodec& codec, int first, StaticData& data) {
  codec.Number(first, first + 8, "metres to bow", data.to_bow_m);
  codec.Number(first + 9, first + 17, "metres to stern", data.to_stern_m);
  codec.Number(first + 18, first + 23, "metres to port", data.to_port_m);
  codec.Number(first + 24, first + 29, "metres to starboard", data.to_starboard_m);
}

// Messages 5 and 19 have these together.
void NameAndHull(FieldCodec& codec, int first, StaticData& data) {
  TextField(codec, first, first + 119, "name", data.name);
  codec.Number(first + 120, first + 127, "ship type", data.ship_type);
  Dimensions(codec, first + 128, data);
}

void Voyage(FieldCodec& codec, int size, StaticData& data) {
  codec.Number(41, 70, "IMO number", data.imo_number);
  TextField(codec, 71, 112, "call sign", data.call_sign);
  NameAndHull(codec, 113, data);
  int arrival = 24 << 6 | 60;  // Not available.
  codec.Number(275, 294, "time of arrival", arrival);
  TextField(codec, 303, std::min(size, 422), "destination", data.destination);
}

void StaticReport(FieldCodec& codec, int sender, int size, StaticData& data) {
  codec.Number(39, 40, "part", data.part);
  if (data.part == 0) TextField(codec, 41, std::min(size, 160), "name", data.name);
  if (data.part != 1) return;
  codec.Number(41, 48, "ship type", data.ship_type);
  TextField(codec, 91, 132, "call sign", data.call_sign);
  // A craft of a parent ship gives the parent's MMSI here.
  if (sender / 10'000'000 != 98 && size >= 162) Dimensions(codec, 133, data);
}

}  // namespace

void HeaderFields(FieldCodec& codec, Content& content) {
  codec.Number(1, 6, "message type", content.type);
  codec.Number(7, 8, "repeat indicator", content.repeat);
  codec.Number(9, kHeaderBits, "MMSI or self-ID", content.sender);
  codec.Explain([&] { return fmt::format("{:09}", content.sender); });
  codec.Require(content.sender < 1'000'000'000, "the MMSI has over nine digits");
}

bool BodyFields(FieldCodec& codec, int size, Content& content) {
  bool in_range = true;
  switch (content.type) {
    case 1:
    case 2:
    case 3:
      return ClassA(codec, content.type, size, Present(content.report));
    case 5:
      Voyage(codec, size, Present(content.static_data));
      break;
    case 14: {
      std::string& text = Present(content.text);
      const int length = (size - kTextFirstBit + 1) / 6;
      if (length > 0) TextField(codec, kTextFirstBit, 40 + 6 * length, "text", text, false);
      break;
    }
    case 18:
    case 19:
      in_range = Motion(codec, 47, Present(content.report));
      if (content.type == 19) NameAndHull(codec, 144, Present(content.static_data));
      break;
    case 24:
      StaticReport(codec, content.sender, size, Present(content.static_data));
      break;
    case 27:
      return LongRange(codec, Present(content.report));
    default:
      break;
  }
  return in_range;
}

}  // namespace beaconwatch::ais
