#include "decoder/log/log_reader.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/decoder/log/logs.h"

namespace beaconwatch::logs {
namespace {

using test::Summed;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Cause = Rejection::Cause;

// One half of a message 14.
std::string Half(int part, const std::string& text, const std::string& id = "1") {
  const std::string payload = test::TextPayload(235999123, text);
  return "!" + Summed("AIVDM,2," + std::to_string(part) + "," + id + ",A," +
                      (part == 1 ? payload.substr(0, 15) : payload.substr(15)) + ",0");
}

// For each entry its line, then "refused", its text or its raw form.
std::vector<std::string> Outline(const std::vector<Entry>& entries) {
  std::vector<std::string> outline;
  for (const Entry& entry : entries) {
    const auto* ais = std::get_if<ais::Message>(&entry.content);
    const std::string what = ais != nullptr && ais->text ? *ais->text : entry.raw;
    outline.push_back(std::to_string(entry.line) + " " +
                      (std::holds_alternative<Rejection>(entry.content) ? "refused" : what));
  }
  return outline;
}

TEST(LogReader, ReadsHexAsPeoplePasteIt) {
  for (const char* text : {"fffe2f8eb2f3ed303220929d39b79da41586",
                           "  0xFFFE2F 8EB2F3ED30\t3220929D39 B79DA41586 # first burst",
                           "FFFE2F\xC2\xA0"
                           "8EB2F3ED303220929D39B79DA41586",
                           "0xFFFE2F8EB2F3ED3032 0x20929D39B79DA41586"}) {
    EXPECT_THAT(Outline(Read(text)), ElementsAre("1 " + kFrame));
  }
}

TEST(LogReader, ReadsEveryEncodingAndLineEndInPiecesOfAnySize) {
  for (const std::string end : {"\n", "\r\n", "\r"}) {
    const std::string text = "# note" + end + end + kFrame + end + kSentence;
    std::string little;
    std::string big;
    for (const char c : text) {
      little += {c, '\0'};
      big += {'\0', c};
    }
    for (const std::string& bytes : {text, "\xEF\xBB\xBF" + text, "\xFF\xFE" + little,
                                     "\xFE\xFF" + big, little, big, '\0' + text}) {
      for (const size_t piece : {1, 2, 3, 7, 4096}) {
        ASSERT_THAT(Outline(Read(bytes, piece)), ElementsAre("3 " + kFrame, "4 " + kSentence));
      }
    }
  }
}

TEST(LogReader, NamesTheCauseOfEachRefusal) {
  const std::vector<std::tuple<std::string, Cause, std::string>> cases = {
      {kFrame.substr(1), Cause::kWrongLength, "35 hex digits"},
      {"1D65E7DA6OFFBFF", Cause::kUnrecognised, "letter O"},
      {"hello, world", Cause::kUnrecognised, "neither"},
      {"FFFE2F8EB2F3ED3032DF929D39B79DA41586", Cause::kBeyondRepair, "BCH-1"},
      {"1D65E7DA60FFBFF00000000", Cause::kWrongLength, "second-generation Hex ID"},
      {"!AIVDM,1,1,,B" + kSentence.substr(13), Cause::kBadChecksum, "wrong"},
      {kSentence.substr(0, 30), Cause::kBadChecksum, "cut short"},
      {"!" + Summed("AIVDM,1,1,,A," + kPayload + "X,0"), Cause::kMalformed, "alphabet"},
      {"!" + Summed("AIVDM,1,2,,A," + kPayload + ",0"), Cause::kMalformed, "fields"},
      {"!" + Summed("AIVDM,1,1,,A,,0"), Cause::kMalformed, "cut short"},
      {"!AIVXM" + kSentence.substr(6), Cause::kUnrecognised, "neither"},
      {Half(2, "ALL IS WELL ON BOARD"), Cause::kOrphanFragment, "start"},
      {Half(1, "ALL IS WELL ON BOARD"), Cause::kOrphanFragment, "rest"},
      {R"({"class":"AIS"})", Cause::kUnrecognised, "JSON"},
  };
  for (const auto& [text, cause, words] : cases) {
    const Entry entry = Only(text);
    ASSERT_TRUE(std::holds_alternative<Rejection>(entry.content)) << text;
    EXPECT_EQ(std::get<Rejection>(entry.content).cause, cause) << text;
    EXPECT_THAT(std::get<Rejection>(entry.content).reason, HasSubstr(words));
  }
}

TEST(LogReader, RefusesALineOver64KibAndReadsOn) {
  const std::string longest = kFrame + std::string(65'536 - kFrame.size(), ' ');
  for (const size_t piece : {1000, 1 << 20}) {
    EXPECT_THAT(Outline(Read(longest + "\n" + longest + " \n" + kFrame, piece)),
                ElementsAre("1 " + kFrame, "2 refused", "3 " + kFrame));
  }
}

TEST(LogReader, FindsReceiverAndTimeHoweverTheFeedGivesThem) {
  const std::vector<std::tuple<std::string, std::string, int>> cases = {
      {Tags("s:rx1,c:1760000000.25") + kFrame, "rx1", 250},
      {Tags("c:1760000000250,x:unknown,s:North Head: 2") + kSentence, "North Head: 2", 250},
      {Tags("s:first") + Tags("c:1760000000,s:second") + kSentence, "first", 0},
      {Tags("g:1-2-77,s:rx1,c:1760000000") + "\n" + Tags("g:2-2-77") + kSentence, "rx1", 0},
      {kSentence + ",d-106,S9999,rbase,1760000000", "rbase", 0},
      {"[2025-10-09 08:53:20.141] " + kSentence, "", 141},
      {"2025-10-09T10:53:20+02:00 " + kFrame, "", 0},
      {"1760000000.5," + kSentence, "", 500},
      {"1760000000 " + kFrame, "", 0},
      {"$" + Summed("PGHP,1,2025,10,9,8,53,20,7,235,,2359999,1,00") + "\n" + kSentence, "2359999",
       7},
      {R"({"rxuxtime":1760000000.5,"station":"pier","nmea":[")" + kSentence + "\"]}", "pier", 500},
      {R"({"rxtime":"20251009085320","nmea":[")" + kSentence + "\"]}", "", 0},
  };
  for (const auto& [text, receiver, milliseconds] : cases) {
    const Entry entry = Only(text);
    EXPECT_FALSE(std::holds_alternative<Rejection>(entry.content)) << text;
    EXPECT_EQ(entry.reception.receiver, receiver) << text;
    EXPECT_EQ(entry.reception.heard, kTime + absl::Milliseconds(milliseconds)) << text;
  }
}

TEST(LogReader, LosesOnlyTheTagsToADamagedTagBlock) {
  for (const char* tags :
       {"\\s:rx1,c:1760000000*00\\", "\\s:rx1,c:1760000000\\", "\\s:rx1,c:17600"}) {
    const Entry entry = Only(tags + kSentence);
    EXPECT_TRUE(std::holds_alternative<ais::Message>(entry.content)) << tags;
    EXPECT_TRUE(entry.reception.damaged_tags);
    EXPECT_EQ(entry.reception.receiver, "");
    EXPECT_EQ(entry.reception.heard, std::nullopt);
  }
}

TEST(LogReader, AcceptsAnyTalkerAndChannelAndPassesOverOtherSentences) {
  for (const char* head : {"BSVDO,1,1,,,", "SAVDM,1,1,7,2,", "ANVDM,1,1,,CD,"}) {
    EXPECT_TRUE(
        std::holds_alternative<ais::Message>(Only("!" + Summed(head + kPayload + ",0")).content))
        << head;
  }
  EXPECT_TRUE(Read("$" + Summed("GPZDA,085320,09,10,2025,,")).empty());
}

TEST(LogReader, SeparatesMessagesThatRunTogether) {
  EXPECT_THAT(Outline(Read(kSentence + kSentence)),
              ElementsAre("1 " + kSentence, "1 " + kSentence));
  EXPECT_THAT(Outline(Read(kSentence.substr(0, 20) + kSentence)),
              ElementsAre("1 refused", "1 " + kSentence));
  EXPECT_THAT(Outline(Read(kFrame + kSentence + kFrame)),
              ElementsAre("1 " + kFrame, "1 " + kSentence, "1 " + kFrame));
}

TEST(LogReader, KeepsInterleavedFragmentsApart) {
  const std::string a = "FIRST TEXT OF THE TWO";
  const std::string b = "SECOND ONE, DIFFERENT";
  const auto both = ElementsAre("3 " + a, "4 " + b);
  EXPECT_THAT(Outline(Read(Half(1, a) + "\n" + Half(1, b, "2") + "\n" + Half(2, a) + "\n" +
                           Half(2, b, "2"))),
              both);
  for (const auto& tags : {std::array{"s:a", "s:b", "s:a", "s:b"},
                           std::array{"g:1-2-5", "g:1-2-6", "g:2-2-5", "g:2-2-6"}}) {
    EXPECT_THAT(Outline(Read(Tags(tags[0]) + Half(1, a) + "\n" + Tags(tags[1]) + Half(1, b) + "\n" +
                             Tags(tags[2]) + Half(2, a) + "\n" + Tags(tags[3]) + Half(2, b))),
                both);
  }
  EXPECT_EQ(Only(Tags("s:rx1") + Half(1, a) + "\n" + Half(2, a)).reception.receiver, "rx1");
}

TEST(LogReader, NeverJoinsFragmentsThatAreFarApart) {
  const std::string text = "ALL IS WELL ON BOARD";
  EXPECT_EQ(Read(Tags("c:1760000000") + Half(1, text) + "\n" + Tags("c:1760000031") + Half(2, text))
                .size(),
            2U);
  EXPECT_EQ(Read(Half(1, text) + std::string(2001, '\n') + Half(2, text)).size(), 2U);
}

TEST(LogReader, GivesUpFragmentsByAgeAndByNumber) {
  size_t given_up = 0;
  LogReader reader({}, [&](Entry&&) { ++given_up; });
  for (int i = 0; i < 600; ++i)
    reader.Feed(Tags("s:rx" + std::to_string(i)) + Half(1, "ALL IS WELL ON BOARD") + "\n");
  EXPECT_EQ(given_up, 600 - FragmentAssembler::kMaxWaiting);
  reader.Expire();
  EXPECT_EQ(given_up, 600 - FragmentAssembler::kMaxWaiting);
  reader.Expire();
  EXPECT_EQ(given_up, 600U);
}

TEST(LogReader, RaisesAMaydayWhoseEndNeverCame) {
  const auto message = std::get<ais::Message>(Only(Half(1, "MAYDAY TAKING WATER")).content);
  EXPECT_EQ(message.mode, Mode::kDistress);
  EXPECT_TRUE(message.caveats.Has(Caveat::kIncomplete));
}

TEST(LogReader, KeepsTheMessageButNotATimeThatNoClockShows) {
  for (const std::string& text : {
           "[1025-10-09 08:53:20] " + kSentence,
           "1969-12-31T23:59:59Z " + kFrame,
           "9999-12-31T23:59:59-01:00 " + kSentence,
           "$" + Summed("PGHP,1,20250,10,9,8,53,20,7,235,,2359999,1,00") + "\n" + kSentence,
           R"({"rxtime":"00251009085320","nmea":[")" + kSentence + "\"]}",
       }) {
    const Entry entry = Only(text);
    EXPECT_FALSE(std::holds_alternative<Rejection>(entry.content)) << text;
    EXPECT_FALSE(entry.reception.heard.has_value()) << text;
  }
}

TEST(LogReader, VerifiesAndCountsTheTrafficThatItSkips) {
  std::vector<Entry> entries;
  LogReader reader({.ordinary_traffic = false},
                   [&](Entry&& entry) { entries.push_back(std::move(entry)); });
  const std::string ship =
      "!" + Summed("AIVDM,1,1,,A," + test::ReportPayload(235999123, 0, 0, 0) + ",0");
  const std::string other = "!" + Summed("AIVDM,1,1,,A,8" + kPayload.substr(1) + ",0");
  reader.Feed(ship + "\n" + other + "\n" + kSentence + "\n!BS" + ship.substr(3) + "\n");
  EXPECT_THAT(Outline(entries), ElementsAre("3 " + kSentence, "4 refused"));
  EXPECT_EQ(reader.ais_counts()[1], 2U);
  EXPECT_EQ(reader.ais_counts()[8], 1U);
}

}  // namespace
}  // namespace beaconwatch::logs
