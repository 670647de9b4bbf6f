#include "decoder/log/hex_message.h"
#include "tests/decoder/log/logs.h"

namespace beaconwatch::logs {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

const std::string kLongId = "9934039823D000000000000";  // T.018 B.2.

TEST(FreeText, AroundAGoodMessageIsNoRefusal) {
  const std::vector<std::pair<std::string, std::string>> around = {
      {"Trame re\xC3\xA7ue : ", ""},    {"ALERT! ", " !!"},         {"b'", "\\r\\n'"},
      {"C:\\logs\\rx.txt:12:", ""},     {"pi@mast:~$ ", " (good)"}, {"<td>", "</td>"},
      {"decoded #12 data=", " crc=ok"}, {"BAD CAFE ", " ADD"},      {"7,\"", "\",-101"}};
  for (const std::string& message : {kSentence, kFrame, kFrame.substr(6),
                                     std::string("56E6804002202009655250"), kSpread51, kSpread63}) {
    for (const auto& [before, after] : around)
      EXPECT_THAT(Raws(Read(before + message + after)), ElementsAre(message)) << before;
  }
  for (const char* text : {"Frame: ff fe 2f 8e b2 f3 ed 30 32 20 92 9d 39 b7 9d a4 15 86 (long)",
                           "FFFE2F-8EB2F3-ED3032-20929D-39B79D-A41586",
                           "{0xFFFE2F8EB2F3ED3032, 0x20929D39B79DA41586}"})
    EXPECT_THAT(Raws(Read(text)), ElementsAre(kFrame));
  EXPECT_EQ(Only("Oct  9 08:53:20 mast df: HOMING bearing=70").homing.value().site.bearing_deg, 70);
  EXPECT_TRUE(IsRefused(Only("11. HOMING SIGNAL 121.5")));
}

TEST(FreeText, LeavesCommentsAndAHeadingAlone) {
  EXPECT_THAT(Raws(Read("# " + kFrame + "\n" + kFrame + " # not " + kSentence + "\n" + kSentence +
                        " # nor " + kFrame)),
              ElementsAre(kFrame, kSentence));
  EXPECT_THAT(Raws(Read("timestamp,type,message\ntimestamp,type,message\n")),
              ElementsAre("refused"));
  EXPECT_THAT(Raws(Read(",,\n;;\n,x,\n")), ElementsAre("refused"));
}

TEST(FreeText, GivesHexOnlyIfItsBchHolds) {
  std::string damaged = kFrame;
  damaged[10] = 'E';  // One bit from F.
  const Entry labelled = Only("Message: " + damaged);
  EXPECT_THAT(std::get<Rejection>(labelled.content).reason, HasSubstr("BCH holds"));
  EXPECT_THAT(Raws(Read("Message: " + damaged + " " + kSentence)),
              ElementsAre("refused", kSentence));
  for (const std::string& bare : {damaged, "1760000000250,\"" + damaged + "\""})
    EXPECT_EQ(std::get<fgb::Message>(Only(bare).content).corrected_bits, 1) << bare;

  // By itself, one in 25 of the first generation's and one in 4 of 51 digits would decode.
  std::mt19937 random(1);
  for (int trial = 0; trial < 6000; ++trial) {
    std::string hex;
    while (hex.size() < std::array{22U, 28U, 30U, 36U, 51U, 63U}[trial % 6])
      hex += HexDigit(random());
    ASSERT_THAT(Raws(Read("request " + hex + " done")), ElementsAre("refused")) << hex;
    ASSERT_THAT(Raws(Read(hex + " " + kSentence)), ElementsAre(kSentence)) << hex;
  }
}

TEST(FreeText, DoesNotTakeANumberBesideAFrameForPartOfIt) {
  // With bits 16-24 of 011010000, it would be a self-test's sync.
  const Entry entry = Only("1234D0 " + kFrame.substr(6));
  EXPECT_EQ(std::get<fgb::Message>(entry.content).mode, Mode::kDistress);
  EXPECT_THAT(Raws(Read(kHexId + " " + kFrame)), ElementsAre(kFrame));      // 51 digits in all.
  EXPECT_THAT(Raws(Read("1760000000250 " + kHexId)), ElementsAre(kHexId));  // 28.
}

TEST(FreeText, PartsFramesThatRunTogether) {
  const std::string bare = kFrame.substr(6);
  EXPECT_THAT(Raws(Read(kFrame + kFrame)), ElementsAre(kFrame, kFrame));
  EXPECT_THAT(Raws(Read(bare + kSpread63 + bare)), ElementsAre(bare, kSpread63, bare));
  EXPECT_THAT(Raws(Read(kFrame.substr(0, 11) + kFrame)), ElementsAre(kFrame));
  EXPECT_THAT(Raws(Read(kFrame + kFrame + "FFF")), ElementsAre(kFrame, kFrame));
  EXPECT_THAT(Raws(Read(kSpread51 + kSpread51)), ElementsAre(kSpread51, kSpread51));
  EXPECT_THAT(Raws(Read(kFrame + "0")), ElementsAre("refused"));
}

TEST(FreeText, PartsAFrameFromTheTimeOrLabelOfTheNext) {
  const std::string short_frame = "FFFE2F56E6804002202009655250";
  EXPECT_THAT(Raws(Read("Frame: " + short_frame + "Frame: " + kFrame + "Frame: " + kFrame)),
              ElementsAre(short_frame, kFrame, kFrame));
  const std::vector<Entry> dated = Read("1760000000 " + kFrame + "1760000001 " + kFrame);
  ASSERT_THAT(Raws(dated), ElementsAre(kFrame, kFrame));
  EXPECT_EQ(dated[0].reception.heard, kTime);
  EXPECT_EQ(dated[1].reception.heard, kTime + absl::Seconds(1));
  // The end of this one is another's, as when bytes are lost.
  EXPECT_THAT(Raws(Read(kFrame.substr(0, 30) + kFrame.substr(20))), ElementsAre("refused"));
  // Some receivers pad a short frame to the length of a long one.
  const std::string padded = short_frame + "00000000";
  EXPECT_THAT(Raws(Read(padded + " " + kFrame)), ElementsAre(padded, kFrame));
}

TEST(CopiedHexId, IsReadInALogAndByItself) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"1d65e-7da60-ffbff", kHexId},
      {"1D65E\xE2\x80\x93"
       "7DA60\xE2\x80\x93"
       "FFBFF.",
       kHexId},
      {"1D65E.7DA60.FFBFF", kHexId},
      {"\"0x1D65E7DA60FFBFF\"", kHexId},
      {"ID: 1D65E7DA60FFBFF", kHexId},
      {"UIN#1D65E 7DA60 FFBFF", kHexId},
      {"15 Hex ID = 1D65E7DA60FFBFF", kHexId},
      {"HEX ID 15: 1D65E 7DA60 FFBFF", kHexId},
      {"Hex ID (15 digits): 1D65E7DA60FFBFF", kHexId},
      {"BEACON ID: 1D65E 7DA60 FFBFF   SITE ID: 75100", kHexId},
      {"1D65E7DA60FFBFF A11F6", kHexId},
      {"1D65E7DA60FFBFFA11F6", kHexId},
      {"1D65E-7DA60-FFBFF-a11f6", kHexId},
      {"1D65E7DA60FFBFF (checksum: A11F6)", kHexId},
      {"23-Hex ID: 993403 9823D0 000000 00000", kLongId},
      {"99340-39823-D0000-00000-000", kLongId},
      {kLongId + " 12345", kLongId},
  };
  for (const auto& [text, id] : cases) {
    EXPECT_EQ(HexId::Parse(text).value_or(HexId()).ToString(), id) << text;
    const Entry entry = Only(text);
    ASSERT_TRUE(std::holds_alternative<Identification>(entry.content)) << text;
    const auto& identification = std::get<Identification>(entry.content);
    EXPECT_EQ(BeaconOf(identification).hex_id.ToString(), id);
    std::visit([](const auto& message) { EXPECT_TRUE(message.caveats.empty()); },
               identification.decoded);
  }
}

