#include "decoder/beacon_fields.h"

#include <fmt/core.h>

#include <array>

#include "decoder/baudot.h"
#include "decoder/country.h"

namespace beaconwatch {

void CountryField(FieldCodec& codec, int first, int& country_code) {
  codec.Number(first, first + 9, "country code", country_code);
  codec.Explain([&] {
    const std::string_view name = CountryName(country_code);
    return fmt::format("{} ({})", country_code, name.empty() ? "unallocated" : name);
  });
}

void AddressField(FieldCodec& codec, int first, int& aircraft_address) {
  codec.Number(first, first + 23, "aircraft address", aircraft_address);
  codec.Explain([&] { return fmt::format("{:06X}", aircraft_address); });
}

void DesignatorField(FieldCodec& codec, int first, std::string& letters) {
  codec.Text(first, first + 14, "aircraft operator", letters, kShortBaudot);
}

void ActivationField(FieldCodec& codec, int first, Activation& how) {
  static constexpr std::array<std::string_view, 3> kLabels = {"manual", "automatic, by the beacon",
                                                              "automatic, by external means"};
  codec.Choice(first, first + 1, "activation", how, kLabels);
}

}  // namespace beaconwatch
