// Field layouts that both generations of beacon share.
#pragma once

#include "decoder/beacon.h"
#include "decoder/caveat.h"
#include "decoder/field_codec.h"

namespace beaconwatch {

// How a beacon was set off (T.001 A3.3.8.3, T.018 table 3.3).
enum class Activation { kManual, kAutomatic, kExternal, kSpare };

// Each takes the first of the field's bits.
void CountryField(FieldCodec& codec, int first, int& country_code);        // 10 bits.
void AddressField(FieldCodec& codec, int first, int& aircraft_address);    // 24 bits.
void DesignatorField(FieldCodec& codec, int first, std::string& letters);  // 15 bits.
void ActivationField(FieldCodec& codec, int first, Activation& how);       // 2 bits.

// For an operator's designator that was read in any alphabet.
void ExpectThreeLetters(FieldCodec& codec, const std::string& designator);

// Flags a message of either generation as irregular, unless `breach` has no rule.
template <typename Message>
void NoteBreach(const Breach& breach, Message& message) {
  if (breach.rule == nullptr) return;
  message.caveats.Add(Caveat::kIrregularCoding);
  if (message.breach.rule == nullptr) message.breach = breach;
}

}  // namespace beaconwatch
