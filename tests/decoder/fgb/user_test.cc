#include "tests/decoder/fgb/frames.h"

namespace beaconwatch::fgb {
namespace {

TEST(FgbUser, ReadsTheWorkedExampleOfAnnexB) {
  const Message message = Decoded("56E6804002202009655250");
  EXPECT_EQ(message.beacon.hex_id.ToString(), "ADCD00800440401");
  EXPECT_EQ(message.protocol->name, "serial user, float-free EPIRB");
  EXPECT_EQ(message.beacon.country_code, 366);
  EXPECT_EQ(message.beacon.serial_number, 0b00000010'000000000001);
  EXPECT_EQ(message.beacon.certificate, std::nullopt);
  EXPECT_EQ(message.homing, Homing::k121Mhz);
  EXPECT_TRUE(std::get<EmergencyField>(message.supplement).automatic_activation);
  EXPECT_TRUE(message.caveats.Has(Caveat::kUnprotectedBits));
  EXPECT_FALSE(message.position);
}

TEST(FgbUser, TakesSixDigitsForAnMmsiAndAnythingElseForACallSign) {
  EXPECT_EQ(Decoded(FgbHex(kShortUser + kMaritime, "000000")).beacon.identity,
            Identity(Vessel{235999123}));
  const std::string call_sign = "010 100100 100100 110001 110001 010000 111000 110011 00 10";
  const Message message = Decoded(FgbHex(kShortUser + call_sign, "000000"));
  EXPECT_EQ(message.beacon.identity, Identity(CallSign{"ZZ3A", 11}));
  EXPECT_EQ(message.homing, Homing::kRadarTransponder);
}

TEST(FgbUser, ReadsCallSignsMarkingsAddressesAndOperators) {
  const auto identity = [](const std::string& bits) {
    return Decoded(FgbHex(kShortUser + bits, "000000")).beacon.identity;
  };
  EXPECT_EQ(identity("110 110001 110111 110101 011101 0010 0011 1010 011101 00 00"),
            Identity(CallSign{"ZXY123", 1}));
  EXPECT_EQ(identity("001 100100 101011 011000 110001 110001 110001 110111 10 00"),
            Identity(AircraftMarking{"G-ZZZX", 2}));
  EXPECT_EQ(identity("011 011 1" + Binary(0xABCDEF, 24) + "000011" + Binary(99, 10) + "00"),
            Identity(AircraftAddress{0xABCDEF, 3}));
  EXPECT_EQ(identity("011 001 0 110001 110111 111000" + Binary(4095, 12) + Binary(0, 12)),
            Identity(AircraftOperator{"ZXA", 4095}));
}

TEST(FgbUser, ReadsSerialNumberCertificateAndType) {
  const Beacon beacon = Decoded(FgbHex(kShortUser + "011 110 1" + Binary(1'048'575, 20) +
                                           Binary(0, 10) + Binary(321, 10) + "01",
                                       "000000"))
                            .beacon;
  EXPECT_EQ(beacon.type, BeaconType::kPlb);
  EXPECT_EQ(beacon.serial_number, 1'048'575);
  EXPECT_EQ(beacon.certificate, 321);
}

TEST(FgbUser, ReadsEmergencyCodesByTheBeaconsKind) {
  EXPECT_EQ(EmergencyText(Decoded(FgbHex(kShortUser + kMaritime, "1 1 0110"))), "sinking");
  EXPECT_EQ(EmergencyText(Decoded(FgbHex(kShortUser + kMaritime, "0 1 0110"))), "");
  const std::string plb = "011 110 0" + Binary(5, 20) + Binary(0, 22);
  EXPECT_EQ(EmergencyText(Decoded(FgbHex(kShortUser + plb, "1 0 0110"))),
            "medical help required, disabled");
}

TEST(FgbUser, ReadsThePositionOfAnnexB2) {
  const Message message =
      Decoded(FgbHex(kLongUser + kMaritime, "1 0 0101011 1000 0 00000001 0111"));
  EXPECT_TRUE(IsAt(message.position, Dms(43, 32), Dms(1, 28)));
  // Two minutes each way: 3723 m and 2699 m.
  EXPECT_NEAR(message.position->uncertainty_m, 4599 + kFixErrorM, 5);
  EXPECT_EQ(message.internal_navigation, true);
}

TEST(FgbUser, TellsZeroZeroFromTheDefaultAndFromOutOfRange) {
  const auto position = [](const std::string& bits) {
    return Decoded(FgbHex(kLongUser + kMaritime, bits)).position;
  };
  EXPECT_TRUE(IsAt(position("1 0 0000000 0000 0 00000000 0000"), 0, 0));
  EXPECT_FALSE(position("1 0 1111111 0000 0 11111111 0000"));
  EXPECT_FALSE(position("1 0 1011010 0001 0 00000001 0000"));  // 90°04'
  EXPECT_FALSE(position("1 0 0000001 1111 0 00000001 0000"));  // 60 minutes
  EXPECT_FALSE(position("1 0 0000001 0000 0 10110101 0000"));  // 181°
}

TEST(FgbUser, GivesNationalAndOrbitographyMessagesNoPosition) {
  const std::string like_a_position = "1 0 0101011 1000 0 00000001 0111";
  const Message national = Decoded(FgbHex(kLongUser + "100" + Binary(7, 46), like_a_position));
  EXPECT_EQ(national.mode, Mode::kDistress);
  EXPECT_FALSE(national.position);
  const Message orbitography = Decoded(FgbHex(kLongUser + "000" + Binary(7, 46), like_a_position));
  EXPECT_EQ(orbitography.mode, Mode::kSystem);
  EXPECT_FALSE(orbitography.position);
  const Message test = Decoded(FgbHex(kLongUser + "111" + Binary(7, 46), like_a_position));
  EXPECT_EQ(test.mode, Mode::kTestCoded);
  EXPECT_TRUE(test.position);
}

}  // namespace
}  // namespace beaconwatch::fgb
