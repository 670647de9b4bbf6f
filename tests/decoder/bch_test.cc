#include "decoder/bch.h"

#include <gtest/gtest.h>

#include "decoder/bits.h"
#include "tests/decoder/test_bits.h"

namespace beaconwatch {
namespace {

// The worked examples of T.001 B1 and B2, in one frame.
Bits<144> WorkedFrame() {
  Bits<144> bits;
  EXPECT_TRUE(bits.SetHex(25, "56E6804002202009655250"));
  bits.Set(107, 144, 0b10'0101'0111'0000'0000'0001'0111'0001'0101'0001);
  return bits;
}

// The worked example of T.018 B.1.
Bits<256> WorkedSecondGeneration() {
  Bits<256> bits;
  EXPECT_TRUE(bits.SetHex(1, "00E608F4C986196188A047C000000000000FFFC0100C1A00960"));
  bits.Set(203, 250, 0b010010010010101001001111110001010111101001001001);
  return bits;
}

TEST(Bch, GivesTheParityOfTheWorkedExamples) {
  Bits<144> frame = WorkedFrame();
  frame.Set(86, 106, 0);
  frame.Set(133, 144, 0);
  BchCode::FirstField().Protect(frame.words());
  BchCode::SecondField().Protect(frame.words());
  EXPECT_EQ(frame, WorkedFrame());

  Bits<256> second = WorkedSecondGeneration();
  second.Set(203, 250, 0);
  BchCode::SecondGeneration().Protect(second.words());
  EXPECT_EQ(second, WorkedSecondGeneration());
}

// Returns how many patterns of up to `power` errors, in bits `from` to `last`, were repaired.
int RepairEveryPattern(const BchCode& code, const Bits<144>& damaged, int errors, int from,
                       int last) {
  Bits<144> repaired = damaged;
  int count = code.Repair(repaired.words()) == errors && repaired == WorkedFrame() ? 1 : 0;
  for (int bit = from; bit <= last && errors < code.power(); ++bit) {
    Bits<144> worse = damaged;
    worse.Flip(bit);
    count += RepairEveryPattern(code, worse, errors + 1, bit + 1, last);
  }
  return count;
}

TEST(Bch, RepairsEveryPatternWithinEachFirstGenerationCodesPower) {
  EXPECT_EQ(RepairEveryPattern(BchCode::FirstField(), WorkedFrame(), 0, 25, 106),
            1 + 82 + 3321 + 88560);
  EXPECT_EQ(RepairEveryPattern(BchCode::SecondField(), WorkedFrame(), 0, 107, 144), 1 + 38 + 703);
}

TEST(Bch, RepairsUpToSixErrorsInASecondGenerationMessage) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 30'000; ++trial) {
    const int errors = 1 + trial % 6;
    Bits<256> bits = WorkedSecondGeneration();
    for (const int bit : test::Places(random, errors, 1, 250)) bits.Flip(bit);
    ASSERT_EQ(BchCode::SecondGeneration().Repair(bits.words()), errors);
    ASSERT_EQ(bits, WorkedSecondGeneration());
  }
}

// Of the 4096 remainders, 742 come from two errors or fewer among the 38 bits that are sent. A
// decoder that repaired into the padding would pass 2017.
TEST(Bch, NeverRepairsIntoThePadding) {
  int passed = 0;
  for (uint64_t parity = 0; parity < 4096; ++parity) {
    Bits<144> bits;
    bits.Set(133, 144, parity);
    const Bits<144> received = bits;
    if (BchCode::SecondField().Repair(bits.words())) {
      ++passed;
    } else {
      ASSERT_EQ(bits, received);
    }
  }
  EXPECT_EQ(passed, 742);
}

TEST(Bch, PassesNoiseAsOftenAsTheSpheresPredictAndOnlyAsACodeword) {
  std::mt19937_64 random(2);
  constexpr int kTrials = 100'000;
  int passed = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    Bits<144> bits;
    for (uint64_t& word : bits.words()) word = random();
    if (!BchCode::FirstField().Repair(bits.words())) continue;
    ++passed;
    ASSERT_EQ(BchCode::FirstField().Repair(bits.words()), 0);
  }
  EXPECT_NEAR(passed, kTrials * 91'964.0 / (1 << 21), 250);
}

}  // namespace
}  // namespace beaconwatch
