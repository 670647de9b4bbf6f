// An officer's corrections, and what is heard after them.
#include "services/common/incidents/corrections.h"

#include "tests/services/correlator/engine/control_centre_text.h"

namespace beaconwatch::engine {
namespace {

absl::Status Correct(Timeline& t, const v1::Correction& correction) {
  v1::CorrectIncidentRequest request;
  *request.mutable_correction() = correction;
  absl::Status status = t.Do(request);
  t.ReviewAll();
  return status;
}

v1::Correction Entering(Position place, double within_m = 200) {
  v1::Correction correction;
  place.uncertainty_m = within_m;
  *correction.mutable_entered_position() = ToProto(place, v1::SOURCE_OFFICER, std::nullopt);
  correction.set_origin("lifeboat");
  return correction;
}

v1::Correction Rejecting(Position place) {
  v1::Correction correction;
  *correction.mutable_rejected_position() = ToProto(place, v1::SOURCE_UNSPECIFIED, std::nullopt);
  return correction;
}

void UndoFirst(Timeline& t) {
  v1::UndoCorrectionRequest request;
  request.set_correction_id(t.At(1).corrections(0).id());
  ASSERT_TRUE(t.Do(request).ok());
  t.ReviewAll();
}

double MetresFrom(const Position& place, const v1::Position& position) {
  return DistanceM(place, PlaceOf(position));
}

TEST(Corrections, AnEnteredPositionOutlastsBurstsThatSayTheSameAsBeforeAndDoesNotAlarm) {
  Timeline t;
  t.Hear(0, Burst());
  t.Acknowledge();
  ASSERT_TRUE(Correct(t, Entering(Offset(30'000))).ok());
  for (const int second : {50, 100, 150}) t.Hear(second, Burst());
  const v1::Incident incident = t.Only();
  EXPECT_EQ(incident.position().source(), v1::SOURCE_OFFICER);
  EXPECT_LT(MetresFrom(Offset(30'000), incident.position()), 1);
  ASSERT_EQ(incident.candidate_positions_size(), 1);
  EXPECT_LT(MetresFrom(kHere, incident.candidate_positions(0)), 100);
  EXPECT_FALSE(incident.candidate_positions(0).has_probability());
  EXPECT_TRUE(incident.has_acknowledged());
  UndoFirst(t);
  EXPECT_LT(MetresFrom(kHere, t.Only().position()), 100);
  EXPECT_TRUE(t.Only().candidate_positions().empty());
  EXPECT_TRUE(t.Only().has_acknowledged());
}

TEST(Corrections, ABeaconThatLaterReportsSomewhereNewAlarmsAgainstTheEnteredPosition) {
  Timeline t;
  t.Hear(0, Burst(std::nullopt));
  t.Acknowledge();
  ASSERT_TRUE(Correct(t, Entering(Offset(60'000))).ok());
  EXPECT_TRUE(t.Only().has_acknowledged());
  t.Hear(50, Burst());
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_OFFICER);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFLICT));
  EXPECT_FALSE(t.Only().has_acknowledged());
}

TEST(Corrections, ARejectedFixStaysOutWhileItIsRepeatedButANewFixIsTaken) {
  Timeline t;
  t.Hear(0, Burst());
  ASSERT_TRUE(Correct(t, Rejecting(kHere)).ok());
  t.Hear(50, Burst());
  EXPECT_FALSE(t.Only().has_position());
  t.Hear(400, Burst(Offset(5000)));
  EXPECT_LT(MetresFrom(Offset(5000), t.Only().position()), 100);
}

TEST(Corrections, UndoingARejectionBringsThePositionBack) {
  Timeline t;
  t.Hear(0, Report());
  ASSERT_TRUE(Correct(t, Rejecting(kHere)).ok());
  EXPECT_FALSE(t.Only().has_position());
  UndoFirst(t);
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_AIS);
}

TEST(Corrections, RejectingOneOfADopplerPairLeavesTheOther) {
  Timeline t;
  t.Hear(0, Sit185(0, kDopplerPair));
  ASSERT_TRUE(Correct(t, Rejecting(kHere)).ok());
  EXPECT_EQ(t.Only().position().longitude_deg(), 20);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFIRMED));
}

TEST(Corrections, AnEnteredPositionOutlastsAMergeButNotClosingAndReopening) {
  Timeline t;
  t.Hear(0, Report());
  t.Hear(10, Burst());
  ASSERT_EQ(t.All().size(), 2U);
  ASSERT_TRUE(Correct(t, Entering(Offset(3000))).ok());
  t.Hear(20, Text("O" + kHexId));
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_OFFICER);
  t.Close(v1::OUTCOME_RESCUED, std::stoll(t.Only().id()));
  t.Hear(4000, Burst());
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_406_MHZ);
  EXPECT_TRUE(t.Only().corrections().empty());
}

TEST(Corrections, ARejectionAndAControlCentresAlertOutlastHoursOfBursts) {
  Timeline t;
  t.Hear(0, Burst(Offset(400'000)));
  t.Hear(10, Sit185(10, "MCC REFERENCE - 00 00.0N 010 00.0E"));
  ASSERT_TRUE(Correct(t, Rejecting(Offset(400'000))).ok());
  for (int second = 50; second < 40'000; second += 50) t.Hear(second, Burst(Offset(400'000)));
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_MCC_REFERENCE);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFLICT));
}

TEST(Corrections, AnUnrelatedNeighbourNoLongerMakesItUrgentButAnotherDoes) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(10, Report(Offset(500), 972'000'001));
  ASSERT_TRUE(t.At(1).urgent());
  v1::Correction correction;
  correction.set_unrelated_id("2");
  ASSERT_TRUE(Correct(t, correction).ok());
  EXPECT_FALSE(t.At(1).urgent());
  t.Hear(20, Report(Offset(900), 972'000'002));
  EXPECT_TRUE(t.At(1).urgent());
  EXPECT_THAT(t.At(1).related_ids(), ::testing::ElementsAre("3"));
}

TEST(Corrections, WhatCannotBeMeantIsRefused) {
  Timeline t;
  t.Hear(0, Burst());
  v1::Correction unsourced = Entering(kHere);
  unsourced.clear_origin();
  for (const v1::Correction& bad : {Entering(kHere, 0), Entering({91, 0}), Entering({NAN, 0}),
                                    Entering(kHere, NAN), unsourced, v1::Correction()})
    EXPECT_TRUE(absl::IsInvalidArgument(Correct(t, bad))) << bad.DebugString();
  EXPECT_TRUE(absl::IsNotFound(Correct(t, Rejecting(Offset(50'000)))));
  EXPECT_TRUE(t.Only().corrections().empty());
}

}  // namespace
}  // namespace beaconwatch::engine
