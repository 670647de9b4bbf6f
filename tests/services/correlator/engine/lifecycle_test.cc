#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

using ::testing::ElementsAre;

TEST(Lifecycle, AnAcknowledgementHoldsWhileTheBeaconSendsAndNotAfterSilence) {
  Timeline t;
  t.Hear(0, Burst());
  t.Acknowledge();
  for (int second = 50; second <= 2000; second += 50) t.Hear(second, Burst());
  EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED);
  t.WaitUntil(2900);
  EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED);
  t.WaitUntil(2901);
  EXPECT_EQ(t.told.back().record.incident().state(), v1::STATE_SILENT);
  t.Hear(3000, Burst());
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_REOPENED);
}

TEST(Lifecycle, SilenceNeverCloses) {
  Timeline t;
  t.Hear(0, Burst());
  t.WaitUntil(400 * 86'400);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
}

TEST(Lifecycle, SilenceDoesNotEndBecauseAClockGoesBack) {
  Timeline t;
  t.Hear(0, Burst());
  t.WaitUntil(1000);
  t.WaitUntil(10);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
}

TEST(Lifecycle, ACancelledDistressStaysADistressAndAlertsAgainIfHeard) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere));
  t.Acknowledge();
  t.Cancel(20);
  t.Hear(10, SecondGeneration(kHere), "late");
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
  EXPECT_EQ(t.Only().mode(), v1::MODE_DISTRESS);
  EXPECT_TRUE(t.Only().possible_false_alert() && HasFlag(t.Only(), v1::FLAG_CANCELLED));
  t.Hear(45, SecondGeneration(kHere));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_FALSE(t.Only().possible_false_alert());
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_REOPENED);
}

TEST(Lifecycle, ACancellationHeardAloneIsStillDelivered) {
  Timeline t;
  t.Cancel(0);
  EXPECT_EQ(t.told.at(0).event->type(), v1::Event::TYPE_OPENED);
  EXPECT_EQ(t.told.back().record.incident().state(), v1::STATE_CANCELLED);
}

TEST(Lifecycle, AClosedIncidentAlertsAgainForANewBurstButNotForALateCopy) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(50, Burst());
  t.WaitUntil(60);
  t.Close(v1::OUTCOME_FALSE_ALERT);
  const v1::FalseAlertReport report = t.Only().false_alert_report();
  EXPECT_EQ(report.hex_id(), kHexId);
  EXPECT_EQ(TimeOf(report.start_time()), kStart);
  EXPECT_EQ(report.duration_s(), 50U);
  EXPECT_EQ(report.cause(), "mishandled");
  EXPECT_EQ(report.switch_off_position().longitude_deg(), 10);
  t.Hear(51, Burst(), "rx2");
  EXPECT_EQ(t.Only().state(), v1::STATE_CLOSED);
  t.Hear(100, Burst());
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_REOPENED);
}

