#include "decoder/sgb/rotating_field.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace beaconwatch::sgb {
namespace {

constexpr int kCancellation = 15;
constexpr int kGalileo = 1;
constexpr std::array<std::string_view, 4> kProviders = {"spare", "Galileo", "GLONASS", "BDS"};
constexpr std::array<std::string_view, 3> kGnssStatuses = {"no fix", "2D fix", "3D fix"};

// Steps of 16 m from -400 m.
void Altitude(FieldCodec& codec, std::optional<int>& altitude_m) {
  std::optional<int> steps;
  if (altitude_m) steps = std::clamp<int>(std::lround((*altitude_m + 400.0) / 16), 0, 1022);
  codec.Optional(176, 185, "altitude", steps, 1023);
  if (!steps) return;
  altitude_m = *steps * 16 - 400;
  codec.Explain([&] { return fmt::format("{} m", *altitude_m); });
}

// A band of values; all ones means that it is not available. Only a battery has a code left over.
void Band(FieldCodec& codec, int first, int last, const char* name, std::optional<int>& band,
          std::span<const std::string_view> labels) {
  codec.Optional(first, last, name, band, (2 << (last - first)) - 1);
  if (!band) return;
  codec.Explain([&] { return *band < std::ssize(labels) ? labels[*band] : "reserved"; });
  codec.Expect(*band < std::ssize(labels), "the battery capacity is a reserved code");
}

void GnssStatusField(FieldCodec& codec, int first, GnssStatus& status) {
  codec.Choice(first, first + 1, "GNSS status", status, kGnssStatuses);
  codec.Expect(status != GnssStatus::kSpare, "the GNSS status is a spare code");
}

void ProviderField(FieldCodec& codec, int first, const char* name, int& provider) {
  codec.Choice(first, first + 2, name, provider, kProviders);
  codec.Expect(provider != 0 && provider < std::ssize(kProviders),
               "the return link provider is a spare code");
}

void Layout(FieldCodec& codec, ObjectiveField& field) {
  static constexpr std::array<std::string_view, 15> kDop = {
      "up to 1", "1 to 2",   "2 to 3",   "3 to 4",   "4 to 5",   "5 to 6",   "6 to 7", "7 to 8",
      "8 to 10", "10 to 12", "12 to 15", "15 to 20", "20 to 30", "30 to 50", "over 50"};
  static constexpr std::array<std::string_view, 6> kBattery = {
      "up to 5 %", "5 to 10 %", "10 to 25 %", "25 to 50 %", "50 to 75 %", "75 to 100 %"};
  codec.Number(159, 164, "hours since activation", field.hours_since_activation);
  codec.Optional(165, 175, "minutes since the fix", field.minutes_since_fix, 2047);
  Altitude(codec, field.altitude_m);
  Band(codec, 186, 189, "HDOP", field.hdop_band, kDop);
  Band(codec, 190, 193, "VDOP", field.vdop_band, kDop);
  ActivationField(codec, 194, field.activation);
  Band(codec, 196, 198, "battery", field.battery_band, kBattery);
  GnssStatusField(codec, 199, field.gnss_status);
  codec.Spare(201, 202);
}

void Layout(FieldCodec& codec, InFlightField& field) {
  static constexpr std::array<std::string_view, 9> kTriggers = {
      "spare", "crew",  "spare", "spare",   "G-switch or deformation",
      "spare", "spare", "spare", "avionics"};
  static constexpr std::array<std::string_view, 3> kBattery = {"up to 33 %", "33 to 66 %",
                                                               "over 66 %"};
  codec.Optional(159, 175, "time of the fix", field.fix_second_of_day, (1 << 17) - 1);
  if (const std::optional<int> second = field.fix_second_of_day) {
    codec.Explain([&] {
      return fmt::format("{:02}:{:02}:{:02} UTC", *second / 3600, *second / 60 % 60, *second % 60);
    });
    if (!codec.Require(*second < 86'400, "the time of the fix is past midnight")) {
      field.fix_second_of_day.reset();
    }
  }
  Altitude(codec, field.altitude_m);
  codec.Choice(186, 189, "triggered by", field.trigger, kTriggers);
  codec.Expect(field.trigger == 1 || field.trigger == 4 || field.trigger == 8,
               "the triggering event is a spare code");
  GnssStatusField(codec, 190, field.gnss_status);
  Band(codec, 192, 193, "battery", field.battery_band, kBattery);
  codec.Spare(194, 202);
}

void Layout(FieldCodec& codec, ReturnLinkField& field) {
  codec.Spare(159, 160);
  codec.Flag(161, "accepts automatic acknowledgement", field.accepts_automatic);
  codec.Flag(162, "accepts manual acknowledgement", field.accepts_manual);
  codec.Expect(field.accepts_automatic || field.accepts_manual,
               "an RLS beacon accepts no acknowledgement");
  codec.Spare(163, 166);
  ProviderField(codec, 167, "return link provider", field.provider);
  codec.Flag(170, "automatic acknowledgement received", field.received_automatic);
  codec.Flag(171, "manual acknowledgement received", field.received_manual);
  codec.Number(172, 191, "copy of the return link message", field.returned_message);
  codec.Expect(!field.received_manual, "feedback on a manual acknowledgement is reserved");
  codec.Expect(!field.received_automatic || field.provider == kGalileo,
               "feedback is reserved unless the provider is Galileo");
  codec.Expect(field.received_automatic || field.returned_message == 0,
               "it copies a return link message that it has not received");
  codec.Spare(192, 202);
}

void Layout(FieldCodec& codec, NationalField& field) {
  codec.Number(159, 202, "national use", field.bits);
}

void Layout(FieldCodec& codec, TwoWayField& field) {
  ProviderField(codec, 159, "two-way provider", field.provider);
  codec.Number(162, 166, "message database version", field.database_version);
  codec.Flag(167, "acknowledgement received", field.acknowledgement_received);
  codec.Spare(168, 169);
  int first = 170;
  for (TwoWayField::Exchange& exchange : field.exchanges) {
    codec.Number(first, first + 6, "question or instruction", exchange.question);
    codec.Number(first + 7, first + 10, "answer", exchange.answer);
    first += 11;
  }
}

void Layout(FieldCodec& codec, CancellationField& field) {
  static constexpr std::array<std::string_view, 3> kMethods = {
      "spare", "automatic, by external means", "manual"};
  field.fixed_bits_right = codec.Fixed(159, 200, "fixed", Ones(42));
  codec.Choice(201, 202, "deactivation", field.method, kMethods);
  codec.Expect(field.method == 1 || field.method == 2, "the means of deactivation is a spare code");
}

void Layout(FieldCodec& codec, UnknownField& field) {
  codec.Require(field.identifier >= 5 && field.identifier < kCancellation,
                "the rotating field is not a spare one");
  codec.Expect(false, "the rotating field is a spare one");
  codec.Number(159, 202, "unknown content", field.bits);
}

RotatingField EmptyField(int identifier) {
  switch (identifier) {
    case 0:
      return ObjectiveField();
    case 1:
      return InFlightField();
    case 2:
      return ReturnLinkField();
    case 3:
      return NationalField();
    case 4:
      return TwoWayField();
    case kCancellation:
      return CancellationField();
    default:
      return UnknownField{.identifier = identifier};
  }
}

}  // namespace

int IdentifierOf(const RotatingField& field) {
  if (const auto* unknown = std::get_if<UnknownField>(&field)) return unknown->identifier;
  if (std::holds_alternative<CancellationField>(field)) return kCancellation;
  return static_cast<int>(field.index());
}

void RotatingFields(FieldCodec& codec, RotatingField& field) {
  static constexpr std::array<std::string_view, 5> kNames = {
      "0: objective requirements", "1: in-flight emergency", "2: return link", "3: national use",
      "4: two-way communication"};
  int identifier = IdentifierOf(field);
  codec.Choice(155, 158, "rotating field", identifier, kNames);
  if (identifier == kCancellation) codec.Explain([] { return "15: cancellation"; });
  if (!codec.writing()) field = EmptyField(identifier);
  std::visit([&](auto& content) { Layout(codec, content); }, field);
}

}  // namespace beaconwatch::sgb
