#include "services/common/api/messages.h"

#include <fmt/core.h>

#include "absl/strings/ascii.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"

namespace beaconwatch {

v1::Flagged MakeFlag(v1::Flag code, std::string detail) {
  v1::Flagged flag;
  flag.set_code(code);
  flag.set_detail(std::move(detail));
  return flag;
}

v1::Position ToProto(const Position& place, v1::Source source, std::optional<absl::Time> time) {
  v1::Position position;
  position.set_latitude_deg(place.latitude_deg);
  position.set_longitude_deg(place.longitude_deg);
  position.set_uncertainty_m(place.uncertainty_m);
  position.set_source(source);
  if (time) *position.mutable_time() = StampOf(*time);
  return position;
}

bool IsUsable(const v1::Position& position) {
  constexpr double kHalfTheWorldM = 2e7;
  return position.has_latitude_deg() && position.has_longitude_deg() &&
         IsOnEarth(PlaceOf(position)) && position.uncertainty_m() >= 0 &&
         position.uncertainty_m() <= kHalfTheWorldM;
}

std::string ReceiverName(std::string_view given) {
  constexpr size_t kMaxBytes = 200;
  std::string name = TidyText(given, kMaxBytes).value_or("\n");
  if (name.find('\n') != std::string::npos) name = Printable(given, kMaxBytes).substr(0, kMaxBytes);
  return name.empty() ? "unknown" : name;
}

std::string FormatMmsi(int number) {
  std::string digits = std::to_string(number);
  return digits.size() < 9 ? std::string(9 - digits.size(), '0') + digits : digits;
}

std::string WordFor(const google::protobuf::EnumDescriptor& type, int value) {
  const auto* named = type.FindValueByNumber(value);
  if (named == nullptr) return std::to_string(value);
  return absl::AsciiStrToLower(named->name().substr(type.value(0)->name().rfind('_') + 1));
}

}  // namespace beaconwatch
