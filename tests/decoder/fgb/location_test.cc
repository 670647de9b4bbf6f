#include "tests/decoder/fgb/frames.h"

namespace beaconwatch::fgb {
namespace {

// Quarter degrees, with their hemisphere bits.
Message Standard(const std::string& latitude, const std::string& longitude,
                 const std::string& offsets) {
  return Decoded(
      FgbHex(kLongLocation + "0110" + Binary(99, 10) + Binary(7, 14) + latitude + longitude,
             "1101 1 1" + offsets));
}

// 38°30'N 77°W in half degrees.
const std::string kHalfDegrees = "0" + Binary(77, 8) + "1" + Binary(154, 9);

TEST(FgbLocation, ReadsTheStandardProtocol) {
  const Message message = Decoded(kExample);
  EXPECT_EQ(message.beacon.hex_id.ToString(), "1D65E7DA60FFBFF");
  EXPECT_EQ(message.beacon.identity, Identity(Vessel{235999123}));
  EXPECT_TRUE(IsAt(message.position, Dms(50, 7, 24), -Dms(4, 34, 4)));
  EXPECT_NEAR(message.position->uncertainty_m, 74 + kFixErrorM, 2);
  EXPECT_EQ(message.mode, Mode::kDistress);
  EXPECT_TRUE(message.caveats.empty());
}

// The examples of A3.3.1.
TEST(FgbLocation, AppliesOffsetsAwayFromTheEquatorAndGreenwich) {
  const std::string south = "1" + Binary(40, 9);
  const std::string west = "1" + Binary(400, 10);
  EXPECT_TRUE(
      IsAt(Standard(south, west, "1 00001 0001 1 11110 0000").position, -Dms(10, 1, 4), -100.5));
  EXPECT_TRUE(
      IsAt(Standard(south, west, "0 00001 0001 0 11110 0000").position, -Dms(9, 58, 56), -99.5));
}

TEST(FgbLocation, CrossesTheEquatorAndTheAntimeridianButNotThePole) {
  const std::string east = "0" + Binary(720, 10);
  EXPECT_TRUE(IsAt(Standard("0" + Binary(0, 9), east, "0 00011 0000 1 00110 0000").position, -0.05,
                   -179.9));
  const Message pole = Standard("0" + Binary(360, 9), east, "1 00011 0000 1 00000 0000");
  EXPECT_TRUE(IsAt(pole.position, 90, 180));
  EXPECT_TRUE(pole.caveats.Has(Caveat::kSecondFieldUnusable));
}

TEST(FgbLocation, InventsNoPositionFromDefaultsOrFieldsOutOfRange) {
  const std::string offsets = "1 00001 0000 1 00001 0000";
  EXPECT_FALSE(Standard("0 111111111", "0 1111111111", offsets).position);
  EXPECT_FALSE(Standard("0 111111111", "0" + Binary(4, 10), offsets).position);
  const Message past = Standard("0" + Binary(4, 9), "0" + Binary(721, 10), offsets);
  EXPECT_FALSE(past.position);
  EXPECT_TRUE(past.caveats.Has(Caveat::kPositionOutOfRange));
}

TEST(FgbLocation, FallsBackToTheCoarsePositionWithItsUncertainty) {
  for (const char* offsets :
       {"1 00000 1111 1 00000 1111", "1 11111 0000 1 00001 0000", "1 00001 0000 1 00000 1111"}) {
    const Message message = Standard("0" + Binary(0, 9), "0" + Binary(4, 10), offsets);
    ASSERT_TRUE(IsAt(message.position, 0, 1)) << offsets;
    EXPECT_NEAR(message.position->uncertainty_m, 19'745 + kFixErrorM, 5);  // 7.5' each way.
  }
}

TEST(FgbLocation, ReadsTheNationalProtocolAndItsNationalUse) {
  const std::string first =
      kLongLocation + "1011" + Binary(200'000, 18) + "1 0100001 11101 0 10010111 00011";
  const Message message = Decoded(FgbHex(first, "110 1 1 0 1 01 0010 0 00 0011 101010"));
  EXPECT_EQ(message.beacon.serial_number, 200'000);
  EXPECT_TRUE(IsAt(message.position, -Dms(33, 59, 8), Dms(151, 5, 48)));
  EXPECT_EQ(message.beacon.hex_id.bits().Get(34, 60), 0b0'1111111'00000'0'11111111'00000U);
  EXPECT_TRUE(IsAt(Decoded(FgbHex(first, "110 0 1 0 1 01 0010 0 00 0011 101010")).position,
                   -Dms(33, 58), Dms(151, 6)));
}

TEST(FgbLocation, ReadsBothFormsOfTheReturnLinkProtocol) {
  const std::string second = "1 1 10 10 11 1 1110 0010 0 0011 1011";
  const Message serial =
      Decoded(FgbHex(kLongLocation + "1101 01 0000101010" + Binary(77, 14) + kHalfDegrees, second));
  EXPECT_EQ(serial.beacon.certificate, 1042);  // The example in A3.3.7.1.
  EXPECT_TRUE(IsAt(serial.position, Dms(38, 44, 8), -Dms(76, 56, 16)));
  EXPECT_EQ(serial.supplement, Supplement(ReturnLinkField{true, false, true, false, 3}));

  const Message mmsi =
      Decoded(FgbHex(kLongLocation + "1101 01 1111" + Binary(999'123, 20) + kHalfDegrees, second));
  EXPECT_EQ(mmsi.beacon.identity, Identity(Vessel{235999123, 1}));
  EXPECT_EQ(Decoded(FgbHex(kLongLocation + "1101 11" + Binary(5, 24) + kHalfDegrees, second)).mode,
            Mode::kTestCoded);
}

TEST(FgbLocation, ReadsDistressTracking) {
  const std::string first = kLongLocation + "1001 00" + Binary(0xABCDEF, 24) + kHalfDegrees;
  const Message fix = Decoded(FgbHex(first, "01 0100 10 1 0001 0000 1 0010 0000"));
  const auto& field = std::get<TrackingField>(fix.supplement);
  EXPECT_EQ(field.activation, Activation::kAutomatic);
  EXPECT_EQ(AltitudeBandName(field.altitude_band.value()), "over 1600 m, up to 2200 m");
  EXPECT_EQ(field.freshness, TrackingField::Freshness::kWithinAMinute);
  EXPECT_TRUE(IsAt(fix.position, Dms(38, 31), -Dms(77, 2)));

  const Message airline = Decoded(FgbHex(first, "01 1111 00 000 10001 01011 11000"));
  EXPECT_EQ(std::get<TrackingField>(airline.supplement).operator_designator, "ZGA");
  EXPECT_TRUE(IsAt(airline.position, 38.5, -77));
  for (const uint64_t identity : {0, 0xFFFFFF}) {
    EXPECT_EQ(Decoded(FgbHex(kLongLocation + "1001 00" + Binary(identity, 24) + kHalfDegrees,
                             "01 1111 00 000 10001 01011 11000"))
                  .mode,
              Mode::kTestCoded);
  }
}

TEST(FgbLocation, CancelsOnlyWithBothFixedSequences) {
  const std::string first =
      kLongLocation + "1001 00" + Binary(0xABCDEF, 24) + "1 11111010 1 111111010";
  const Message whole = Decoded(FgbHex(first, "00111100 0 1111 0000 0 1111 0000"));
  EXPECT_EQ(whole.mode, Mode::kCancellation);
  EXPECT_FALSE(whole.position);
  EXPECT_EQ(whole.beacon.hex_id.bits().Get(42, 60), 0b0'11111111'0'111111111U);
  const Message half = Decoded(FgbHex(first, std::string(38, '1')));
  EXPECT_EQ(half.mode, Mode::kDistress);
  EXPECT_TRUE(half.caveats.Has(Caveat::kMixedSigns));
}

TEST(FgbLocation, ReadsShipSecurityAndGivesNoMmsiOfSevenDigits) {
  const auto beacon = [](int digits) {
    return Decoded(
        FgbHex(kLongLocation + "1100" + Binary(digits, 20) + "0000 0111111111 01111111111",
               "1101 1 0 1000001111 1000001111"));
  };
  EXPECT_EQ(beacon(42).beacon.type, BeaconType::kShipSecurity);
  EXPECT_EQ(beacon(42).beacon.identity, Identity(Vessel{235000042}));
  EXPECT_EQ(beacon(1'000'000).beacon.identity, Identity(Vessel()));
  EXPECT_TRUE(beacon(1'000'000).caveats.Has(Caveat::kIrregularCoding));
}

TEST(FgbLocation, ReadsTheWithdrawnShortForm) {
  const Message message = Decoded(
      FgbHex("0 0 0011101011 0111" + Binary(99, 24) + "0" + Binary(201, 9) + "1" + Binary(18, 10),
             "1101 0 1"));
  EXPECT_TRUE(IsAt(message.position, 50.25, -4.5));
  EXPECT_EQ(message.homing, Homing::k121Mhz);
  EXPECT_TRUE(message.caveats.Has(Caveat::kUnprotectedBits));
}

TEST(FgbLocation, PutsAHexIdInItsDefaultForm) {
  const Message message = DecodeHexId(HexId::Parse("1D65E7DA6064412").value());
  EXPECT_EQ(message.beacon.hex_id.ToString(), "1D65E7DA60FFBFF");
  EXPECT_TRUE(message.caveats.Has(Caveat::kPositionInHexId));
  EXPECT_FALSE(message.position);
}

}  // namespace
}  // namespace beaconwatch::fgb
