// What makes an incident urgent, and who is offered as help.
#include <gmock/gmock.h>

#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

TEST(Urgency, AStoppedShipGoesSilentByItsOwnReportingInterval) {
  // Navigational status, and the last second at which it is not yet silent.
  for (const auto& [status, quiet_s] : {std::pair(0, 600), {2, 600}, {1, 1080}, {5, 100'000}}) {
    Timeline t;
    t.Hear(0, Ship(kHere, status, 0.2));
    t.Hear(30, Burst());
    t.WaitUntil(quiet_s);
    EXPECT_FALSE(t.Only().urgent()) << status;
    t.WaitUntil(quiet_s + 1);
    EXPECT_EQ(HasFlag(t.Only(), v1::FLAG_VESSEL_SILENT), status != 5) << status;
  }
}

TEST(Urgency, SeveralDevicesCloseTogetherAreRelatedAndUrgent) {
  Timeline t;
  t.Hear(0, Report(kHere, 972'010'001));
  t.Hear(600, Report(Offset(4000), 970'020'002));
  t.Hear(610, Report(Offset(30'000), 972'010'003));  // Too far.
  t.Hear(620, Text("MOB TEST", 972'010'004));
  t.Hear(5000, Report(kHere, 972'010'005));  // Too late.
  for (const IncidentId id : {1, 2}) {
    EXPECT_TRUE(t.At(id).urgent() && HasFlag(t.At(id), v1::FLAG_ALERTS_NEARBY));
    EXPECT_THAT(t.At(id).related_ids(), testing::ElementsAre(std::to_string(3 - id)));
  }
  for (const IncidentId id : {3, 4, 5}) EXPECT_FALSE(t.At(id).urgent()) << id;
  t.Close(v1::OUTCOME_FALSE_ALERT, 2);
  t.ReviewAll();
  EXPECT_FALSE(t.At(1).urgent());
}

TEST(Urgency, OneEpirbsTwoTransmittersAreNotTwoDevices) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(5, Report());
  for (const v1::Incident& incident : t.All()) EXPECT_FALSE(incident.urgent());
}

TEST(Urgency, AVesselInDistressIsNotOfferedAsAHelper) {
  constexpr int kStricken = 235'000'001;
  Timeline t;
  t.Hear(0, Ship(Offset(20'000), 0, 8, kStricken));
  t.Hear(0, Ship(Offset(30'000), 0, 8, 235'000'002));
  t.Hear(1, Burst());
  EXPECT_EQ(t.At(1).nearby_vessels_size(), 2);
  t.Hear(2, Text("MAYDAY FIRE", kStricken));
  ASSERT_EQ(t.At(1).nearby_vessels_size(), 1);
  EXPECT_EQ(t.At(1).nearby_vessels(0).mmsi(), "235000002");
  t.Close(v1::OUTCOME_RESCUED, 2);
  t.ReviewAll();
  EXPECT_EQ(t.At(1).nearby_vessels_size(), 2);
}

TEST(Urgency, UnprotectedBitsCountByTheMajorityOfBursts) {
  const auto burst = [](bool code_entered) {
    return fgb::Encode({.protocol = fgb::FindProtocol("maritime user"),
                        .long_format = false,
                        .beacon = {.country_code = 235, .identity = Vessel{kMmsi}},
                        .supplement = fgb::EmergencyField{code_entered, true, 6}})
        ->ToHex();
  };
  for (const bool usual : {false, true}) {
    Timeline t;
    for (int i = 0; i < 20; ++i) {
      t.Hear(50 * i, burst(i == 10 ? !usual : usual));
      EXPECT_EQ(t.Only().urgent(), usual) << i;
    }
  }
}

}  // namespace
}  // namespace beaconwatch::engine
