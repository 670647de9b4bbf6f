#include "decoder/ais/message.h"

#include <gtest/gtest.h>

#include "tests/decoder/test_bits.h"

namespace beaconwatch::ais {
namespace {

using test::Binary;
using test::ReportPayload;
using test::TextPayload;

constexpr int kDegree = 600'000;

Message Decoded(const std::string& payload, int fill_bits = 0) {
  return Decode(payload, fill_bits).value();
}

std::string SixBit(std::string text, size_t length) {
  text.resize(length, '@');
  std::string bits;
  for (const char c : text) bits += Binary(c & 63, 6);
  return bits;
}

TEST(Ais, ReadsAClassAReportWithItsSlotState) {
  const Message message = Decoded(ReportPayload(235999123, 5, -33 * kDegree / 2, -179 * kDegree));
  const PositionReport& report = message.report.value();
  EXPECT_EQ(message.sender, 235999123);
  EXPECT_EQ(report.status, 5);
  EXPECT_EQ(report.position->latitude_deg, -16.5);
  EXPECT_EQ(report.position->longitude_deg, -179);
  EXPECT_EQ(report.speed_kn, 12.3);
  EXPECT_EQ(report.course_deg, 270.5);
  EXPECT_EQ(report.heading_deg, std::nullopt);
  EXPECT_EQ(report.slot_state, (SlotState{0, 2, 1234}));
  EXPECT_EQ(message.mode, std::nullopt);
}

TEST(Ais, TellsNoPositionFromZeroAndFromALostFix) {
  const Message none = Decoded(ReportPayload(970019999, 14, 91 * kDegree, 181 * kDegree, 63));
  EXPECT_FALSE(none.report->position);
  EXPECT_TRUE(none.caveats.empty());
  EXPECT_TRUE(Decoded(ReportPayload(970019999, 14, 0, 0)).report->position);
  EXPECT_TRUE(Decoded(ReportPayload(970019999, 14, 1, 1, 63)).caveats.Has(Caveat::kLostFix));
  const Message half = Decoded(ReportPayload(970019999, 14, 0, 181 * kDegree));
  EXPECT_FALSE(half.report->position);
  EXPECT_TRUE(half.caveats.Has(Caveat::kPositionOutOfRange));
}

TEST(Ais, JudgesADevicesReportByItsStatusAndDoubtAsDistress) {
  const auto judged = [](int sender, int status) {
    return Decoded(ReportPayload(sender, status, 0, 0));
  };
  EXPECT_EQ(judged(970019999, 14).device, BeaconType::kSart);
  EXPECT_EQ(judged(972019999, 14).mode, Mode::kDistress);
  EXPECT_EQ(judged(974019999, 15).mode, Mode::kSelfTest);
  // A training number, but real devices are sold with it.
  EXPECT_EQ(judged(974009999, 14).mode, Mode::kDistress);
  EXPECT_TRUE(judged(974009999, 14).caveats.Has(Caveat::kMixedSigns));
  EXPECT_EQ(judged(974009999, 15).mode, Mode::kSelfTest);
  EXPECT_EQ(judged(972019999, 0).mode, Mode::kDistress);
  EXPECT_TRUE(judged(972019999, 0).caveats.Has(Caveat::kUnknownDeviceState));
  EXPECT_EQ(judged(971019999, 14).mode, std::nullopt);
  EXPECT_EQ(
      Decoded(test::Armoured("010010 00" + Binary(972019999, 30) + std::string(130, '0'))).mode,
      std::nullopt);
}

TEST(Ais, JudgesTextsByWholeWords) {
  const std::vector<std::tuple<int, const char*, std::optional<Mode>>> cases = {
      {970019999, "SART ACTIVE", Mode::kDistress},
      {972019999, "MOB TEST@@@@", Mode::kSelfTest},
      {972019999, "MOB ACTIVE TEST", Mode::kDistress},
      {972019999, "LATEST", Mode::kDistress},
      {972019999, "", Mode::kDistress},
      {974019999, "O1D65E7DA60FFBFF", Mode::kDistress},
      {974019999, "T1D65E7DA60FFBFF", Mode::kSelfTest},
      {235999123, "MAYDAY, TAKING WATER", Mode::kDistress},
      {235999123, "@SOS!", Mode::kDistress},
      {235999123, "S.O.S.", Mode::kDistress},
      {235999123, "MOB ACTIVE", Mode::kDistress},
      {235999123, "FIRING RANGE ACTIVE", std::nullopt},
      {235999123, "BOUND FOR SOSNOVKA", std::nullopt},
      {235999123, "TEST", std::nullopt},
  };
  for (const auto& [sender, text, mode] : cases)
    EXPECT_EQ(Decoded(TextPayload(sender, text)).mode, mode) << text;
  EXPECT_TRUE(Decoded(TextPayload(972019999, "MOB ACTIVE TEST")).caveats.Has(Caveat::kMixedSigns));
  EXPECT_EQ(Decoded(TextPayload(974019999, "O1D65E7DA60FFBFF")).hex_id.value().ToString(),
            "1D65E7DA60FFBFF");
}

TEST(Ais, LosesNoCharacterToAWrongFillCount) {
  for (int fill = 0; fill <= 9; ++fill) {
    for (const char* text : {"EPIRB TEST", "SART TEST", "MOB TEST", "T1D65E7DA60FFBFF", "SOS"}) {
      EXPECT_EQ(Decoded(TextPayload(974019999, text), fill).text, text) << fill;
    }
  }
}

TEST(Ais, ReadsStaticDataAndLongRangeReports) {
  const std::string sender = "00" + Binary(235999123, 30);
  const std::string hull =
      Binary(30, 8) + Binary(20, 9) + Binary(5, 9) + Binary(3, 6) + Binary(4, 6);
  EXPECT_EQ(Decoded(test::Armoured("000101" + sender + "00" + Binary(1234567, 30) +
                                   SixBit("ZZ99", 7) + SixBit("EXAMPLE@OLD", 20) + hull +
                                   Binary(0, 32) + SixBit("NOWHERE  ", 20) + "00"),
                    2)
                .static_data,
            (StaticData{0, "EXAMPLE", "ZZ99", "NOWHERE", 1234567, 30, 20, 5, 3, 4}));
  EXPECT_EQ(Decoded(test::Armoured("011000" + sender + "00" + SixBit("EXAMPLE", 20)), 2)
                .static_data->name,
            "EXAMPLE");
  const Message far =
      Decoded(test::Armoured("011011" + sender + "0 0 0111" + Binary(-6000, 18) +
                             Binary(30'300, 17) + Binary(9, 6) + Binary(511, 9) + "00"));
  EXPECT_EQ(far.report->position->latitude_deg, 50.5);
  EXPECT_EQ(far.report->position->longitude_deg, -10);
  EXPECT_EQ(far.report->speed_kn, 9);
  EXPECT_EQ(far.report->course_deg, std::nullopt);
}

TEST(Ais, RefusesAReportCutShort) {
  EXPECT_FALSE(Decode(ReportPayload(235999123, 0, 0, 0).substr(0, 20), 0).ok());
}

TEST(Ais, WritesAKnownReport) {
  const std::string payload = ReportPayload(974019999, 14, -1, 180 * kDegree);
  EXPECT_EQ(Encode(Decoded(payload))->characters, payload);
}

TEST(Ais, RoundTripsRandomMessagesAndSkipsExactlyTheOrdinaryOnes) {
  std::mt19937 random(6);
  for (int trial = 0; trial < 20'000; ++trial) {
    const int type = std::array{1, 2, 3, 4, 5, 14, 18, 19, 24, 27}[random() % 10];
    const int sender = static_cast<int>(random() % 2 == 0 ? 969'000'000 + random() % 7'000'000
                                                          : random() % 1'000'000'000);
    std::string bits = Binary(type, 6) + "00" + Binary(sender, 30);
    for (size_t size = random() % 450; bits.size() < size;) bits += Binary(random(), 16);
    const std::string payload = test::Armoured(bits);
    const absl::StatusOr<Message> first = Decode(payload, 0);
    ASSERT_EQ(IsOrdinaryTraffic(payload), first.ok() && !first->mode && !first->text) << payload;
    if (!first.ok() || type == 4 || payload.size() < 72) continue;
    const Payload again = Encode(*first).value();
    const Message second = Decoded(again.characters, again.fill_bits);
    ASSERT_EQ(second.report, first->report) << payload;
    ASSERT_EQ(second.static_data, first->static_data) << payload;
    ASSERT_EQ(second.text, first->text) << payload;
  }
}

}  // namespace
}  // namespace beaconwatch::ais
