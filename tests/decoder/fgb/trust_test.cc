#include "tests/decoder/fgb/frames.h"

namespace beaconwatch::fgb {
namespace {

TEST(FgbTrust, MarksOnlyAFullPowerRepairUnconfirmed) {
  const Message two = Decoded(kExample, {30, 77});
  EXPECT_EQ(two.corrected_bits, 2);
  EXPECT_TRUE(two.caveats.empty());
  EXPECT_EQ(two.frame.ToHex(), kExample);
  EXPECT_TRUE(Decoded(kExample, {25, 77, 100}).caveats.Has(Caveat::kUnconfirmedRepair));
}

TEST(FgbTrust, TrustsOneRepairInTheSecondFieldAndNeverTwo) {
  for (int first = 107; first <= 144; ++first) {
    ASSERT_TRUE(IsAt(Decoded(kExample, {first}).position, Dms(50, 7, 24), -Dms(4, 34, 4)));
    for (int second = first + 1; second <= 144; ++second) {
      const Message message = Decoded(kExample, {first, second});
      ASSERT_TRUE(IsAt(message.position, 50, -4.5));
      ASSERT_GT(message.position->uncertainty_m, 16'000);
      ASSERT_TRUE(IsAt(message.unverified_position, Dms(50, 7, 24), -Dms(4, 34, 4)));
    }
  }
}

TEST(FgbTrust, IgnoresOffsetsBehindWrongFixedBits) {
  const Message message =
      Decoded(FgbHex(kLongLocation + "0110" + Binary(99, 24) + Binary(4, 10) + Binary(4, 11),
                     "1001 1 1 1 00001 0000 1 00001 0000"));
  EXPECT_TRUE(IsAt(message.position, 1, 1));
  EXPECT_FALSE(message.unverified_position);
}

TEST(FgbTrust, TakesAGroundStationsFillerForNoDataWhateverPrecedesIt) {
  for (const char filler : {'0', '1'}) {
    for (int kept = 0; kept < 64; ++kept) {
      const std::string second = Binary(kept, 6) + std::string(32, filler);
      const Message user = Decoded(FgbHex(kLongUser + kMaritime, second));
      ASSERT_FALSE(user.position || user.unverified_position) << second;
      ASSERT_EQ(user.corrected_bits, 0);
      const Message rls = Decoded(FgbHex(
          kLongLocation + "1101 10" + Binary(99, 24) + Binary(2, 9) + Binary(2, 10), second));
      ASSERT_GT(rls.position.value().uncertainty_m, 30'000) << second;
    }
  }
}

TEST(FgbTrust, KeepsTheOldLongMessagesPositionUnverified) {
  // 00, 50°07'N, 4°34'W; ten ones, so even parity is 0.
  const std::string old = "00 0110010 000111 0 00000100 100010 1 0";
  const Message message = Decoded(FgbHex(kLongUser + kMaritime, "1 1 0010" + old));
  EXPECT_FALSE(message.position);
  EXPECT_TRUE(IsAt(message.unverified_position, Dms(50, 7), -Dms(4, 34)));
  EXPECT_EQ(EmergencyText(message), "flooding");
  EXPECT_TRUE(message.caveats.Has(Caveat::kOldLongMessage));
  EXPECT_FALSE(Decoded(FgbHex(kLongUser + kMaritime, "1 1 0010" + old), {144})
                   .caveats.Has(Caveat::kOldLongMessage));
}

// About one old message in 4096 is a clean codeword of BCH-2, and nothing can tell it apart.
TEST(FgbTrust, DoesNotRepairAnOldLongMessageIntoAWrongPosition) {
  std::mt19937 random(3);
  Content content = Decoded(FgbHex(kShortUser + kMaritime, "010000"));
  for (int trial = 0; trial < 5000; ++trial) {
    content.position = Position{static_cast<int>(random() % 10'800) / 60.0 - 90,
                                static_cast<int>(random() % 21'600) / 60.0 - 180};
    const Frame frame = EncodeOldLongMessage(content).value();
    if (test::Remainder(Binary(frame.bits.Get(107, 132), 26), "1010100111001") ==
        Binary(frame.bits.Get(133, 144), 12))
      continue;
    const Message message = Decode(frame).value();
    ASSERT_FALSE(message.position);
    ASSERT_TRUE(IsAt(message.unverified_position, content.position->latitude_deg,
                     content.position->longitude_deg));
  }
}

TEST(FgbTrust, TakesTheNearestSyncWithinTwoBitsAndOtherwiseDistress) {
  const std::string self_test = "FFFED0" + kExample.substr(6);
  EXPECT_EQ(Decoded(self_test).mode, Mode::kSelfTest);
  EXPECT_EQ(Decoded(self_test, {1, 17, 24}).mode, Mode::kSelfTest);
  EXPECT_TRUE(Decoded(kExample, {17, 24}).caveats.empty());
  const Message unreadable = Decoded(self_test, {17, 20, 24});
  EXPECT_EQ(unreadable.mode, Mode::kDistress);
  EXPECT_TRUE(unreadable.caveats.Has(Caveat::kUnreadableSync));
}

TEST(FgbTrust, RanksSelfTestAboveTheCoding) {
  EXPECT_EQ(Decoded("FFFED0" + FgbHex(kShortUser + "000" + Binary(7, 46), "000000")).mode,
            Mode::kSelfTest);
}

TEST(FgbTrust, FlagsButKeepsSpareProtocolsAndUnallocatedCountries) {
  const Message message =
      Decoded(FgbHex("1 0" + Binary(999, 10) + "0001" + Binary(12345, 45), Binary(99, 26)));
  EXPECT_EQ(message.mode, Mode::kDistress);
  EXPECT_TRUE(message.caveats.Has(Caveat::kSpareProtocol));
  EXPECT_TRUE(message.caveats.Has(Caveat::kUnallocatedCountry));
  EXPECT_FALSE(message.position);
}

TEST(FgbTrust, GivesALongMessageCutShortItsCoarsePosition) {
  const Message message = Decoded(kExample.substr(0, 28));
  EXPECT_TRUE(IsAt(message.position, 50, -4.5));
  EXPECT_EQ(message.frame.MessageHex(), kExample.substr(6, 22));
}

TEST(FgbTrust, RefusesAnEmptyFrame) {
  EXPECT_FALSE(Decode(Frame::FromHex(std::string(30, '0')).value()).ok());
}

}  // namespace
}  // namespace beaconwatch::fgb
