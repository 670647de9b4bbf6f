#include "tests/decoder/check/bench.h"
#include "tests/decoder/test_bits.h"

namespace beaconwatch::check {
namespace {

using test::Binary;

// A regular message as its bits from number `first` on, without BCH.
struct Coded {
  int first;
  std::string bits;

  // Bit numbers are the standard's.
  Coded With(int bit, const std::string& spaced) const {
    const std::string value = test::Unspaced(spaced);
    const int place = bit - first - (first == 25 && bit > 106 ? 21 : 0);
    return {first, std::string(bits).replace(place, value.size(), value)};
  }
  std::string Hex() const {
    return first == 1 ? test::SgbHex(bits) : test::FgbHex(bits.substr(0, 61), bits.substr(61));
  }
};

Coded FirstCoded(const std::string& flags, const std::string& rest) {
  return {25, test::Unspaced(flags + Binary(235, 10) + rest)};
}

// An EPIRB at 0 N 0 E with no vessel identity.
Coded SecondCoded(const std::string& rotating) {
  return {1,
          test::Unspaced(Binary(10'999, 16) + Binary(7, 14) + Binary(235, 10) + "100" +
                         Binary(0, 47) + Binary(0, 47) + "001" + std::string(14, '1') + rotating)};
}

bool IsFlagged(const std::string& hex) {
  const auto flagged = [](const auto& message) {
    return message.caveats.Has(Caveat::kIrregularCoding);
  };
  if (const auto frame = fgb::Frame::FromHex(hex)) return flagged(fgb::Decode(*frame).value());
  return flagged(sgb::Decode(sgb::Frame::FromHex(hex).value()).value());
}

void ExpectBreach(const std::string& hex, const std::string& words) {
  EXPECT_TRUE(IsFlagged(hex)) << hex << ' ' << words;
  const Check check = Bench().Log(0, hex)["message.fixed_bits"];
  EXPECT_EQ(check.verdict, Verdict::kFail) << hex << ' ' << words;
  EXPECT_NE(check.reason.find(words), std::string::npos) << check.reason << ", not " << words;
}

// From `bit` on, the values that the standard allows and those that it does not.
void ExpectRule(const Coded& good, int bit, std::vector<std::string> allowed,
                const std::vector<std::string>& refused, const std::string& words) {
  allowed.emplace_back();
  for (const std::string& value : allowed) {
    const std::string hex = good.With(bit, value).Hex();
    EXPECT_FALSE(IsFlagged(hex)) << bit << ": " << value;
    EXPECT_EQ(Bench().Log(0, hex).Failures(), "") << bit << ": " << value;
  }
  for (const std::string& value : refused) ExpectBreach(good.With(bit, value).Hex(), words);
}

void ExpectFixed(const Coded& good, int first, int last, const std::string& words = "spare bits") {
  for (int bit = first; bit <= last; ++bit) {
    const bool zero = good.With(bit, "0").bits == good.bits;
    ExpectRule(good, bit, {}, {zero ? "1" : "0"}, words);
  }
}

const std::string kLettersZxa = "10001 10111 11000";

TEST(Coding, OfTheUserProtocols) {
  const Coded maritime =
      FirstCoded("01", "010 000011 000011 000011 011101 011001 010000 001101 00 01 010000");
  ExpectFixed(maritime, 82, 83);
  ExpectFixed(maritime.With(37, "110").With(64, "0001 1010 1010"), 82, 83);
  ExpectRule(maritime, 107, {"111000", "011111"}, {"111001", "111111"}, "emergency code");
  ExpectRule(maritime, 37, {"100", "111"}, {"101", "011101", "011111"}, "spare");
  const Coded serial = FirstCoded("01", "011 110 0" + Binary(0, 40) + "01 000000");
  ExpectRule(serial, 107, {"101110", "000001"}, {"100001"}, "emergency code");
  ExpectRule(serial.With(40, "010").With(108, "1"), 40, {"100"}, {}, "");
  ExpectRule(serial, 40, {"100"}, {"010"}, "float-free");
  const Coded airline = serial.With(40, "001 0 110001 110111 111000" + Binary(1, 12));
  ExpectRule(airline, 56, {}, {"011101", "100100"}, "three letters");
  ExpectRule(airline, 62, {Binary(4095, 12)}, {Binary(0, 12)}, "serial number");
  ExpectRule(serial, 27, {Binary(999, 10)}, {Binary(1000, 10)}, "country code");
}

TEST(Coding, OfTheStandardAndNationalLocationProtocols) {
  const Coded standard = FirstCoded("10", "0110" + Binary(99, 10) + Binary(7, 14) + Binary(0, 21) +
                                              "1101 1 0 1 00000 0000 1 00000 0000");
  ExpectFixed(standard, 107, 110, "fixed bits");
  ExpectRule(standard, 37, {"0100", "0111", "1110"}, {"0000", "0001"}, "spare");
  ExpectRule(standard, 41, {Binary(1023, 10)}, {Binary(0, 10)}, "certificate");
  ExpectRule(standard, 51, {Binary(1, 14)}, {Binary(0, 14)}, "serial number");
  ExpectRule(standard.With(37, "1110"), 41, {Binary(0, 24)}, {}, "");
  ExpectRule(standard, 113, {"1 11110", "0 00000"}, {"1 11111"}, "out of range");
  ExpectRule(standard, 65, {}, {"0 111111111 0 1111111111"}, "its offset");
  ExpectRule(standard.With(37, "0101" + kLettersZxa), 56, {}, {Binary(0, 9)}, "serial number");
  const Coded security = standard.With(37, "1100" + Binary(999'123, 20) + "0000");
  ExpectFixed(security, 61, 64);
  ExpectRule(security, 112, {}, {"1"}, "ship security");
  ExpectRule(standard, 112, {"1"}, {}, "");
  const Coded national = standard.With(37, "1010").With(59, "000000").With(113, "1000000 1000000");
  ExpectFixed(national, 107, 109, "fixed bits");
  ExpectRule(national, 110, {"0 11" + std::string(20, '1')}, {}, "");
  ExpectBreach(Coded{25, standard.With(25, "0").bits.substr(0, 67)}.Hex(), "short message");
}

TEST(Coding, OfTheReturnLinkAndTrackingProtocols) {
  const Coded link = FirstCoded("10", "1101 10" + Binary(99, 10) + Binary(7, 14) + Binary(0, 19) +
                                          "11 10 00 01 1 0000 0000 1 0000 0000");
  ExpectRule(link, 43, {Binary(949, 10)}, {Binary(0, 10), Binary(950, 10)}, "certificate");
  ExpectRule(link, 109, {"01", "11"}, {"00"}, "accepts no");
  ExpectRule(link, 113, {"10", "11"}, {"00"}, "provider");
  ExpectRule(link, 115, {"0 0000 0001"}, {"0 0000 0000"}, "minus sign");
  const Coded tracking = link.With(37, "1001 10").With(107, "00 1111 11");
  ExpectRule(tracking, 41, {"00", "10" + Binary(0, 24)}, {"11"}, "spare");
  ExpectRule(tracking, 107, {"01", "10"}, {"11"}, "activation");
  ExpectRule(tracking.With(113, "00 000" + kLettersZxa), 115, {}, {"001", "111"}, "rotating field");
  const Coded cancels =
      tracking.With(67, "111111010 1111111010").With(107, "00111100 011110000 011110000");
  ExpectFixed(cancels, 107, 132, "part of a cancellation");
}

TEST(Coding, OfTheSecondGenerationsMainField) {
  const Coded plain = SecondCoded("0011" + Binary(0, 44));
  ExpectFixed(plain, 141, 154);
  ExpectRule(plain, 141, {}, {Binary(0, 14)}, "part of a cancellation");
  ExpectRule(plain, 138, {"000", "010", "011", "111"}, {"100", "101", "110"}, "spare");
  ExpectRule(plain, 91, {"000" + Binary(99, 44)}, {"110"}, "spare");
  ExpectRule(plain, 91, {}, {"111"}, "system testing");
  ExpectRule(plain, 1, {Binary(65'520, 16)}, {Binary(65'521, 16)}, "system beacons");
  ExpectRule(plain.With(138, "111"), 1, {Binary(65'521, 16)}, {}, "");
  std::string text;
  for (int i = 0; i < 7; ++i) text += "110001";
  for (const char* type : {"010", "011"}) ExpectFixed(plain.With(91, type + text), 136, 137);
  ExpectFixed(plain.With(91, "100" + Binary(99, 24) + kLettersZxa), 133, 137);
  const Coded airline = plain.With(91, "101" + kLettersZxa + Binary(1, 12) + std::string(17, '1'));
  ExpectFixed(airline, 121, 137);
  ExpectRule(airline, 109, {}, {Binary(0, 12)}, "serial number");
  const Coded no_fix = plain.With(44, "0 1111111 000001111100000 0 11111111 111110000011111");
  ExpectRule(no_fix, 67, {}, {"1"}, "defaults");
  ExpectRule(no_fix.With(44, "1").With(67, "1"), 67, {}, {"0"}, "defaults");
  ExpectRule(plain.With(138, "011"), 42, {}, {"1"}, "return link");
  ExpectRule(plain.With(138, "011"), 155, {}, {"0000"}, "rotating field");
}

TEST(Coding, OfTheRotatingFields) {
  const Coded objective = SecondCoded(Binary(0, 48));
  ExpectFixed(objective, 201, 202);
  ExpectRule(objective, 186, {"1110 1111"}, {}, "");
  ExpectRule(objective, 194, {"01", "10"}, {"11"}, "activation");
  ExpectRule(objective, 196, {"101", "111"}, {"110"}, "battery");
  ExpectRule(objective, 199, {"01", "10"}, {"11"}, "GNSS status");
  ExpectRule(objective, 155, {"0011"}, {"0101", "1110"}, "spare");
  const Coded in_flight = objective.With(138, "011").With(155, "0001").With(186, "0001");
  ExpectFixed(in_flight, 194, 202);
  ExpectRule(in_flight, 186, {"0100", "1000"}, {"0000", "0010", "0101", "1111"}, "triggering");
  ExpectRule(in_flight, 190, {"10 10", "01 11"}, {"11"}, "GNSS status");
  const Coded link = objective.With(42, "1").With(155, "0010 00 10 0000 001");
  ExpectFixed(link, 159, 160);
  ExpectFixed(link, 163, 166);
  ExpectFixed(link, 192, 202);
  ExpectFixed(link, 172, 191, "not received");
  ExpectRule(link, 161, {"01", "11"}, {"00"}, "accepts no");
  ExpectRule(link, 167, {"010", "011"}, {"000", "100", "111"}, "provider");
  ExpectRule(link, 170, {"10" + Binary(77, 20)}, {"01", "11"}, "manual");
  ExpectRule(link.With(167, "010"), 170, {}, {"1"}, "Galileo");
  const Coded two_way = objective.With(42, "1").With(155, "0100 001");
  ExpectFixed(two_way, 168, 169);
  ExpectRule(two_way, 159, {"011"}, {"000", "100"}, "provider");
  const Coded cancels = objective.With(141, Binary(0, 14) + std::string(46, '1') + "10");
  ExpectFixed(cancels, 159, 200, "part of a cancellation");
  ExpectRule(cancels, 201, {"01"}, {"00", "11"}, "deactivation");
}

TEST(Coding, ThatIsIrregularStillGivesTheDistressAndItsPosition) {
  const std::string hex = SecondCoded(Binary(1, 48)).Hex();
  const sgb::Message message = sgb::Decode(*sgb::Frame::FromHex(hex)).value();
  EXPECT_EQ(message.mode, Mode::kDistress);
  EXPECT_TRUE(message.position);
  ExpectBreach("8C998000005FEFFDA627800E26E47C", "certificate");
  ExpectBreach("09C543DB566089EB839E14880000C9DC1843FFF100007FE2600", "spare bits");
  ExpectBreach("FFFE2F0F97F9567AD4905F307AC9", "short message");
}

TEST(Coding, ThatBchDoesNotVouchForMustRecur) {
  const std::string good = SecondCoded(Binary(0, 48)).Hex().substr(0, 51);
  const std::string bad = SecondCoded(Binary(1, 48)).Hex().substr(0, 51);
  EXPECT_EQ(Bench().Log(0, good).Log(30, bad).Log(60, good).Failures(), "");
  Bench service;
  service.conditions.unattended = true;
  EXPECT_EQ(service.Log(0, bad).Failures(), "");
  EXPECT_EQ(service.Log(30, good).Log(60, bad).Failures(), "message.fixed_bits");
}

TEST(Coding, IsNotIrregularForNoiseInTheSecondField) {
  for (int first = 107; first <= 144; ++first) {
    for (int second = first + 1; second <= 144; ++second) {
      fgb::Frame frame = FrameAt(kBenchPlace);
      frame.bits.Flip(first);
      frame.bits.Flip(second);
      ASSERT_FALSE(IsFlagged(frame.ToHex()));
    }
  }
}

}  // namespace
}  // namespace beaconwatch::check
