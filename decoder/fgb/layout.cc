// The head of the first field, and the supplementary data from bit 107 on (T.001 A1, A2.9, A3.3).
#include "decoder/fgb/layout.h"

#include <fmt/core.h>

#include <array>

namespace beaconwatch::fgb {
namespace {

void NavigationSource(FieldCodec& codec, int bit, Content& content) {
  static constexpr std::array<std::string_view, 2> kLabels = {"external", "internal"};
  bool internal = content.internal_navigation.value_or(true);
  codec.Choice(bit, bit, "position source", internal, kLabels);
  content.internal_navigation = internal;
}

void SourceAndHoming(FieldCodec& codec, int first, Content& content) {
  NavigationSource(codec, first, content);
  bool homing = content.homing == Homing::k121Mhz;
  codec.Flag(first + 1, "121.5 MHz homing", homing);
  content.homing = homing ? Homing::k121Mhz : Homing::kNone;
  codec.Expect(!homing || content.protocol->type != BeaconType::kShipSecurity,
               "a ship security beacon may not have a 121.5 MHz homing device");
}

// A supplement that the caller of an encoder left out takes its default values.
template <typename T>
T& SupplementOf(FieldCodec& codec, Content& content) {
  if (std::holds_alternative<std::monostate>(content.supplement)) content.supplement = T();
  return codec.Select<T>(content.supplement);
}

// A2.9.
void Emergency(FieldCodec& codec, Content& content) {
  const bool float_free = content.protocol->code == "011010";
  if (std::holds_alternative<std::monostate>(content.supplement))
    content.supplement = EmergencyField{.automatic_activation = float_free};
  auto& field = codec.Select<EmergencyField>(content.supplement);
  codec.Flag(107, "emergency code entered", field.code_entered);
  codec.Flag(108, "automatic activation possible", field.automatic_activation);
  codec.Expect(field.automatic_activation || !float_free,
               "a float-free EPIRB says that it can only be activated by hand");
  codec.Number(109, 112, field.code_entered ? "emergency code" : "national use", field.code);
  if (!field.code_entered) return;
  codec.Explain([&] { return EmergencyText(content); });
  // The test protocol does not say whether table A4 or A5 is its own.
  const BeaconType type = content.protocol->type;
  const bool maritime = field.code <= 0b1000;
  const bool other = field.code % 2 == 0;
  codec.Expect(type == BeaconType::kUnknown ? maritime || other
               : type == BeaconType::kEpirb ? maritime
                                            : other,
               "the emergency code is a spare one");
}

SecondFieldShape National(FieldCodec& codec, Content& content) {
  auto& field = SupplementOf<NationalField>(codec, content);
  SecondFieldShape shape;
  shape.fixed_bits_right = codec.Fixed(107, 109, "fixed", 0b110);
  shape.holds_position = !field.instead_of_offset;
  codec.Flag(110, "position offset follows", shape.holds_position);
  SourceAndHoming(codec, 111, content);
  if (!shape.holds_position) codec.Optional(113, 126, "national use", field.instead_of_offset, -1);
  codec.Number(127, 132, "additional identity", field.additional_identity);
  return shape;
}

void ReturnLink(FieldCodec& codec, Content& content) {
  static constexpr std::array<std::string_view, 4> kProviders = {"spare", "Galileo", "GLONASS",
                                                                 "BDS"};
  auto& field = SupplementOf<ReturnLinkField>(codec, content);
  SourceAndHoming(codec, 107, content);
  codec.Flag(109, "accepts automatic acknowledgement", field.accepts_automatic);
  codec.Flag(110, "accepts manual acknowledgement", field.accepts_manual);
  codec.Require(field.accepts_automatic || field.accepts_manual,
                "an RLS beacon accepts no acknowledgement");
  codec.Flag(111, "automatic acknowledgement received", field.received_automatic);
  codec.Flag(112, "manual acknowledgement received", field.received_manual);
  codec.Choice(113, 114, "return link provider", field.provider, kProviders);
  codec.Expect(field.provider != 0, "the return link provider is a spare code");
}

SecondFieldShape Tracking(FieldCodec& codec, Content& content) {
  static constexpr std::array<std::string_view, 4> kFreshness = {
      "rotating field follows", "over 60 s old", "2 to 60 s old", "current"};
  static constexpr std::array<std::string_view, 1> kRotatingTypes = {"aircraft operator"};
  auto& field = SupplementOf<TrackingField>(codec, content);
  ActivationField(codec, 107, field.activation);
  codec.Optional(109, 112, "altitude", field.altitude_band, 0b1111);
  if (field.altitude_band) codec.Explain([&] { return AltitudeBandName(*field.altitude_band); });
  codec.Choice(113, 114, "position freshness", field.freshness, kFreshness);
  if (field.freshness != TrackingField::Freshness::kRotatingField) return {};
  codec.Choice(115, 117, "rotating field type", field.rotating_type, kRotatingTypes);
  codec.Expect(field.rotating_type == 0, "the rotating field's type is a spare one");
  if (field.rotating_type == 0) {
    DesignatorField(codec, 118, field.operator_designator);
  } else {
    codec.Number(118, 132, "rotating field", field.rotating_bits);
  }
  return {.holds_position = false};
}

}  // namespace

void IdentityFields(FieldCodec& codec, Content& content) {
  const Protocol& protocol = *content.protocol;
  codec.Fixed(26, 26, "protocol flag", protocol.user() ? 1 : 0);
  codec.Explain([&] { return protocol.user() ? "user" : "location"; });
  CountryField(codec, 27, content.beacon.country_code);
  uint64_t code = 0;
  for (const char bit : protocol.code) code = code * 2 + (bit - '0');
  codec.Fixed(37, protocol.data_bit() - 1, "protocol code", code);
  codec.Explain([&] { return protocol.name; });
  content.beacon.type = protocol.type;
  if (protocol.user()) {
    UserIdentity(codec, content);
  } else {
    LocationIdentity(codec, content);
  }
}

void UnprotectedFields(FieldCodec& codec, Content& content) {
  switch (content.protocol->family) {
    case Family::kUser:
      Emergency(codec, content);
      break;
    case Family::kStandard:  // The withdrawn short forms end where the offsets would begin.
    case Family::kNational:
      codec.Fixed(107, 110, "fixed", 0b1101);
      SourceAndHoming(codec, 111, content);
      break;
    default:
      codec.Show(107, 112, "national or spare");
  }
}

SecondFieldShape SecondFields(FieldCodec& codec, Content& content) {
  switch (content.protocol->family) {
    case Family::kUser:
      NavigationSource(codec, 107, content);
      return {};
    case Family::kStandard: {
      const bool fixed = codec.Fixed(107, 110, "fixed", 0b1101);
      SourceAndHoming(codec, 111, content);
      return {.fixed_bits_right = fixed};
    }
    case Family::kNational:
      return National(codec, content);
    case Family::kReturnLink:
      ReturnLink(codec, content);
      return {};
    case Family::kTracking:
      return Tracking(codec, content);
    case Family::kOpaqueUser:
    case Family::kSpare:
      break;
  }
  codec.Show(107, 132, "national or spare");
  return {.holds_position = false};
}

std::string EmergencyText(const Content& content) {
  static constexpr std::array<std::string_view, 9> kMaritime = {"unspecified distress",
                                                                "fire or explosion",
                                                                "flooding",
                                                                "collision",
                                                                "grounding",
                                                                "listing, in danger of capsizing",
                                                                "sinking",
                                                                "disabled and adrift",
                                                                "abandoning ship"};
  static constexpr std::array<std::string_view, 3> kOther = {"fire", "medical help required",
                                                             "disabled"};
  const auto* field = std::get_if<EmergencyField>(&content.supplement);
  if (field == nullptr || !field->code_entered) return "";
  if (content.beacon.type == BeaconType::kEpirb) {
    if (static_cast<size_t>(field->code) < kMaritime.size()) {
      return std::string(kMaritime[field->code]);
    }
    return fmt::format("spare code {:04b}", field->code);
  }
  std::string text;
  for (size_t i = 0; i < kOther.size(); ++i) {
    if ((field->code & (8 >> i)) != 0) text.append(text.empty() ? "" : ", ").append(kOther[i]);
  }
  return text.empty() ? "no fire, no medical help required, not disabled" : text;
}

AltitudeBounds AltitudeBandBounds(int band) {
  static constexpr std::array kTopsM = {400,  800,  1200, 1600, 2200, 2800, 3400,
                                        4000, 4800, 5600, 6600, 7600, 8800, 10000};
  if (band <= 0) return {.up_to_m = kTopsM.front()};
  if (band >= static_cast<int>(kTopsM.size())) return {.over_m = kTopsM.back()};
  return {kTopsM[band - 1], kTopsM[band]};
}

std::string AltitudeBandName(int band) {
  const auto [over_m, up_to_m] = AltitudeBandBounds(band);
  if (!over_m) return fmt::format("up to {} m", *up_to_m);
  if (!up_to_m) return fmt::format("over {} m", *over_m);
  return fmt::format("over {} m, up to {} m", *over_m, *up_to_m);
}

}  // namespace beaconwatch::fgb
