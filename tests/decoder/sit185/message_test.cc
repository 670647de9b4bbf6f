#include "decoder/sit185/message.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "decoder/log/log_reader.h"
#include "decoder/sit185/numbering.h"

namespace beaconwatch::sit185 {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// The Hex ID is that of an EPIRB with the MMSI 235999123.
const std::string kSix = R"(1. DISTRESS COSPAS-SARSAT INITIAL LOCATED ALERT
2. MSG NO 00041 EXAMPLEMCC REF 00007
3. BEACON MESSAGE INFORMATION
   BEACON TYPE STANDARD LOCATION EPIRB MMSI 235999123
   HEX ID 1D65E7DA60FFBFF
   COUNTRY OF BEACON REGISTRATION 235/UK
4. ALERT POSITION INFORMATION
   DETECTED AT 09 OCT 25 0853 UTC BY SARSAT 12
   DOPPLER A - 49 30.0N 007 15.0W PROB 60
   DOPPLER B - 47 12.0S 019 45.0E PROB 40
5. OTHER INFORMATION
   DETECTION FREQUENCY 406.0400 MHZ
6. REMARKS NIL
END OF MESSAGE
)";
const std::string kSixteen = R"(1. DISTRESS COSPAS-SARSAT POSITION RESOLVED ALERT
2. MSG NO: 00042 REF No: 1D65E7DA60FFBFF
3. DETECTED AT: 09 OCT 25 0853 20 UTC BY GOES 16
4. DETECTION FREQUENCY: 406.0400 MHz
5. COUNTRY OF BEACON REGISTRATION: 235/ UK
6. USER CLASS:
EPIRB - MMSI LAST 6 DIGITS: 999123
7. EMERGENCY CODE: FIRE
8. POSITIONS:
RESOLVED - 49 30.0 N 007 15.0 W
DOPPLER A - NIL
DOPPLER B - NIL
ENCODED - 49 30.60 N 007 15.00 W
9. ENCODED POSITION PROVIDED BY: INTERNAL DEVICE
10. NEXT PASS TIMES (UTC):
DOPPLER A - 09 OCT 25 1048 UTC
11. HEX ID: 1D65E 7DA60 FFBFF HOMING SIGNAL 121.5
16. REMARKS: NIL
END OF MESSAGE
)";
const absl::Time kDetected = absl::FromUnixSeconds(1'759'999'980);  // 2025-10-09 08:53:00

Message Changed(const std::string& from, const std::string& to, const std::string& text = kSix) {
  EXPECT_THAT(text, HasSubstr(from));
  return Parse(absl::StrReplaceAll(text, {{from, to}}));
}

MATCHER_P3(IsAt, solution, latitude, longitude, "") {
  return arg.solution == solution && std::abs(arg.place.latitude_deg - latitude) < 1e-9 &&
         std::abs(arg.place.longitude_deg - longitude) < 1e-9;
}

std::vector<Entry> EntriesIn(const std::string& text) {
  std::vector<Entry> entries;
  LogReader reader({}, [&](Entry&& entry) { entries.push_back(std::move(entry)); });
  reader.Feed(text);
  reader.Finish();
  return entries;
}

TEST(Sit185, ReadsSixParagraphs) {
  const Message message = Parse(kSix);
  EXPECT_EQ(message.text, kSix);
  EXPECT_EQ(message.type, AlertType::kInitial);
  EXPECT_EQ(message.number, 41);
  EXPECT_EQ(message.centre, "EXAMPLEMCC");
  EXPECT_EQ(message.reference, "00007");
  EXPECT_EQ(message.beacon.value().hex_id.ToString(), "1D65E7DA60FFBFF");
  EXPECT_EQ(message.last_detected, kDetected);
  EXPECT_EQ(message.satellite, "SARSAT 12");
  EXPECT_FALSE(message.continuous_cover);
  EXPECT_EQ(message.frequency_hz, 406'040'000);
  ASSERT_THAT(message.positions, ElementsAre(IsAt(Solution::kDopplerA, 49.5, -7.25),
                                             IsAt(Solution::kDopplerB, -47.2, 19.75)));
  EXPECT_EQ(message.positions[0].probability, 0.6);
  EXPECT_EQ(message.positions[1].probability, 0.4);
  EXPECT_THAT(message.mismatches, IsEmpty());
  EXPECT_THAT(message.unread, IsEmpty());
}

TEST(Sit185, ReadsSixteenParagraphsAndTakesNoPassTimeForAPosition) {
  const Message message = Parse(kSixteen);
  EXPECT_EQ(message.type, AlertType::kPositionConfirmed);
  EXPECT_EQ(message.beacon.value().hex_id.ToString(), "1D65E7DA60FFBFF");
  EXPECT_EQ(message.last_detected, kDetected + absl::Seconds(20));
  EXPECT_TRUE(message.continuous_cover);
  EXPECT_EQ(message.emergency, "FIRE");
  EXPECT_THAT(message.positions, ElementsAre(IsAt(Solution::kReference, 49.5, -7.25),
                                             IsAt(Solution::kGnss, 49.51, -7.25)));
  EXPECT_THAT(message.mismatches, IsEmpty());
  EXPECT_THAT(message.unread, IsEmpty());
}

TEST(Sit185, SpacingWrappingAndCaseMakeNoDifference) {
  std::mt19937 random(185);
  for (const std::string& text : {kSix, kSixteen}) {
    const Message plain = Parse(text);
    for (int trial = 0; trial < 200; ++trial) {
      const std::array<std::string, 6> spaces = {" ", " ", "    ", "\t", "\n", "\r\r\n  "};
      std::string wrapped;
      for (const char c : text) {
        wrapped += c == ' '         ? spaces[random() % spaces.size()]
                   : trial % 2 == 0 ? std::string(1, c)
                                    : std::string(1, absl::ascii_tolower(c));
      }
      SCOPED_TRACE(wrapped);
      const Message message = Parse(wrapped);
      ASSERT_EQ(message.essence, plain.essence);
      ASSERT_EQ(message.beacon.value().hex_id, plain.beacon.value().hex_id);
      ASSERT_EQ(message.last_detected, plain.last_detected);
      ASSERT_THAT(message.mismatches, IsEmpty());
      ASSERT_THAT(message.unread, IsEmpty());
      ASSERT_EQ(message.positions.size(), plain.positions.size());
      for (size_t i = 0; i < plain.positions.size(); ++i) {
        const AlertPosition& wanted = plain.positions[i];
        ASSERT_THAT(message.positions[i],
                    IsAt(wanted.solution, wanted.place.latitude_deg, wanted.place.longitude_deg));
        ASSERT_EQ(message.positions[i].probability, wanted.probability);
      }
    }
  }
}

TEST(Sit185, ReadsEachWayOfWritingAPlace) {
  for (const char* place :
       {"4930.0N 00715.0W", "49 30 00N 007 15 00W", "49.500N 7.250W", "49 30.0 NORTH 007 15.0 WEST",
        "49-30.0N/007-15.0W", "N 49 30.0 W 007 15.0"}) {
    EXPECT_THAT(Changed("49 30.0N 007 15.0W", place).positions.at(0),
                IsAt(Solution::kDopplerA, 49.5, -7.25))
        << place;
  }
}

TEST(Sit185, ReadsEachWayOfWritingAProbabilityOrATime) {
  for (const char* words : {"PROBABILITY 60 PERCENT", "60 PERCENT", "(60%)", "60 %"})
    EXPECT_EQ(Changed("PROB 60", words).positions.at(0).probability, 0.6) << words;
  EXPECT_FALSE(Changed("PROB 60", "ERROR 2 NMS AT 95 PERCENT").positions.at(0).probability);
  for (const char* time : {"09 OCT 2025 08:53", "2025-10-09 08:53:00", "2025-10-09T08:53"})
    EXPECT_EQ(Changed("09 OCT 25 0853", time).last_detected, kDetected) << time;
  EXPECT_FALSE(Changed("09 OCT 25 0853", "09/10/2025 08:53").last_detected);
}

TEST(Sit185, ADamagedPlaceIsReportedAndNotGuessed) {
  for (const char* place : {"49 30.0 007 15.0W", "49 60.0N 007 15.0W", "91 30.0N 007 15.0W",
                            "49 30.0N 181 15.0W", "49 3X.0N 007 15.0W", "49N 007W", "49 30.0N"}) {
    const Message message = Changed("49 30.0N 007 15.0W", place);
    EXPECT_THAT(message.positions, ElementsAre(IsAt(Solution::kDopplerB, -47.2, 19.75))) << place;
    EXPECT_THAT(message.unread, ElementsAre("its DOPPLER A position cannot be read")) << place;
  }
}

TEST(Sit185, TakesAStatedErrorAndNeverZero) {
  const auto error_m = [](const std::string& words) {
    return Changed("DOPPLER A - 49 30.0N 007 15.0W PROB 60", "DOA - 49 30.0N 007 15.0W " + words)
        .positions.at(0)
        .place.uncertainty_m;
  };
  EXPECT_EQ(error_m("ESTIMATED ERROR 2 NMS"), 3704);
  EXPECT_EQ(error_m("ESTIMATED ERROR 7 KM"), 7000);
  EXPECT_GT(error_m("ESTIMATED ERROR OVER 150 NMS"), 150 * 1852);
  EXPECT_EQ(error_m("ESTIMATED ERROR UNKNOWN"), 10'000);
  EXPECT_EQ(error_m("ESTIMATED ERROR 000 NMS"), 10'000);
}

TEST(Sit185, ChecksTheHexIdAgainstTheStatedFields) {
  EXPECT_THAT(Changed("235/UK", "227/FRANCE").mismatches,
              ElementsAre("the Hex ID gives country 235, but the message says 227"));
  EXPECT_THAT(Changed("235999123", "235999124").mismatches, ElementsAre(HasSubstr("MMSI")));
  EXPECT_THAT(Changed("EPIRB", "PLB").mismatches, ElementsAre(HasSubstr("beacon type")));
  // The copy that fits the stated MMSI is believed.
  const Message damaged = Changed("7DA60 ", "7DA40 ", kSixteen);
  EXPECT_EQ(damaged.beacon.value().hex_id.ToString(), "1D65E7DA60FFBFF");
  EXPECT_THAT(damaged.mismatches, ElementsAre(HasSubstr("1D65E7DA40FFBFF")));
}

TEST(Sit185, SaysWhatItCouldNotRead) {
  EXPECT_THAT(Changed("1D65E7DA60FFBFF", "1D65E7DA6").unread, ElementsAre(HasSubstr("Hex ID")));
  EXPECT_THAT(Changed("09 OCT", "31 SEP").unread, ElementsAre(HasSubstr("time")));
  EXPECT_THAT(Changed("END OF MESSAGE", "").unread, ElementsAre(HasSubstr("cut short")));
}

TEST(Sit185, ACancellationCountsOnlyWhenNothingIsInDoubt) {
  const std::string text = absl::StrReplaceAll(kSix, {{"INITIAL LOCATED", "USER CANCELLATION"}});
  EXPECT_TRUE(Parse(text).cancellation_confirmed);
  EXPECT_FALSE(Changed("NIL", "CANCELLATION NOT CONFIRMED", text).cancellation_confirmed);
  EXPECT_FALSE(Changed("NIL", "DATA IS NOT RELIABLE", text).cancellation_confirmed);
  EXPECT_FALSE(Changed("235/UK", "227/FRANCE", text).cancellation_confirmed);
  EXPECT_FALSE(Changed("NIL", "NO CANCELLATION CONFIRMED YET").cancellation_confirmed);
}

TEST(Sit185, AMessageSentAgainUnderANewNumberIsARepeatButANewMessageIsNot) {
  const std::string again = absl::StrReplaceAll(kSix, {{"00041", "00050"}});
  EXPECT_EQ(Parse("/00050 00041/2320/25 282 0930\n/185/2350\n" + again).essence,
            Parse(kSix).essence);
  EXPECT_NE(Parse(again).essence, Parse(kSix).essence);
  EXPECT_NE(Changed("49 30.0N", "49 31.0N").essence, Parse(kSix).essence);
}

TEST(Sit185, FindsEachMessageInAFileHoweverItIsFramed) {
  const std::vector<std::string> framed = {
      kSix,
      "/00041 00000/2320/25 282 0900\n/185/2350\n/\n" + kSix + "QQQQ\n/LASSIT\n/ENDMSG\n",
      "/00041 00000/2320/25 282 0900\n/915/2350\n/" + kSix + "QQQQ\n/LASSIT\n/ENDMSG\n",
      "FROM EXAMPLEMCC\nTO EXAMPLE RCC\nBT\n" + kSix + "BT\nNNNN\n",
      "ZCZC ABC001\nSS AAAAYCYX\n090900 BBBBZSZX\n" + kSix + "\n\nNNNN\n",
      "\x01"
      "ABC001\r\r\nSS AAAAYCYX\r\r\n090900 BBBBZSZX\r\r\n\x02" +
          absl::StrReplaceAll(kSix, {{"\n", "\r\r\n"}}) + "\x0B\x03\n"};
  for (const std::string& first : framed) {
    for (const std::string& second : framed) {
      SCOPED_TRACE(first + second);
      const std::vector<Entry> entries =
          EntriesIn(first + "FFFE2F8EB2F3ED303220929D39B79DA41586\n" + second + second);
      ASSERT_EQ(entries.size(), 4U);
      EXPECT_FALSE(entries[1].sit185);
      for (const size_t i : {0, 2, 3}) {
        ASSERT_TRUE(entries[i].sit185);
        EXPECT_EQ(entries[i].sit185->essence, Parse(kSix).essence);
        EXPECT_THAT(entries[i].sit185->unread, IsEmpty());
      }
    }
  }
}

TEST(Sit185, AMessageCutShortDoesNotSwallowTheNext) {
  for (size_t end = kSix.find('\n'); end + 1 < kSix.size(); end = kSix.find('\n', end + 1)) {
    const std::vector<Entry> entries = EntriesIn(kSix.substr(0, end + 1) + kSixteen);
    ASSERT_EQ(entries.size(), 2U) << end;
    ASSERT_TRUE(entries[0].sit185 && entries[1].sit185) << end;
    EXPECT_THAT(entries[0].sit185->unread, ::testing::Contains(HasSubstr("cut short")));
    EXPECT_EQ(entries[1].sit185->essence, Parse(kSixteen).essence);
  }
}

TEST(Sit185Numbering, FindsGapsInAnyOrderAndAcrossTheLastNumber) {
  EXPECT_THAT(FindGaps({41, 42, 43}), IsEmpty());
  EXPECT_THAT(FindGaps({45, 41, 42}), ElementsAre(Gap{43, 44}));
  EXPECT_THAT(FindGaps({99'999, 1}), IsEmpty());
  EXPECT_THAT(FindGaps({99'998, 2}), ElementsAre(Gap{99'999, 1}));
  EXPECT_EQ((Gap{99'999, 1}).size(), 2);
  EXPECT_THAT(FindGaps({41, 44}, {42, 50}), ElementsAre(Gap{43, 43}));
}

}  // namespace
}  // namespace beaconwatch::sit185
