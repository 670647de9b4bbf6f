#include "tests/decoder/check/bench.h"

namespace beaconwatch::check {
namespace {

struct Sent {
  int burst;
  int index;
  double second;
  char channel;
  ais::Content content;
  bool heard = true;

  ais::PositionReport& report() {
    static ais::PositionReport unused = {.slot_state = ais::SlotState()};
    return content.report ? *content.report : unused;
  }
  ais::SlotState& slots() { return *report().slot_state; }
};
using Change = std::function<void(Sent&)>;

// Annex C.1, written out by hand. The first burst is at 08:53:40, in slot 1500.
Sent ActiveMessage(int burst, int index) {
  const int timeout = 7 - burst % 8;
  const int slot = 1500 + 75 * index + (burst > 7 ? 150 : 0);
  Sent sent = {
      burst, index, 20.001 + 60 * burst + 2 * index + (burst > 7 ? 4 : 0), "AB" [index % 2], {
        .sender = 974'019'123
      }};
  if (timeout % 4 == 3 && (index == 4 || index == 5)) {
    sent.content.type = 14;
    sent.content.text = index == 4 ? "EPIRB ACTIVE" : "O" + kBenchHexId;
    return sent;
  }
  const int sub_message = timeout == 0       ? 2400
                          : timeout == 1     ? 8 << 9 | 59 << 2
                          : timeout % 2 == 0 ? slot
                                             : 0;
  sent.content.report = {14,   kBenchPlace,  false, 1.0,
                         70.0, std::nullopt, 40,    ais::SlotState{0, timeout, sub_message}};
  return sent;
}

// Annex C.2.
Sent TestMessage(int burst, int index) {
  Sent sent = ActiveMessage(1, index);
  sent.second += 60 * burst;
  sent.report().status = 15;
  sent.slots() = {};
  if (index == 0 || index == 7)
    sent.content = {14, 0, 974'019'123, {}, {}, index == 0 ? "EPIRB TEST" : "T" + kBenchHexId};
  return sent;
}

Bench Device(const Change& change = {}, int bursts = 10, int size = 8,
             Sent (*make)(int, int) = ActiveMessage) {
  Bench bench;
  bench.conditions.activated = kOn;
  for (int i = 0; i < bursts * size; ++i) {
    Sent sent = make(i / size, i % size);
    if (change) change(sent);
    if (sent.heard)
      bench.Log(sent.second, ais::FormatSentences(*ais::Encode(sent.content), sent.channel)[0]);
  }
  return bench;
}

void LoseFixFrom(int burst, Sent& sent) {
  if (sent.burst < burst) return;
  sent.report().time_stamp = 63;
  sent.slots().sync_state = 3;
}

TEST(AisChecks, AllPassAGoodBeacon) {
  Bench bench = Device([](Sent& sent) { LoseFixFrom(8, sent); });
  bench.Log(50, FrameAt(kBenchPlace).ToHex());
  int count = 0;
  for (const Check& check : bench.Checks()) {
    if (!check.limit->id.starts_with("ais.")) continue;
    EXPECT_EQ(check.verdict, Verdict::kPass) << check.limit->id << ": " << check.reason;
    ++count;
  }
  EXPECT_EQ(count, 15);
}

TEST(AisChecks, EachFailsItsOwnFault) {
  const std::vector<std::pair<std::string, Change>> faults = {
      {"ais.first_message", [](Sent& s) { s.second += 60; }},
      {"gnss.time_to_first_fix ais.first_position",
       [](Sent& s) {
         s.second += 60 * 8 * (s.burst > 7 ? 1 : 0);
         s.report() = {.status = 14, .time_stamp = 63, .slot_state = s.slots()};
       }},
      {"ais.channels", [](Sent& s) { s.channel = s.burst == 2 && s.index == 3 ? 'A' : s.channel; }},
      {"ais.spacing", [](Sent& s) { s.second += s.index * 60.0 / 2250; }},
      {"ais.burst_interval ais.slot_reuse", [](Sent& s) { s.second += s.burst > 7 ? 2.2 : 0; }},
      {"ais.slot_reuse", [](Sent& s) { s.second += s.burst > 2 ? 0.16 : 0; }},
      {"ais.status", [](Sent& s) { s.report().status = s.burst == 3 ? 13 : 14; }},
      {"ais.default_fields", [](Sent& s) { s.report().heading_deg = 70; }},
      {"ais.default_fields", [](Sent& s) { s.report().time_stamp = 60; }},
      {"ais.default_fields", [](Sent& s) { s.content.repeat = 1; }},
      {"ais.countdown", [](Sent& s) { s.slots().slot_timeout += s.burst == 3 ? 2 : 0; }},
      {"ais.sub_messages", [](Sent& s) { s.slots().sub_message += s.burst == 2 ? 1 : 0; }},
      {"ais.sub_messages", [](Sent& s) { s.slots().sub_message += s.burst == 1 ? s.index : 0; }},
      {"ais.sub_messages", [](Sent& s) { s.slots().sub_message -= s.burst == 6 ? 3 << 2 : 0; }},
      {"ais.slot_reuse ais.sub_messages",
       [](Sent& s) { s.slots().sub_message += s.burst == 7 ? 76 : 0; }},
      {"ais.sub_messages", [](Sent& s) { s.slots().sync_state = 1; }},
      {"ais.texts",
       [](Sent& s) {
         if (s.content.text == "EPIRB ACTIVE") s.content.text = "EPIRB ACTIV";
       }},
      {"ais.text_places",
       [](Sent& s) {
         if (s.burst == 7 && s.index == 4) s.content = ActiveMessage(0, 4).content;
       }},
      {"ais.text_places",
       [](Sent& s) {
         if (s.burst == 4) s.content = ActiveMessage(4, 0).content;
       }},
      {"ais.lost_fix", [](Sent& s) { s.report().time_stamp = s.burst == 9 ? 63 : 40; }},
      {"ais.lost_fix",
       [](Sent& s) {
         LoseFixFrom(8, s);
         s.report().speed_kn = s.burst;
       }},
      {"ais.lost_fix", [](Sent& s) {
         if (s.burst == 9) s.report() = {.status = 14, .time_stamp = 63, .slot_state = s.slots()};
       }}};
  for (size_t i = 0; i < faults.size(); ++i) {
    Bench bench = Device(faults[i].second);
    if (i > 1) bench.conditions.activated.reset();
    EXPECT_EQ(bench.Failures(), faults[i].first) << "fault " << i;
  }
}

TEST(AisChecks, CountTheMessagesOfABurst) {
  EXPECT_EQ(Device({}, 1, 9).Failures(), "ais.burst_size");
  EXPECT_EQ(Device({}, 3, 7).Failures(), "ais.burst_size");
  EXPECT_TRUE(Device({}, 2, 7).CannotTell("ais.burst_size"));
}

TEST(AisChecks, DoNotBlameTheBeaconForWhatWasMissedOrCoarselyTimed) {
  const Bench one_channel = Device([](Sent& s) { s.heard = s.channel == 'A'; });
  EXPECT_EQ(one_channel.Failures(), "");
  EXPECT_TRUE(one_channel.CannotTell("ais.burst_size") && one_channel.CannotTell("ais.channels"));
  const Bench coarse = Device([](Sent& s) { s.second = std::floor(s.second); });
  EXPECT_EQ(coarse.Failures(), "");
  EXPECT_TRUE(coarse.CannotTell("ais.spacing") && coarse.Passes("ais.burst_size"));
  std::mt19937_64 random(3);
  for (int trial = 0; trial < 60; ++trial)
    EXPECT_EQ(Device([&](Sent& s) { s.heard = random() % 8 > trial % 7U; }).Failures(), "")
        << trial;
}

TEST(AisChecks, CompareTheTwoHexIds) {
  EXPECT_EQ(Device().Log(50, FrameAt(kBenchPlace, "1D65E7DA40FFBFF").ToHex()).Failures(),
            "ais.hex_id");
  EXPECT_TRUE(Device().CannotTell("ais.hex_id"));
}

TEST(AisChecks, KnowBothSelfTests) {
  const auto with_fix = [](const Change& change, int bursts = 1) {
    return Device(change, bursts, 8, TestMessage);
  };
  EXPECT_TRUE(with_fix({}).Passes("ais.self_test"));
  EXPECT_TRUE(with_fix([](Sent& s) { s.heard = s.index != 7; }).CannotTell("ais.self_test"));
  EXPECT_EQ(with_fix([](Sent& s) { s.slots().slot_timeout = 1; }).Failures(), "ais.self_test");
  EXPECT_EQ(with_fix([](Sent& s) {
              if (s.index == 7) s.content = TestMessage(0, 0).content;
            }).Failures(),
            "ais.self_test");
  EXPECT_EQ(with_fix({}, 2).Failures(), "ais.self_test");
  const auto without = [](const char* channels) {
    return Device(
        [&](Sent& s) {
          s.content = TestMessage(0, 7 * s.index).content;
          s.channel = channels[s.index];
        },
        1, 2, TestMessage);
  };
  EXPECT_TRUE(without("AB").Passes("ais.self_test"));
  EXPECT_EQ(without("BA").Failures(), "ais.self_test");
}

}  // namespace
}  // namespace beaconwatch::check