TEST(CopiedHexId, IsNotMadeOfOtherDigitsOrOfPartOfALongerNumber) {
  for (const char* text :
       {"commit 1D65E7DA60FFBFF", "1D65E7DA60FFBFF was here", "1D65E7DA60FFBFF0",
        "HEX ID 1D65E 7DA60 FFBFF 00", "1D65E7DA60FFBFFA11F7", "HEX ID 1D65E-7DA60"}) {
    EXPECT_FALSE(HexId::Parse(text).ok()) << text;
    EXPECT_TRUE(IsRefused(Only(text))) << text;
  }
  EXPECT_TRUE(IsRefused(Only("2025-10-09 08:53:20 1")));
}

TEST(CopiedHexId, WithAChecksumThatDoesNotMatchIsFlaggedAndNotLookedUp) {
  const std::string slip = "1D65E7DA61FFBFF A11F6";
  EXPECT_THAT(std::string(HexId::Parse(slip).status().message()), HasSubstr("checksum A11F6"));
  EXPECT_TRUE(std::get<fgb::Message>(std::get<Identification>(Only(slip).content).decoded)
                  .caveats.Has(Caveat::kWrongIdChecksum));
}

TEST(SelfTestMark, IsTheLeadingBitsTenAndNoOthers) {
  const auto mode = [](const std::string& hex) {
    return std::get<sgb::Message>(Only(hex).content).mode;
  };
  for (const std::string& hex : {kSpread51, kSpread63}) {
    EXPECT_EQ(mode(hex), Mode::kDistress);
    EXPECT_EQ(mode("8" + hex.substr(1)), Mode::kSelfTest);
  }
  EXPECT_EQ(std::get<sgb::Message>(Only("8" + kSpread51.substr(1)).content).frame.ToHex(),
            kSpread63);
  for (const char* damaged : {"4", "C"}) {
    EXPECT_EQ(mode(damaged + kSpread63.substr(1)), Mode::kDistress);
    EXPECT_TRUE(IsRefused(Only(damaged + kSpread51.substr(1))));
  }
  // B.1's 202 bits with nothing before them, and a certificate that begins with the bits 10.
  EXPECT_TRUE(IsRefused(Only("80E608F4C986196188A047C000000000000FFFC0100C1A00960")));
}

