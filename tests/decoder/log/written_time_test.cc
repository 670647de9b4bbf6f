#include "tests/decoder/log/logs.h"

namespace beaconwatch::logs {
namespace {

// Each way of putting a time beside each kind of message.
std::vector<std::string> LinesWith(const std::string& time) {
  std::vector<std::string> lines;
  for (const std::string& message : {kSentence, kFrame, kSpread51}) {
    lines.insert(lines.end(), {time + " " + message, "[" + time + "] rx #2: " + message,
                               message + " " + time, message + "\t" + time + " # checked",
                               "\"" + time + "\",NMEA0183,COM3,\"" + message + "\"",
                               "\"" + message + "\";\"" + time + "\"",
                               message + " (level: -44.5, timestamp: " + time + ")"});
  }
  return lines;
}

TEST(WrittenTime, IsReadInEveryUnitAndFormOnEitherSideOfAMessage) {
  // 9 October 2025 is a Thursday, the 282nd day, in week 41.
  const std::vector<std::pair<std::string, int>> cases = {
      {"1760000000", 0},
      {"1760000000.25", 250},
      {"1760000000250", 250},
      {"1760000000250000", 250},
      {"1760000000250000000", 250},
      {"1760000000250ms", 250},
      {"2025-10-09T08:53:20Z", 0},
      {"2025-10-09t08:53:20.25z", 250},
      {"2025-10-09 08:53:20,250", 250},
      {"2025-10-09 08:53:20 UTC", 0},
      {"2025/10/09 08:53:20", 0},
      {"2025-10-09_08-53-20", 0},
      {"2025-10-09,08:53:20", 0},
      {"2025-10-09 09:53:20 +0100", 0},
      {"2025-10-09 10:53:20.25 +0200 CEST", 250},
      {"2025-10-09 09:53:20+01", 0},
      {"2025-10-09 03:53:20 -05", 0},
      {"2025-10-09T14:38:20+05:45", 0},
      {"2025-10-08 22:53:20 -10:00", 0},
      {"2025-10-09 10:53:20 GMT+2", 0},
      {"2025-10-09 10:53:20 PM +14:00", 0},
      {"2025-10-09T08:53Z", -20'000},
      {"20251009T085320Z", 0},
      {"20251009T095320.25+0100", 250},
      {"20251009085320", 0},
      {"20251009085320250", 250},
      {"2025-282T08:53:20Z", 0},
      {"2025-W41-4T08:53:20Z", 0},
      {"2025W414T085320Z", 0},
  };
  for (const auto& [time, milliseconds] : cases) {
    for (const std::string& line : LinesWith(time)) {
      const Entry entry = Only(line);
      EXPECT_FALSE(IsRefused(entry) || entry.reception.unreadable_time) << line;
      EXPECT_EQ(entry.reception.heard, kTime + absl::Milliseconds(milliseconds)) << line;
    }
  }
}

TEST(WrittenTime, ThatCannotBeReadIsFlaggedAndNeverGuessed) {
  for (const char* time : {"09/10/2025 08:53:20",
                           "09.10.2025",
                           "09-Oct-2025",
                           "Oct  9 08:53:20",
                           "08:53:20",
                           "2025-10-09",
                           "2025-02-30T08:53:20Z",
                           "2025-13-09 08:53:20",
                           "2025-10-09 25:53:20",
                           "2025-10-09T08:53:2",
                           "2025-10-09 08:53:20 CST",
                           "2025-10-09 08:53:20 +12",
                           "2025-10-09T08:53:20+25:00",
                           "2025-10-09T08:53:20[Europe/Oslo]",
                           "2025-W54-1T08:53:20Z",
                           "17600000002",
                           "202510090853",
                           "20251309085320",
                           "1.76E+09",
                           "0001-01-01T00:00:00Z"}) {
    for (const std::string& line : LinesWith(time)) {
      const Entry entry = Only(line);
      EXPECT_FALSE(IsRefused(entry)) << line;
      EXPECT_EQ(entry.reception.heard, std::nullopt) << line;
      EXPECT_TRUE(entry.reception.unreadable_time) << line;
    }
  }
  for (const std::string& line :
       {Tags("c:yesterday") + kSentence, Tags("c:202510090853") + "\n" + kFrame,
        R"({"toa":"soon","nmea":[")" + kSentence + "\"]}",
        "$" + test::Summed("PGHP,1,2025,13,9,8,53,20,7,235,,2359999,1,00") + "\n" + kSentence}) {
    const Reception reception = Only(line).reception;
    EXPECT_TRUE(reception.unreadable_time && !reception.heard) << line;
  }
}

TEST(WrittenTime, IsNotSeenInOtherNumbers) {
  for (const char* text :
       {"MMSI: 970019999", "161975000", "192.168.10.20:10110", "10.0.0.5:80", "seq=1760000000",
        "v1.2.10", "50.1760000000", "r1760000000", "20251009"}) {
    for (const std::string& line : {text + (" " + kSentence), kSentence + " " + text}) {
      const Reception reception = Only(line).reception;
      EXPECT_FALSE(reception.heard || reception.unreadable_time) << line;
    }
  }
  for (const char* level : {" -12 dB", " -106", " -11.5", ",-12", ",2,", " -1200 Hz"})
    EXPECT_EQ(Only("2025-10-09 08:53:20" + (level + (" " + kSentence))).reception.heard, kTime)
        << level;
}

TEST(WrittenTime, InATagBlockOnTheLineBeforeIsForTheNextMessageAlone) {
  for (const char* time : {"c:1760000000", "c:1760000000000000000", "c:2025-10-09T08:53:20Z"}) {
    const std::vector<Entry> entries = Read(Tags(time) + "\r\n\r\n" + kSentence + "\n" + kSentence);
    ASSERT_EQ(entries.size(), 2U);
    EXPECT_EQ(entries[0].reception.heard, kTime);
    EXPECT_EQ(entries[1].reception.heard, std::nullopt);
  }
  const std::string tags = Tags("c:1750000000") + "\n";
  EXPECT_EQ(Only(tags + Tags("c:1760000000") + kFrame).reception.heard, kTime);
  EXPECT_FALSE(Only(tags + "$" + test::Summed("GPZDA,,,,,,") + "\n" + kFrame).reception.heard);

  std::optional<Entry> late;
  LogReader live({}, [&](Entry&& entry) { late = std::move(entry); });
  live.Feed(tags);
  live.Expire();
  live.Expire();
  live.Feed(kFrame + "\n");
  EXPECT_FALSE(late.value().reception.heard);
}

TEST(WrittenTime, GoesWithItsOwnMessageOnALineOfSeveral) {
  for (const std::string& message : {kSentence, kFrame}) {
    for (const std::string& line : {"1760000000 " + message + " 1760000001 " + message,
                                    message + " 1760000000 " + message + " 1760000001"}) {
      const std::vector<Entry> entries = Read(line);
      ASSERT_EQ(entries.size(), 2U) << line;
      EXPECT_EQ(entries[0].reception.heard, kTime) << line;
      EXPECT_EQ(entries[1].reception.heard, kTime + absl::Seconds(1)) << line;
    }
  }
}

TEST(WrittenTime, InJsonIsOfArrivalBeforeThatOfRelaying) {
  for (const std::string& line :
       {R"({"rxuxtime":1760090000,"toa":1760000000,"nmea":[")" + kSentence + "\"]}",
        R"(  {"rxuxtime":1760090000,"toa":1760000000,"nmea":[")" + kSentence + "\"]},",
        R"(ais/pier {"rxtime":"20251010085320","toa":1760000000000000,"nmea":")" + kSentence +
            "\"}",
        R"({"time":"2025-10-09T08:53:20Z","frame":")" + kFrame + "\"}",
        R"(1760000000 {"message":")" + kSentence + "\"}"}) {
    const Entry entry = Only(line);
    EXPECT_FALSE(IsRefused(entry)) << line;
    EXPECT_EQ(entry.reception.heard, kTime) << line;
  }
}

}  // namespace
}  // namespace beaconwatch::logs
