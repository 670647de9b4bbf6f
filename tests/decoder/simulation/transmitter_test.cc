#include "decoder/simulation/transmitter.h"

#include <gtest/gtest.h>

#include "decoder/log/log_reader.h"

namespace beaconwatch::simulation {
namespace {

const HexId kId = HexId::Parse("1D65E7DA60FFBFF").value();

Plan Lasting(int minutes) {
  return {.start = absl::FromUnixSeconds(1'760'000'040),
          .duration = absl::Minutes(minutes),
          .position = Position{50, -4}};
}

template <typename Message>
struct Heard {
  double second;
  Message message;
  std::string raw;
};

template <typename Message>
std::vector<Heard<Message>> Listen(absl::StatusOr<Transmitter> transmitter) {
  std::vector<Heard<Message>> heard;
  Play({std::move(transmitter).value()}, [&](const Transmission& transmission) {
    LogReader reader({}, [&](Entry&& entry) {
      heard.push_back({absl::ToDoubleSeconds(transmission.time - Lasting(0).start),
                       std::get<Message>(entry.content), entry.raw});
    });
    for (const std::string& line : transmission.lines) reader.Feed(line + "\n");
  });
  return heard;
}

// Bursts count from 1.
template <typename Message>
void ExpectIntervals(const std::vector<Heard<Message>>& heard, size_t first, size_t last,
                     double least, double most) {
  ASSERT_GE(heard.size(), last);
  for (size_t burst = first; burst <= last; ++burst) {
    EXPECT_NEAR(heard[burst - 1].second - heard[burst - 2].second, (least + most) / 2,
                (most - least) / 2)
        << burst;
  }
}

TEST(Simulation, RepeatsAFirstGenerationBurstEveryFiftySeconds) {
  const auto heard =
      Listen<fgb::Message>(FirstGenerationBeacon(fgb::DecodeHexId(kId), Lasting(30)));
  ExpectIntervals(heard, 2, 35, 47.5, 52.5);
  EXPECT_NE(heard[2].second - heard[1].second, heard[1].second - heard[0].second);
  EXPECT_EQ(heard.back().message.beacon.hex_id, kId);
}

TEST(Simulation, SlowsDistressTrackingAndCancelsTenTimes) {
  Plan plan = Lasting(10);
  plan.cancel = true;
  const fgb::Content content = {.protocol = fgb::FindProtocol("ELT(DT) location, aircraft address"),
                                .beacon = {.country_code = 235, .identity = AircraftAddress{1}}};
  const auto heard = Listen<fgb::Message>(FirstGenerationBeacon(content, plan));
  ExpectIntervals(heard, 2, 24, 4.8, 5);
  ExpectIntervals(heard, 25, 42, 9.8, 10);
  ExpectIntervals(heard, 43, heard.size() - 10, 27, 30);
  ExpectIntervals(heard, heard.size() - 8, heard.size(), 9.5, 10.5);
  EXPECT_EQ(heard[heard.size() - 11].message.mode, Mode::kDistress);
  EXPECT_EQ(heard[heard.size() - 10].message.mode, Mode::kCancellation);
  EXPECT_FALSE(FirstGenerationBeacon(fgb::DecodeHexId(kId), plan).ok());
}

TEST(Simulation, KeepsTheSecondGenerationScheduleAndAlternatesTheReturnLinkField) {
  const sgb::Content content = {.beacon = {.type = BeaconType::kPlb,
                                           .country_code = 235,
                                           .certificate = 10'999,
                                           .serial_number = 1},
                                .return_link = true};
  const auto heard = Listen<sgb::Message>(SecondGenerationBeacon(content, Lasting(65)));
  ExpectIntervals(heard, 2, 6, 4.8, 5);
  ExpectIntervals(heard, 7, 65, 25, 35);
  ExpectIntervals(heard, 66, 78, 115, 125);
  for (size_t i = 0; i < heard.size(); ++i)
    EXPECT_EQ(IdentifierOf(heard[i].message.rotating), i % 2 == 0 ? 2 : 0);
}

TEST(Simulation, SendsAisBurstsOfEightWithTheCountdownAndTheTexts) {
  const auto heard = Listen<ais::Message>(AisDevice(974019999, kId, Lasting(9)));
  ASSERT_GE(heard.size(), 72U);
  for (int i = 0; i < 64; ++i) {
    const int burst = i / 8;
    const ais::Message& message = heard[i].message;
    EXPECT_NEAR(heard[i].second, 60 * burst + 2 * (i % 8), 1e-6);
    EXPECT_EQ(heard[i].raw[12], "AB"[i % 2]);
    EXPECT_EQ(message.mode, Mode::kDistress);
    if (burst % 4 == 0 && (i % 8 == 4 || i % 8 == 5)) {
      EXPECT_EQ(message.text, i % 8 == 4 ? "EPIRB ACTIVE" : "O1D65E7DA60FFBFF");
    } else {
      EXPECT_EQ(message.report.value().slot_state->slot_timeout, 7 - burst);
    }
  }
  EXPECT_EQ(heard[9].message.report->slot_state->sub_message, 75);
  const int increment = heard[56].message.report->slot_state->sub_message;
  EXPECT_NEAR(increment, 2250, 225);
  EXPECT_NEAR(heard[64].second - heard[56].second, increment * 60.0 / 2250, 1e-6);
}

TEST(Simulation, SendsOneSelfTestBurst) {
  Plan plan = Lasting(9);
  plan.self_test = true;
  const auto heard = Listen<ais::Message>(AisDevice(974019999, kId, plan));
  ASSERT_EQ(heard.size(), 8U);
  EXPECT_EQ(heard[0].message.text, "EPIRB TEST");
  EXPECT_EQ(heard[1].message.report->status, 15);
  EXPECT_EQ(heard[7].message.text, "T1D65E7DA60FFBFF");
  EXPECT_EQ(Listen<fgb::Message>(FirstGenerationBeacon(fgb::DecodeHexId(kId), plan)).size(), 1U);
}

}  // namespace
}  // namespace beaconwatch::simulation
