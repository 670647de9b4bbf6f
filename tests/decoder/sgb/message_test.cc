#include "decoder/sgb/message.h"

#include <gtest/gtest.h>

#include "tests/decoder/test_bits.h"

namespace beaconwatch::sgb {
namespace {

using test::Binary;

const std::string kWorkedExample = "0039823D32618658622811F0000000000003FFF004030680258";

// The fields of table 3.1, as an EPIRB in country 235 with no identity and no fix has them.
struct Parts {
  int certificate = 10'999;
  std::string test = "0";
  std::string location = "0 1111111 000001111100000 0 11111111 111110000011111";
  std::string identity = Binary(0, 47);
  std::string type = "001";
  std::string spare = std::string(14, '1');
  std::string rotating = "0011" + Binary(0, 44);
};

Frame FrameOf(const Parts& parts) {
  return Frame::FromHex(test::SgbHex(Binary(parts.certificate, 16) + Binary(7, 14) +
                                     Binary(235, 10) + "1 0" + parts.test + parts.location +
                                     parts.identity + parts.type + parts.spare + parts.rotating))
      .value();
}
Message Decoded(const Parts& parts) { return Decode(FrameOf(parts)).value(); }

TEST(Sgb, ReadsTheWorkedExampleAndMarksItUnchecked) {
  const Message message = Decode(Frame::FromHex(kWorkedExample).value()).value();
  EXPECT_EQ(message.beacon.hex_id.ToString(), "9934039823D000000000000");
  EXPECT_EQ(message.beacon.hex_id.ShortForm(), "9934039823D0000");
  EXPECT_EQ(message.beacon.certificate, 230);
  EXPECT_EQ(message.beacon.serial_number, 573);
  EXPECT_NEAR(message.position->latitude_deg, 48.793153, 2e-5);
  EXPECT_NEAR(message.position->longitude_deg, 69.008758, 2e-5);
  EXPECT_EQ(message.rotating, RotatingField(ObjectiveField{1, 6, 432, 0, 1, Activation::kManual, 5,
                                                           GnssStatus::k3d}));
  EXPECT_TRUE(message.caveats.Has(Caveat::kUnchecked));
  EXPECT_EQ(message.frame.ToHex(), kWorkedExample + "492A4FC57A49");
  EXPECT_EQ(Encode(message)->ToHex(), kWorkedExample + "492A4FC57A49");
}

TEST(Sgb, DoesNotVouchForThePositionOfAMessageWithoutItsLeadingZeros) {
  const Message shifted =
      Decode(Frame::FromHex("00E608F4C986196188A047C000000000000FFFC0100C1A00960").value()).value();
  EXPECT_FALSE(shifted.position);
  EXPECT_TRUE(shifted.caveats.Has(Caveat::kIrregularCoding));
}

TEST(Sgb, ReadsAndWritesEveryVesselIdentity) {
  const std::string zxa = "10001 10111 11000";
  const std::vector<std::pair<std::string, Identity>> cases = {
      {"001" + Binary(235999123, 30) + Binary(42, 14), Vessel{235999123, 0, 42}},
      {"001" + Binary(111111, 30) + "10101010101010", Vessel()},
      {"010 110001 110111 010000 100100 100100 100100 100100 00", CallSign{"ZX3"}},
      {"011 100100 100100 100100 101011 011000 110001 110111 00", AircraftMarking{"G-ZX"}},
      {"100" + Binary(0xABCDEF, 24) + Binary(0, 20), AircraftAddress{0xABCDEF}},
      {"100" + Binary(0xABCDEF, 24) + zxa + "00000", AircraftAddress{0xABCDEF, 0, "ZXA"}},
      {"101" + zxa + Binary(4095, 12) + std::string(17, '1'), AircraftOperator{"ZXA", 4095}},
      {"000" + Binary(99, 44), RawIdentity{99}},
      {"110" + Binary(0, 44), RawIdentity{0}},
  };
  for (const auto& [bits, identity] : cases) {
    const Message message = Decoded({.identity = bits});
    EXPECT_EQ(message.beacon.identity, identity) << bits;
    EXPECT_EQ(DecodeHexId(message.beacon.hex_id).beacon.identity, identity) << bits;
    EXPECT_EQ(Encode(message)->bits, message.frame.bits) << bits;
  }
}

TEST(Sgb, ReadsAndWritesEveryRotatingField) {
  const std::vector<std::pair<std::string, RotatingField>> cases = {
      {"0000 111111" + std::string(29, '1') + "01 111 00 00",
       ObjectiveField{.hours_since_activation = 63, .activation = Activation::kAutomatic}},
      {"0001" + Binary(86'399, 17) + "0000011001 0100 10 01" + Binary(0, 9),
       InFlightField{86'399, 0, 4, GnssStatus::k3d, 1}},
      {"0010 00 11 0000 011 1 0" + Binary(77, 20) + Binary(0, 11),
       ReturnLinkField{true, true, 3, true, false, 77}},
      {"0011" + Binary(12345, 44), NationalField{12345}},
      {"0100 001 00010 1 00 0000011 0001 0000101 0010 1111111 1111",
       TwoWayField{1, 2, true, {{{3, 1}, {5, 2}, {127, 15}}}}},
      {"1001" + Binary(777, 44), UnknownField{9, 777}},
  };
  for (const auto& [bits, field] : cases) {
    const Message message = Decoded({.rotating = bits});
    EXPECT_EQ(message.rotating, field) << bits;
    EXPECT_EQ(message.mode, Mode::kDistress);
    EXPECT_EQ(Encode(message)->bits, message.frame.bits) << bits;
  }
}

TEST(Sgb, TellsBothDefaultsAndOutOfRangeFromAPosition) {
  EXPECT_FALSE(Decoded({}).position);
  EXPECT_TRUE(Decoded({}).can_locate);
  const Message never =
      Decoded({.location = "1 1111111 000001111100000 1 11111111 111110000011111"});
  EXPECT_FALSE(never.position || never.can_locate);
  EXPECT_TRUE(never.caveats.empty());
  const Message past = Decoded({.location = "0 1011010" + Binary(1, 15) + Binary(0, 24)});
  EXPECT_FALSE(past.position);
  EXPECT_TRUE(past.caveats.Has(Caveat::kPositionOutOfRange));
  EXPECT_EQ(Decoded({.location = Binary(0, 47)}).position.value().latitude_deg, 0);
  const Position south_west =
      Decoded({.location = "1 0100001 11" + Binary(0, 13) + "1 10110100" + Binary(0, 15)})
          .position.value();
  EXPECT_EQ(south_west.latitude_deg, -33.75);
  EXPECT_EQ(south_west.longitude_deg, -180);
}

TEST(Sgb, CancelsOnlyWhenEveryMarkAgrees) {
  const std::string field = "1111" + std::string(42, '1') + "10";
  const std::string zeros(14, '0');
  EXPECT_EQ(Decoded({.spare = zeros, .rotating = field}).mode, Mode::kCancellation);
  for (const Parts& half : {Parts{.rotating = field}, Parts{.spare = zeros},
                            Parts{.spare = zeros, .rotating = "1111" + Binary(2, 44)}}) {
    EXPECT_EQ(Decoded(half).mode, Mode::kDistress);
    EXPECT_TRUE(Decoded(half).caveats.Has(Caveat::kMixedSigns));
  }
  EXPECT_EQ(Decoded({.test = "1", .spare = zeros, .rotating = field}).mode, Mode::kTestCoded);
}

TEST(Sgb, RanksSelfTestOverSystemOverTestCoded) {
  EXPECT_EQ(Decoded({.certificate = 65'520, .test = "1"}).mode, Mode::kTestCoded);
  EXPECT_EQ(Decoded({.certificate = 65'521, .test = "1"}).mode, Mode::kSystem);
  Frame frame = FrameOf({.type = "111"});
  EXPECT_EQ(Decode(frame)->mode, Mode::kSystem);
  frame.self_test = true;
  EXPECT_EQ(Decode(frame)->mode, Mode::kSelfTest);
}

TEST(Sgb, MarksSixRepairsUnconfirmedAndRefusesSeven) {
  Frame frame = FrameOf({});
  for (const int bit : {1, 50, 99, 150, 250}) frame.bits.Flip(bit);
  EXPECT_TRUE(Decode(frame)->caveats.empty());
  frame.bits.Flip(200);
  EXPECT_TRUE(Decode(frame)->caveats.Has(Caveat::kUnconfirmedRepair));
  frame.bits.Flip(7);
  EXPECT_TRUE(absl::IsDataLoss(Decode(frame).status()));
  EXPECT_FALSE(Decode(Frame()).ok());
}

TEST(Sgb, RoundTripsPositionsAnywhereOnEarth) {
  std::mt19937 random(5);
  Content content = Decoded({});
  std::vector<Position> places = {
      {90, 180}, {-90, -180}, {0, 0}, {89.99999, -179.99999}, {-1e-6, 1e-6}};
  for (int i = 0; i < 5000; ++i) {
    places.push_back({static_cast<double>(random() % 180'000'000) / 1e6 - 90,
                      static_cast<double>(random() % 360'000'000) / 1e6 - 180});
  }
  for (const Position& place : places) {
    content.position = place;
    const Position read = Decode(Encode(content).value())->position.value();
    ASSERT_NEAR(read.latitude_deg, place.latitude_deg, 0x1p-16);
    ASSERT_NEAR(read.longitude_deg, place.longitude_deg, 0x1p-16);
  }
}

}  // namespace
}  // namespace beaconwatch::sgb
