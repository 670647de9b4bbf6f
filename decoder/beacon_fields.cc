#include "decoder/beacon_fields.h"

#include <fmt/core.h>

#include <algorithm>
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
  codec.Expect(country_code < 1000, "the country code has over three digits");
}

void AddressField(FieldCodec& codec, int first, int& aircraft_address) {
  codec.Number(first, first + 23, "aircraft address", aircraft_address);
  codec.Explain([&] { return fmt::format("{:06X}", aircraft_address); });
}

void DesignatorField(FieldCodec& codec, int first, std::string& letters) {
  codec.Text(first, first + 14, "aircraft operator", letters, kShortBaudot);
  ExpectThreeLetters(codec, letters);
}

void ExpectThreeLetters(FieldCodec& codec, const std::string& designator) {
  const auto is_letter = [](char c) { return c >= 'A' && c <= 'Z'; };
  codec.Expect(std::count_if(designator.begin(), designator.end(), is_letter) == 3,
               "the aircraft operator's designator is not three letters");
}

void ActivationField(FieldCodec& codec, int first, Activation& how) {
  static constexpr std::array<std::string_view, 3> kLabels = {"manual", "automatic, by the beacon",
                                                              "automatic, by external means"};
  codec.Choice(first, first + 1, "activation", how, kLabels);
  codec.Expect(how != Activation::kSpare, "the means of activation is a spare code");
}

}  // namespace beaconwatch
