// Alerts from a mission control centre, alone and beside what our own receivers hear.
#include "absl/strings/str_replace.h"
#include "tests/services/correlator/engine/control_centre_text.h"

namespace beaconwatch::engine {
namespace {

TEST(ControlCentre, ADopplerPairIsOnlyCandidatesHoweverLikelyOneIs) {
  Timeline t;
  t.Hear(0, Sit185(0,
                   "DOPPLER A - 00 00.0N 010 00.0E PROB 99\nDOPPLER B - 03 00.0N 020 00.0E "
                   "PROB 01"));
  const v1::Incident incident = t.Only();
  EXPECT_EQ(incident.hex_id(), kHexId);
  EXPECT_FALSE(incident.has_position());
  ASSERT_EQ(incident.candidate_positions_size(), 2);
  EXPECT_EQ(incident.candidate_positions(0).probability(), 0.99);
  EXPECT_EQ(incident.candidate_positions(1).longitude_deg(), 20);
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_AMBIGUOUS_POSITION));
  EXPECT_EQ(t.told.size(), 1U);
}

TEST(ControlCentre, ASecondPassSettlesThePairEvenOnTheLessLikelySide) {
  Timeline t;
  t.Hear(0, Sit185(0, kDopplerPair));
  t.Hear(3000, Sit185(3000,
                      "DOPPLER A - 09 00.0S 031 00.0E PROB 70\nDOPPLER B - 03 01.0N 020 "
                      "00.0E PROB 30"));
  EXPECT_EQ(t.Only().position().longitude_deg(), 20);
  EXPECT_TRUE(t.Only().candidate_positions().empty());
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFIRMED));
}

TEST(ControlCentre, TheSamePassReportedTwiceSettlesNothing) {
  Timeline t;
  t.Hear(0, Sit185(0, kDopplerPair));
  t.Hear(60, Sit185(60, absl::StrReplaceAll(kDopplerPair, {{"020 00.0E", "021 00.0E"}})));
  EXPECT_FALSE(t.Only().has_position());
}

TEST(ControlCentre, ItJoinsOurOwnIncidentInEitherOrderAndOurFixRulesOutTheMirror) {
  for (const bool ours_first : {true, false}) {
    Timeline t;
    t.Register(kHexId, {{"vessel_name", "Example"}});
    if (ours_first) t.Hear(0, Burst(Offset(1000)));
    t.Hear(60, Sit185(60, kDopplerPair));
    if (!ours_first) t.Hear(120, Burst(Offset(1000)));
    const v1::Incident incident = t.Only();
    EXPECT_EQ(incident.position().source(), v1::SOURCE_406_MHZ);
    EXPECT_TRUE(incident.candidate_positions().empty());
    EXPECT_TRUE(incident.has_registration() && incident.has_control_centre_alert());
    EXPECT_FALSE(HasFlag(incident, v1::FLAG_POSITION_CONFLICT));
  }
}

TEST(ControlCentre, TheReferenceLeadsUntilWeHoldABetterAndNewerPosition) {
  Timeline t;
  t.Hear(0, Burst(Offset(1000)));
  t.Hear(1200, Sit185(1200, "MCC REFERENCE - 00 02.0N 010 00.0E"));
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_MCC_REFERENCE);
  t.Hear(1300, Burst(Offset(3000)));
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_406_MHZ);
}

TEST(ControlCentre, APositionFarFromOursIsAConflictAndBothAreShown) {
  Timeline t;
  t.Hear(0, Burst());
  t.Acknowledge();
  t.Hear(60, Sit185(60, "MCC REFERENCE - 02 00.0N 010 00.0E"));
  const v1::Incident incident = t.Only();
  EXPECT_EQ(incident.position().latitude_deg(), 2);
  ASSERT_EQ(incident.candidate_positions_size(), 1);
  EXPECT_NEAR(incident.candidate_positions(0).latitude_deg(), 0, 1e-3);
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_POSITION_CONFLICT));
  EXPECT_FALSE(HasFlag(incident, v1::FLAG_POSITION_CONFIRMED));
  EXPECT_FALSE(incident.has_acknowledged());
}

