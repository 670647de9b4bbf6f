#include "decoder/log/annotations.h"
#include "decoder/simulation/measurements.h"
#include "tests/services/correlator/engine/thinning_timeline.h"

namespace beaconwatch::engine {
namespace {

using testing::HasSubstr;

// A beacon that is at `place`, whatever it says, and the receivers that measure its bursts.
template <typename Base>
class Measured : public Base {
 public:
  // The middle of the pass is at that second. It is on the equator, so neither side is likelier
  // unless the beacon's frequency is known to be steady.
  void HearPass(double second, double aside_m, const std::string& message, int bursts = 13) {
    const location::Elements orbit =
        simulation::LowOrbitPast(place, kStart + absl::Seconds(second), aside_m);
    for (int burst = -bursts / 2; burst <= bursts / 2; ++burst)
      Measure(second + 50 * burst, message, {orbit}, {.frequency_sigma_hz = frequency_sigma_hz});
  }
  void HearBySatellites(double second, const std::string& message) {
    Measure(second, message, simulation::MediumOrbits(kStart),
            {.time_sigma_s = 25e-6, .frequency_sigma_hz = 0.2});
  }

  // What the correlator's own thread does. Returns whether there was anything to do.
  bool Solve() {
    std::vector<IncidentId> ids;
    for (const auto& [id, record] : this->incidents()) ids.push_back(id);
    Locations locations;
    for (const auto& [id, job] : LocatingJobsFor(ids, *this)) locations[id] = job.Run({}, 0);
    TakeLocations(locations, this->rules, *this);
    return !locations.empty();
  }

  double MissM() const { return DistanceM(PlaceOf(this->Only().position()), place); }
  bool Has(v1::Flag flag) const { return HasFlag(this->Only(), flag); }
  std::vector<int> Alarms() const {
    std::vector<int> alarms;
    for (const IncidentChange& change : this->told)
      alarms.insert(alarms.end(), change.event->alarms().begin(), change.event->alarms().end());
    return alarms;
  }

  Position place = kHere;
  double frequency_sigma_hz = 3;

 private:
  void Measure(double second, const std::string& message,
               const std::vector<location::Elements>& elements, simulation::Receiver receiver) {
    const location::Orbits orbits(elements);
    receiver.gives_state = true;
    for (const location::Elements& each : elements) {
      receiver.satellite = each.satellite;
      if (const auto m = simulation::Measure({kStart + absl::Seconds(second), place}, receiver,
                                             orbits, &random_))
        this->Arrive(second + 1, FormatTagBlock("lut", *m) + message, "lut");
    }
    if constexpr (std::is_same_v<Base, ThinningTimeline>) {
      this->CorrelateAll();
    } else {
      this->CorrelateReceived(this->rules);
    }
    this->ReviewAll();
  }