TEST(Lifecycle, AReceiverWithAFastClockCannotKeepAnIncidentClosed) {
  Timeline t;
  t.Hear(3600, Burst(), "fast");
  t.WaitUntil(10);
  t.Close(v1::OUTCOME_UNKNOWN);
  t.Hear(50, Burst());
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

TEST(Lifecycle, AnEtagGuardsAgainstOtherOfficersAndNewAlertsButNotAgainstBursts) {
  Timeline t;
  t.Hear(0, Burst());
  v1::NoteIncidentRequest note;
  note.set_note("calling the owner");
  note.set_etag(t.Only().etag());
  t.Hear(50, Burst(Position{0, 10.01}));
  EXPECT_TRUE(t.Do(note).ok());
  EXPECT_TRUE(absl::IsAborted(t.Do(note)));
  note.set_etag(t.Only().etag());
  t.Hear(5000, Burst());
  EXPECT_TRUE(absl::IsAborted(t.Do(note)));
}

TEST(Lifecycle, RefusesAClosingWithoutItsOutcomeOrCause) {
  Timeline t;
  t.Hear(0, Burst());
  v1::CloseIncidentRequest close;
  EXPECT_TRUE(absl::IsInvalidArgument(t.Do(close)));
  close.set_outcome(v1::OUTCOME_FALSE_ALERT);
  EXPECT_TRUE(absl::IsInvalidArgument(t.Do(close)));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

TEST(Lifecycle, RepeatedBurstsDoNotFloodSubscribersButSlowDriftIsTold) {
  Timeline t;
  for (int second = 0; second < 600; second += 10) t.Hear(second, Report());
  EXPECT_EQ(t.told.size(), 2U);  // The alert, and that it is more than one burst.
  for (int step = 1; step <= 20; ++step)
    t.Hear(590 + step * 0.25, Report(Position{0, 10 + step * 0.0001}));
  ASSERT_EQ(t.told.size(), 3U);
  EXPECT_NEAR(t.told.back().record.incident().position().longitude_deg(), 10.0018,
              1e-9);  // 200.4 m
}

TEST(Lifecycle, ADrillDeliversOnlyTheChosenTestBeacon) {
  Timeline t;
  t.rules.drill_beacons = "974000001, " + kHexId;
  t.Hear(0, Text("EPIRB TEST", 974'000'002));
  EXPECT_TRUE(t.told.empty());
  t.Hear(1, SelfTest());
  EXPECT_TRUE(HasFlag(t.told.at(0).record.incident(), v1::FLAG_DRILL));
  EXPECT_EQ(t.told.at(0).record.incident().mode(), v1::MODE_SELF_TEST);
}

std::string Polygon(const std::string& rings) {
  return R"({"type":"Polygon","coordinates":[)" + rings + "]}";
}

void AddCentres(Timeline& t) {
  const auto add = [&](const std::string& name, const std::string& area, int country,
                       bool is_default) {
    v1::Centre centre;
    centre.set_name(name);
    centre.set_area_geojson(area);
    if (country != 0) centre.add_country_codes(country);
    centre.set_is_default(is_default);
    ASSERT_TRUE(t.centres().Add(centre).ok());
  };
  add("east", Polygon("[[10.01,-5],[20,-5],[20,5],[10.01,5],[10.01,-5]]"), 0, false);
  add("flag state", "", 235, false);
  add("rest", "", 0, true);
  add("west", Polygon("[[0,-5],[10.01,-5],[10.01,5],[0,5],[0,-5]]"), 0, false);
}

TEST(Routing, GoesByAreaThenByCountryThenToTheDefault) {
  const auto centre = [](const std::string& line) {
    Timeline t;
    AddCentres(t);
    t.Hear(0, line);
    return t.Only().centre();
  };
  EXPECT_EQ(centre(Burst()), "west");
  EXPECT_EQ(centre(Burst(std::nullopt)), "flag state");
  EXPECT_EQ(centre(Burst(Position{40, 40})), "rest");
  EXPECT_EQ(centre(Report(std::nullopt)), "rest");
}

TEST(Routing, TellsBothWhenItDriftsAndHasTheNewCentreAcknowledge) {
  Timeline t;
  AddCentres(t);
  t.Hear(0, Burst());
  t.Acknowledge();
  t.Hear(800, Burst(Position{0, 10.02}));
  EXPECT_EQ(t.Only().centre(), "east");
  EXPECT_THAT(t.told.back().record.incident().informed_centres(), ElementsAre("east", "west"));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

// No default, so an incident without a position is everyone's.
void AddAreasAlone(Timeline& t) {
  for (const auto& [name, ring] : {std::pair("east", "[[10,-5],[20,-5],[20,5],[10,5]]"),
                                   std::pair("west", "[[0,-5],[10,-5],[10,5],[0,5]]")}) {
    v1::Centre centre;
    centre.set_name(name);
    centre.set_area_geojson(Polygon(ring));
    ASSERT_TRUE(t.centres().Add(centre).ok());
  }
}

TEST(Routing, GoesOnTellingEveryCentreOfWhatWasEveryones) {
  Timeline t;
  AddAreasAlone(t);
  t.Hear(0, Burst(std::nullopt));
  EXPECT_EQ(t.Only().centre(), "");
  t.Acknowledge();
  t.Hear(50, Burst(Position{0, 15}));
  const v1::Incident& told = t.told.back().record.incident();
  EXPECT_EQ(told.centre(), "east");
  EXPECT_THAT(told.informed_centres(), ElementsAre("east", "west"));
  EXPECT_EQ(told.state(), v1::STATE_OPEN);
  t.Acknowledge();
  t.Hear(100, Burst(Position{0, 15}));
  EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED);
}

TEST(Routing, GoesOnTellingTheCentreThatHandedOverWhatWasEveryones) {
  Timeline t;
  AddAreasAlone(t);
  t.Hear(0, Burst(std::nullopt));
  v1::HandOverIncidentRequest request;
  request.set_centre("east");
  ASSERT_TRUE(t.Do(request).ok());
  EXPECT_THAT(t.told.back().record.incident().informed_centres(), ElementsAre("east", "west"));
}

TEST(Routing, KeepsAHandOverWhereverTheBeaconIs) {
  Timeline t;
  AddCentres(t);
  t.Hear(0, Burst());
  t.Acknowledge();
  v1::HandOverIncidentRequest request;
  request.set_centre("rest");
  ASSERT_TRUE(t.Do(request).ok());
  t.Hear(50, Burst());
  EXPECT_EQ(t.Only().centre(), "rest");
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

TEST(ServiceArea, Crosses180HoweverItIsWritten) {
  for (const std::string& text :
       {Polygon("[[170,-10],[-170,-10],[-170,10],[170,10],[170,-10]]"),
        Polygon("[[170,-10],[190,-10],[190,10],[170,10]]"),
        std::string(R"({"type":"Feature","geometry":{"type":"MultiPolygon","coordinates":[
             [[[170,-10],[180,-10],[180,10],[170,10],[170,-10]]],[[[-180,-10],[-170,-10],[-170,10],[-180,10],[-180,-10]]]]}})")}) {
    const ServiceArea area = ServiceArea::FromGeoJson(text).value();
    for (const double longitude : {175, 180, -180, -175})
      EXPECT_TRUE(area.Contains({0, longitude})) << text << longitude;
    for (const double longitude : {0, 169, -169})
      EXPECT_FALSE(area.Contains({0, longitude})) << text << longitude;
  }
}

TEST(ServiceArea, HasHolesAndPolarCaps) {
  const ServiceArea ring =
      ServiceArea::FromGeoJson(Polygon("[[0,0],[9,0],[9,9],[0,9]],[[3,3],[6,3],[6,6],[3,6]]"))
          .value();
  EXPECT_TRUE(ring.Contains({1, 1}));
  EXPECT_FALSE(ring.Contains({4, 4}));
  for (const char* cap : {"[[0,-60],[120,-60],[-120,-60],[0,-60]]",
                          "[[-180,-60],[180,-60],[180,-90],[-180,-90],[-180,-60]]"}) {
    const ServiceArea area = ServiceArea::FromGeoJson(Polygon(cap)).value();
    EXPECT_TRUE(area.Contains({-90, 0}) && area.Contains({-70, -100})) << cap;
    EXPECT_FALSE(area.Contains({-59, 50})) << cap;
  }
}

TEST(ServiceArea, RefusesWhatEnclosesNothing) {
  for (const std::string& text :
       {std::string("{"), std::string("[]"), std::string(R"({"type":"Point","coordinates":[0,0]})"),
        Polygon("[[0,0],[1,1]]"), Polygon("[[0,100],[1,1],[2,0]]"), std::string(100'000, '[')}) {
    EXPECT_TRUE(absl::IsInvalidArgument(ServiceArea::FromGeoJson(text).status()))
        << text.substr(0, 60);
  }
}

}  // namespace
}  // namespace beaconwatch::engine