TEST(ControlCentre, TheGapBetweenPassesIsNotSilenceAndTheNextPassDoesNotAlarmAgain) {
  Timeline t;
  t.Hear(0, Sit185(0, "MCC REFERENCE - 00 00.0N 010 00.0E"));
  t.Acknowledge();
  t.WaitUntil(5 * 3600);
  EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED);
  t.Hear(5 * 3600, Sit185(5 * 3600, "MCC REFERENCE - 00 01.0N 010 00.0E"));
  EXPECT_EQ(t.Reopenings(), 0);
  t.WaitUntil(11 * 3600 + 60);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
}

TEST(ControlCentre, UnderContinuousCoverSilenceComesSooner) {
  Timeline t;
  t.Hear(0, Sit185(0, "DOA - 00 00.0N 010 00.0E ESTIMATED ERROR 2 NMS"));
  EXPECT_EQ(t.Only().position().uncertainty_m(), 3704);
  t.WaitUntil(7100);
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  t.WaitUntil(7300);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
}

TEST(ControlCentre, ARepeatIsNoNews) {
  Timeline t;
  t.Hear(0, Sit185(0, kDopplerPair));
  t.Hear(0, absl::StrReplaceAll(Sit185(0, kDopplerPair), {{" - ", "   -\n  "}}), "pasted");
  EXPECT_EQ(t.told.size(), 1U);
}

TEST(ControlCentre, ItIsADistressEvenIfTheBeaconIsCodedForTestsOrCalledUnreliable) {
  // Bits 37 to 40 are 1110, the standard test location protocol.
  const std::string test_coded = "1D7DE7DA60FFBFF";
  Timeline t;
  t.Hear(0, absl::StrReplaceAll(Sit185(0, kDopplerPair), {{kHexId, test_coded}}));
  t.Hear(0, Sit185(0, kDopplerPair, "INITIAL",
                   "DATA DECODED FROM THE BEACON MESSAGE IS NOT RELIABLE"));
  ASSERT_EQ(t.told.size(), 2U);
  for (const v1::Incident& incident : t.All()) EXPECT_EQ(incident.mode(), v1::MODE_DISTRESS);
  EXPECT_TRUE(HasFlag(t.At(1), v1::FLAG_SIGNS_OF_TEST));
  EXPECT_TRUE(HasFlag(t.At(2), v1::FLAG_UNRELIABLE_BEACON_DATA));
  EXPECT_FALSE(HasFlag(t.At(2), v1::FLAG_SIGNS_OF_TEST));
}

TEST(ControlCentre, AShipSecurityAlertKeepsItsMeaning) {
  Timeline t;
  t.Hear(0, absl::StrReplaceAll(Sit185(0, kDopplerPair), {{"DISTRESS", "SHIP SECURITY"}}));
  EXPECT_EQ(t.Only().beacon_type(), v1::BEACON_TYPE_SHIP_SECURITY);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_SHIP_SECURITY));
}

TEST(ControlCentre, AConfirmedCancellationStandsUntilTheBeaconIsHeardAgain) {
  const auto of_second_generation = [](const std::string& text) {
    return absl::StrReplaceAll(text, {{kHexId, kSecondGenerationId}});
  };
  Timeline t;
  t.Hear(0, SecondGeneration(kHere));
  t.Hear(100,
         of_second_generation(Sit185(100, "", "USER CANCELLATION", "CANCELLATION NOT CONFIRMED")));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  t.Hear(200, of_second_generation(Sit185(200, "", "USER CANCELLATION", "CANCELLATION CONFIRMED")));
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
  t.Hear(900, of_second_generation(Sit185(900, kDopplerPair)));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

TEST(ControlCentre, EachAlertWithoutAHexIdIsShownAsText) {
  Timeline t;
  t.Hear(0, absl::StrReplaceAll(Sit185(0, kDopplerPair), {{kHexId, "1D6#%"}}));
  t.Hear(60, "1. DISTRESS COSPAS-SARSAT ALERT\n%%% GARBLED %%%\nEND OF MESSAGE");
  ASSERT_EQ(t.told.size(), 2U);
  EXPECT_EQ(t.At(1).candidate_positions_size(), 2);
  EXPECT_THAT(t.At(2).text(), ::testing::HasSubstr("%%% GARBLED %%%"));
  EXPECT_TRUE(HasFlag(t.At(2), v1::FLAG_UNREADABLE_ALERT));
}

}  // namespace
}  // namespace beaconwatch::engine
