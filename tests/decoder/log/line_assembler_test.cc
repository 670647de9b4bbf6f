#include "decoder/log/line_assembler.h"

#include "tests/decoder/log/logs.h"

namespace beaconwatch::logs {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

// A sender and a clock.
class LiveLines {
 public:
  explicit LiveLines(LineAssembler::Kind kind)
      : lines_(kind, [this](std::string_view text) { reader_.Feed(text); }) {}

  LiveLines& Send(std::string_view bytes) {
    lines_.Feed(bytes, now_);
    return *this;
  }
  LiveLines& Wait(int milliseconds) {
    for (int waited = 0; waited < milliseconds; waited += 50)
      lines_.Poll(now_ += absl::Milliseconds(50));
    return *this;
  }
  std::vector<std::string> raws() const { return Raws(entries); }

  std::vector<Entry> entries;

 private:
  absl::Time now_ = kTime;
  LogReader reader_{{}, [this](Entry&& entry) { entries.push_back(std::move(entry)); }};
  LineAssembler lines_;
};

constexpr std::array kKinds = {LineAssembler::kDatagrams, LineAssembler::kStream};

// Each dated line, with its message.
std::vector<std::pair<std::string, std::string>> DatedLines() {
  const std::string tags = Tags("s:rx1,c:1760000000");
  const std::string self_test = "FFFED0" + kFrame.substr(6);
  return {{tags + kSentence, kSentence},
          {tags + kFrame, kFrame},
          {tags + self_test, self_test},
          {"1760000000 " + kSpread63, kSpread63},
          {"2025-10-09 09:53:20 +0100 " + kSentence, kSentence},
          {kSentence + ",rx1,1760000000", kSentence},
          {R"({"nmea":[")" + kSentence + R"("],"toa":1760000000})", kSentence}};
}

TEST(LineAssembler, JoinsALineThatIsCutAnywhereWithOrWithoutItsLineEnd) {
  for (const LineAssembler::Kind kind : kKinds) {
    for (const auto& [line, message] : DatedLines()) {
      for (const std::string& text : {line, line + "\r\n"}) {
        for (size_t cut = 1; cut < text.size(); ++cut) {
          LiveLines live(kind);
          live.Send(text.substr(0, cut)).Wait(200).Send(text.substr(cut)).Wait(250);
          ASSERT_THAT(live.raws(), ElementsAre(message)) << text.substr(0, cut);
          ASSERT_EQ(live.entries[0].reception.heard, kTime) << text.substr(0, cut);
        }
      }
    }
  }
}

TEST(LineAssembler, DoesNotTakeTheMiddleOfAFrameForADamagedOne) {
  for (const std::string& frame : {kFrame, kSpread63}) {
    for (const size_t size : {22, 28, 30, 36, 51}) {
      for (size_t cut = 1; cut + size < frame.size(); ++cut) {
        LiveLines live(LineAssembler::kDatagrams);
        live.Send(frame.substr(0, cut)).Send(frame.substr(cut, size)).Wait(500);
        live.Send(frame.substr(cut + size) + "\r\n");
        ASSERT_THAT(live.raws(), ElementsAre(frame)) << cut << " " << size;
      }
    }
  }
}

TEST(LineAssembler, GivesADamagedFrameBehindAStumpWhateverFollowsIt) {
  std::string repairable = kFrame.substr(6);
  repairable[4] = 'E';  // One bit from F.
  for (const std::string& next : {std::string("\r\n"), kFrame, repairable, kSentence}) {
    LiveLines live(LineAssembler::kStream);
    const std::vector<std::string> raws =
        live.Send("12AB").Send(repairable).Send(next).Wait(1000).raws();
    ASSERT_EQ(raws.size(), next == "\r\n" ? 2U : 3U) << next;
    EXPECT_EQ(raws[1], repairable);
  }
}

TEST(LineAssembler, WaitsLongerForTheRestOfWhatIsNotCertainlyWhole) {
  for (const std::string& message : {kSentence, kFrame, kFrame.substr(6), kSpread63}) {
    for (size_t cut = 1; cut < message.size(); ++cut) {
      LiveLines live(LineAssembler::kDatagrams);
      live.Send(message.substr(0, cut)).Wait(950).Send(message.substr(cut)).Wait(250);
      ASSERT_THAT(live.raws(), ElementsAre(message)) << cut;
    }
  }
}

TEST(LineAssembler, GivesAWholeMessageWithinASecondAndALineAtOnce) {
  std::string repairable = kFrame;
  repairable[10] = 'E';  // One bit from F.
  for (const LineAssembler::Kind kind : kKinds) {
    EXPECT_THAT(LiveLines(kind).Send(kFrame + "\n").raws(), ElementsAre(kFrame));
    for (const std::string& text :
         {kFrame.substr(0, 28), kSpread51, repairable, std::string("HOMING bearing=70")})
      EXPECT_THAT(LiveLines(kind).Send(text).Wait(1000).raws(), ElementsAre(text));
  }
}

TEST(LineAssembler, KeepsWholeMessagesApartThoughNoneHasALineEnd) {
  std::string repairable = kFrame.substr(6);
  repairable[4] = 'E';  // One bit from F.
  const std::vector<std::string> messages = {kFrame, repairable, kSpread51, kSentence, kSpread63};
  for (const LineAssembler::Kind kind : kKinds) {
    for (const std::string& first : messages) {
      for (const std::string& second : messages)
        EXPECT_THAT(LiveLines(kind).Send(first).Send(second).Wait(1000).raws(),
                    ElementsAre(first, second));
      EXPECT_THAT(LiveLines(kind).Send("12AB").Send(first).Wait(1000).raws(),
                  testing::Contains(first));
    }
  }
}

TEST(LineAssembler, KeepsUpWithASenderThatNeitherPausesNorEndsALine) {
  for (const LineAssembler::Kind kind : kKinds) {
    for (const std::string& line : {kSentence, Tags("c:1760000000") + kSentence, kFrame,
                                    R"({"nmea":[")" + kSentence + "\"]}"}) {
      // A trickle, and a flood of more than a line may hold.
      for (const auto& [count, piece, pause_ms] :
           {std::tuple(40, 7, 50), std::tuple(2000, 1001, 0)}) {
        std::string text;
        for (int i = 0; i < count; ++i) text += line;
        LiveLines live(kind);
        for (size_t at = 0; at < text.size(); at += piece)
          live.Send(text.substr(at, piece)).Wait(pause_ms);
        EXPECT_GT(live.entries.size(), count / 2) << line;
        EXPECT_THAT(live.Wait(250).raws(),
                    testing::AllOf(testing::SizeIs(count), testing::Each(testing::Ne("refused"))))
            << line;
      }
    }
  }
}

TEST(LineAssembler, GivesUpAPieceOfADatagramButNotOfAStream) {
  LiveLines datagrams(LineAssembler::kDatagrams);
  EXPECT_THAT(datagrams.Send(kSentence.substr(0, 20)).Wait(4950).raws(), IsEmpty());
  EXPECT_THAT(datagrams.Wait(50).raws(), ElementsAre("refused"));
  EXPECT_THAT(datagrams.Send(std::string(4097, 'x')).raws(), ElementsAre("refused", "refused"));

  LiveLines stream(LineAssembler::kStream);
  EXPECT_THAT(stream.Send(kSentence + kSentence.substr(0, 20)).Wait(60'000).raws(),
              ElementsAre(kSentence));
  EXPECT_THAT(stream.Send(kSentence.substr(20) + "\n").raws(), ElementsAre(kSentence, kSentence));
}

}  // namespace
}  // namespace beaconwatch::logs