  std::mt19937_64 random_{1};
};

const std::string kNoFix = Burst(std::nullopt);

TEST(Locating, TheAlertComesFirstAndThePositionAlarmsOnce) {
  Measured<Timeline> t;
  t.HearBySatellites(0, kNoFix);
  ASSERT_EQ(t.told.size(), 1U);
  EXPECT_FALSE(t.Only().has_position());
  t.Acknowledge();
  EXPECT_TRUE(t.Solve());
  EXPECT_FALSE(t.Solve());
  const v1::Position position = t.Only().position();
  EXPECT_EQ(position.source(), v1::SOURCE_COMPUTED);
  EXPECT_LT(t.MissM(), position.ellipse().semi_major_m());
  EXPECT_LT(position.uncertainty_m(), 5000);
  EXPECT_EQ(t.Only().burst_count(), 1U);
  EXPECT_EQ(t.Reopenings(), 1);
  t.Acknowledge();
  for (int second = 50; second < 1500; second += 50) {
    t.HearBySatellites(second, kNoFix);
    t.Solve();
  }
  EXPECT_THAT(t.Alarms(), testing::ElementsAre(v1::Event::ALARM_FIRST_POSITION));
  EXPECT_LT(t.MissM(), 1500);
}

TEST(Locating, WithoutMeasurementsThereIsNothingToSolve) {
  Measured<Timeline> t;
  t.Hear(0, kNoFix);
  EXPECT_FALSE(t.Solve());
  EXPECT_FALSE(t.Has(v1::FLAG_NOT_LOCATED));
}

TEST(Locating, TheStartOfAPassSaysWhyThereIsNoPosition) {
  Measured<Timeline> t;
  t.HearPass(0, 600e3, kNoFix, 1);
  t.Solve();
  EXPECT_FALSE(t.Only().has_position());
  EXPECT_THAT(Detail(t.Only(), v1::FLAG_NOT_LOCATED), HasSubstr("too few"));
}

TEST(Locating, APassGivesCandidatesToBothCentresAndASecondPassConfirmsOne) {
  Measured<Timeline> t;
  for (const auto& [name, area] : {std::pair("east", "[9,-20],[40,-20],[40,20],[9,20],[9,-20]"),
                                   {"west", "[-20,-20],[9,-20],[9,20],[-20,20],[-20,-20]"},
                                   {"north", "[-20,40],[40,40],[40,60],[-20,60],[-20,40]"}}) {
    v1::Centre centre;
    centre.set_name(name);
    centre.set_area_geojson(std::string(R"({"type":"Polygon","coordinates":[[)") + area + "]]}");
    ASSERT_TRUE(t.centres().Add(centre).ok());
  }
  v1::Centre home;
  home.set_name("home");
  home.add_country_codes(235);
  ASSERT_TRUE(t.centres().Add(home).ok());
  t.frequency_sigma_hz = 20;
  t.HearPass(400, -300e3, kNoFix);
  t.Solve();
  v1::Incident incident = t.Only();
  EXPECT_FALSE(incident.has_position());
  ASSERT_EQ(incident.candidate_positions_size(), 2);
  EXPECT_NEAR(
      incident.candidate_positions(0).probability() + incident.candidate_positions(1).probability(),
      1, 0.001);
  EXPECT_TRUE(t.Has(v1::FLAG_AMBIGUOUS_POSITION));
  EXPECT_FALSE(t.Has(v1::FLAG_POSITION_CONFIRMED));
  EXPECT_THAT(incident.informed_centres(), testing::UnorderedElementsAre("home", "east", "west"));

  t.frequency_sigma_hz = 3;
  t.HearPass(6400, 900e3, kNoFix);
  t.Solve();
  incident = t.Only();
  EXPECT_LT(t.MissM(), 5000);
  EXPECT_EQ(incident.candidate_positions_size(), 0);
  EXPECT_EQ(incident.centre(), "east");
  EXPECT_TRUE(t.Has(v1::FLAG_POSITION_CONFIRMED));
  EXPECT_FALSE(t.Has(v1::FLAG_AMBIGUOUS_POSITION));
}

TEST(Locating, TheCodedPositionSettlesAPassAndIsKeptAsTheBetterOne) {
  Measured<Timeline> t;
  t.HearPass(400, 600e3, Burst(Offset(8000)));
  t.Solve();
  const v1::Incident incident = t.Only();
  EXPECT_EQ(incident.position().source(), v1::SOURCE_406_MHZ);
  EXPECT_EQ(incident.candidate_positions_size(), 0);
  EXPECT_NEAR(incident.location_error_m(), 8000, 3000);
  EXPECT_TRUE(t.Has(v1::FLAG_POSITION_CONFIRMED));
  EXPECT_FALSE(t.Has(v1::FLAG_POSITION_CONFLICT));
}

TEST(Locating, TheSameSatellitesConfirmThemselvesOnlyAfterHalfAnHour) {
  Measured<Timeline> t;
  for (const int second : {0, 50, 100}) t.HearBySatellites(second, kNoFix);
  t.Solve();
  EXPECT_FALSE(t.Has(v1::FLAG_POSITION_CONFIRMED));
  t.HearBySatellites(1950, kNoFix);
  t.Solve();
  EXPECT_TRUE(t.Has(v1::FLAG_POSITION_CONFIRMED));
}

TEST(Locating, AWrongFixIsInConflictAndGivesWayOnlyToTwoIndependentPositions) {
  Measured<Timeline> t;
  const std::string wrong = Burst(Offset(0, 300e3));
  t.HearBySatellites(0, wrong);
  t.Acknowledge();
  t.Solve();
  v1::Incident incident = t.Only();
  EXPECT_EQ(incident.position().source(), v1::SOURCE_406_MHZ);
  EXPECT_NEAR(incident.location_error_m(), 300e3, 5000);
  EXPECT_GT(incident.search_radius_m(), 295e3);
  ASSERT_EQ(incident.candidate_positions_size(), 1);
  EXPECT_LT(DistanceM(PlaceOf(incident.candidate_positions(0)), kHere), 5000);
  EXPECT_TRUE(t.Has(v1::FLAG_POSITION_CONFLICT));
  EXPECT_FALSE(t.Has(v1::FLAG_POSITION_CONFIRMED));
  EXPECT_EQ(t.Reopenings(), 1);

  t.HearPass(900, 600e3, wrong);
  t.Solve();
  incident = t.Only();
  EXPECT_LT(t.MissM(), 5000);
  ASSERT_EQ(incident.candidate_positions_size(), 1);
  EXPECT_EQ(incident.candidate_positions(0).source(), v1::SOURCE_406_MHZ);
  EXPECT_TRUE(t.Has(v1::FLAG_POSITION_CONFLICT));
}

TEST(Locating, AThinnedIncidentIsLocatedAsAWholeOneIs) {
  Measured<Timeline> whole;
  Measured<ThinningTimeline> thinned;
  const auto play = [](auto& t) {
    t.HearPass(400, 600e3, kNoFix);
    for (int second = 1000; second < 7000; second += 50) t.HearBySatellites(second, kNoFix);
    t.Solve();
  };
  play(whole);
  play(thinned);
  EXPECT_LT(thinned.HeldOf(1), whole.Only().observation_count() * 2 / 3);
  EXPECT_EQ(thinned.incidents().at(1).located().DebugString(),
            whole.incidents().at(1).located().DebugString());
  thinned.Restart();
  thinned.HearBySatellites(7000, kNoFix);
  thinned.Solve();
  EXPECT_LT(thinned.MissM(), 1500);
}

TEST(Locating, TwoDirectionFindersMakeOneIncidentAtTheirCrossing) {
  Measured<Timeline> t;
  t.Hear(0, "HOMING at=0,10.1 bearing=270 sigma=2", "east");
  t.Solve();
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_RECEIVER);
  EXPECT_FALSE(t.Has(v1::FLAG_NOT_LOCATED));
  t.Hear(5, "HOMING at=0.15,10 bearing=180", "north");
  t.Solve();
  EXPECT_LT(t.MissM(), 10);
  EXPECT_EQ(t.Only().bearings_size(), 2);
  EXPECT_TRUE(t.Has(v1::FLAG_HOMING_ONLY));
}

TEST(Locating, BearingsThatPartOrMeetOutOfRangeAreTwoIncidents) {
  for (const char* other : {"HOMING at=0.15,10 bearing=0", "HOMING at=0.5,10 bearing=180"}) {
    Timeline t;
    t.Hear(0, "HOMING at=0,10.1 bearing=270", "east");
    t.Hear(5, other, "north");
    EXPECT_EQ(t.All().size(), 2U) << other;
  }
}

}  // namespace
}  // namespace beaconwatch::engine