TEST(CroppedReport, OfADeviceGivesItsWholeFieldsAndNoOthers) {
  const auto cropped = [](int status, size_t characters, int fill_bits = 0) {
    const std::string payload = test::ReportPayload(970019999, status, 30'000'000, -2'400'000);
    return Only("!" + test::Summed("AIVDM,1,1,,A," + payload.substr(0, characters) + "," +
                                   std::to_string(fill_bits)));
  };
  for (size_t characters = 7; characters <= 28; ++characters) {
    const auto message = std::get<ais::Message>(cropped(14, characters).content);
    EXPECT_EQ(message.sender, 970019999);
    EXPECT_EQ(message.mode, Mode::kDistress);
    EXPECT_EQ(message.caveats.Has(Caveat::kIncomplete), characters < 25) << characters;
    // The latitude ends at bit 116, the course at 128 and the time stamp at 143.
    ASSERT_EQ(message.report->position.has_value(), characters >= 20) << characters;
    EXPECT_EQ(message.report->position.value_or(Position{50, 0}).latitude_deg, 50);
    EXPECT_EQ(message.report->course_deg.has_value(), characters >= 22);
    EXPECT_EQ(message.report->time_stamp, characters >= 24 ? 30 : 60);
    EXPECT_EQ(std::get<ais::Message>(cropped(15, characters).content).mode, Mode::kSelfTest);
  }
  EXPECT_FALSE(std::get<ais::Message>(cropped(14, 20, 5).content).report->position);
  EXPECT_TRUE(IsRefused(cropped(14, 6)));
  EXPECT_TRUE(IsRefused(cropped(14, 7, 2)));
}

}  // namespace
}  // namespace beaconwatch::logs
