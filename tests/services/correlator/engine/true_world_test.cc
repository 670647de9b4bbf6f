// Simulates transmitters whose true places are known, with all that goes wrong between them and the
// service, and holds the incidents against that truth.
#include <map>
#include <numbers>
#include <random>

#include "services/common/incidents/position_age.h"
#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

struct Casualty {
  enum Kind { kAis, kFirstGeneration, kSecondGeneration };
  Kind kind;
  int identity;  // Casualties of one kind may share it.
  double north_m, east_m, north_mps, east_mps;
  double start_s;
  double fix_lost_s, fix_regained_s;
  bool has_outlier;
  std::vector<size_t> receivers;

  Position At(double second) const {
    return Offset(north_m + north_mps * second, east_m + east_mps * second);
  }
};

struct Delivery {
  double arrived_s, dated_s;
  std::string line, receiver;
  size_t casualty;
  bool on_track;  // With a position that is no outlier.
  double sent_s;
};

class TrueWorld {
 public:
  explicit TrueWorld(unsigned seed) : random_(seed) {
    for (double& offset : clock_offsets_s_) offset = std::array{0, 0, 0, 20, -30, -400}[Below(6)];
    for (size_t count = 2 + Below(4); casualties.size() < count;) AddCasualty();
    for (size_t i = 0; i < casualties.size(); ++i) Transmit(i);
    std::sort(deliveries.begin(), deliveries.end(),
              [](const Delivery& a, const Delivery& b) { return a.arrived_s < b.arrived_s; });
  }

  bool SharesItsIdentity(const Casualty& casualty) const {
    return std::count_if(casualties.begin(), casualties.end(), [&](const Casualty& other) {
             return other.kind == casualty.kind && other.identity == casualty.identity;
           }) > 1;
  }

  std::vector<Casualty> casualties;
  std::vector<Delivery> deliveries;

 private:
  static constexpr double kEndS = 2400;

  // Not the library's distributions, which differ between compilers.
  size_t Below(size_t bound) { return random_() % bound; }
  double Within(double from, double to) {
    return from + (to - from) * static_cast<double>(Below(10'000)) / 10'000;
  }

  void AddCasualty() {
    const auto kind = static_cast<Casualty::Kind>(Below(3));
    const double course = Within(0, 2 * std::numbers::pi);
    const double speed_mps = Within(0, 1.5);  // Up to 2.9 kn.
    const double lost_s = Below(3) == 0 ? Within(900, 1500) : kEndS;
    casualties.push_back({kind,
                          kind == Casualty::kSecondGeneration ? 0 : static_cast<int>(Below(2)),
                          40'000.0 * static_cast<double>(casualties.size()) + Within(0, 15'000),
                          Within(0, 30'000),
                          speed_mps * std::cos(course),
                          speed_mps * std::sin(course),
                          Within(0, 400),
                          lost_s,
                          lost_s + Within(200, 1200),
                          Below(4) == 0,
                          {Below(3)}});
    std::vector<size_t>& receivers = casualties.back().receivers;
    if (Below(2) == 0) receivers.push_back((receivers.front() + 1) % 3);
  }

  static std::string LineOf(const Casualty& casualty, std::optional<Position> place, bool lost,
                            double fix_age_s) {
    if (casualty.kind == Casualty::kAis)
      return Report(place, 972'000'000 + casualty.identity, lost ? 63 : 0);
    if (casualty.kind == Casualty::kFirstGeneration)
      return Burst(place, casualty.identity == 0 ? kHexId : kOtherHexId);
    sgb::ObjectiveField field = FixOfAge(static_cast<int>(fix_age_s / 60));
    if (lost) field.gnss_status = sgb::GnssStatus::kNoFix;
    return SecondGeneration(place, field);
  }

  void Transmit(size_t index) {
    const Casualty& casualty = casualties[index];
    const double interval_s = std::array{60, 50, 30}[casualty.kind];
    const double fix_interval_s = casualty.kind == Casualty::kFirstGeneration ? 300 : 0;
    const size_t outlier = casualty.has_outlier ? 10 + Below(20) : SIZE_MAX;
    double fixed_s = -kEndS;
    Position fix;
    for (size_t burst = 0; casualty.start_s + static_cast<double>(burst) * interval_s < kEndS;
         ++burst) {
      const double sent_s = casualty.start_s + static_cast<double>(burst) * interval_s;
      const bool lost = sent_s > casualty.fix_lost_s && sent_s < casualty.fix_regained_s;
      if (!lost && sent_s - fixed_s >= fix_interval_s) {
        fix = casualty.At(fixed_s = sent_s);
        // Within the 10 m that an AIS device of high accuracy claims.
        fix.latitude_deg += Within(-6, 6) / 110'574;
        fix.longitude_deg += Within(-6, 6) / 111'320;
      }
      std::optional<Position> place = fix;
      // A first-generation beacon cannot say that its fix is lost, and in the end withdraws it.
      if (lost && casualty.kind == Casualty::kFirstGeneration) place.reset();
      if (burst == outlier && !lost) place = Offset(-Within(2e5, 9e5), Within(2e5, 9e5));
      const std::string line = LineOf(casualty, place, lost, sent_s - fixed_s);
      for (const size_t receiver : casualty.receivers) {
        if (Below(7) == 0) continue;
        const double delay_s = Below(10) == 0 ? Within(20, 200) : Within(0, 2);
        deliveries.push_back({sent_s + delay_s, sent_s + clock_offsets_s_.at(receiver), line,
                              "rx" + std::to_string(receiver), index,
                              place && (burst != outlier || lost), sent_s});
      }
    }
  }

  std::mt19937 random_;
  std::array<double, 3> clock_offsets_s_{};
};

// For each casualty, the incidents that hold the reports of its track.
std::vector<std::set<IncidentId>> IncidentsOfEach(const TrueWorld& world, Timeline& t) {
  std::vector<std::set<IncidentId>> incidents(world.casualties.size());
  for (const auto& [id, record] : t.incidents()) {
    for (const Observation* observation : t.MembersOf(id)) {
      const Delivery& delivery = world.deliveries.at(observation->id - 1);
      if (delivery.on_track) incidents[delivery.casualty].insert(id);
    }
  }
  return incidents;
}

void ExpectEachWhereItsOwnIncidentSays(const TrueWorld& world, double second, Timeline& t) {
  const std::vector<std::set<IncidentId>> incidents = IncidentsOfEach(world, t);
  std::set<IncidentId> taken;
  for (size_t i = 0; i < incidents.size(); ++i) {
    SCOPED_TRACE(testing::Message() << "casualty " << i << " of kind " << world.casualties[i].kind
                                    << " at " << second << " s");
    ASSERT_EQ(incidents[i].size(), 1U);
    ASSERT_TRUE(taken.insert(*incidents[i].begin()).second);
    const v1::Incident& incident = t.At(*incidents[i].begin());
    ASSERT_TRUE(incident.has_position());
    ASSERT_LE(DistanceM(PlaceOf(incident.position()), world.casualties[i].At(second)),
              SearchRadiusM(incident, kStart + absl::Seconds(second)));
    // A circle that holds it by being huge is of no use.
    ASSERT_LE(SearchRadiusM(incident, kStart + absl::Seconds(second)), 8000);
    ASSERT_EQ(HasFlag(incident, v1::FLAG_SHARED_IDENTITY),
              world.SharesItsIdentity(world.casualties[i]));
  }
}

TEST(TrueWorld, EachCasualtyHasItsOwnIncidentWithinItsRadiusAndDriftRaisesNoAlarm) {
  // By then, every casualty has been heard several times.
  constexpr double kToldApartS = 850;
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    const TrueWorld world(seed);
    Timeline t;
    size_t told_while_apart = 0;
    for (const Delivery& delivery : world.deliveries) {
      t.Deliver(delivery.arrived_s, delivery.dated_s, delivery.line, delivery.receiver);
      for (const v1::Incident& incident : t.All()) {
        if (!incident.has_acknowledged()) t.Acknowledge(std::stoll(incident.id()));
      }
      if (delivery.arrived_s < kToldApartS) {
        told_while_apart = t.told.size();
      } else {
        ASSERT_NO_FATAL_FAILURE(ExpectEachWhereItsOwnIncidentSays(world, delivery.arrived_s, t));
      }
    }
    // From then on, only an outlier is news, and only once.
    const auto outliers = std::count_if(world.casualties.begin(), world.casualties.end(),
                                        [](const Casualty& c) { return c.has_outlier; });
    std::string alarms;
    ptrdiff_t count = 0;
    for (const IncidentChange& change : std::span(t.told).subspan(told_while_apart)) {
      const v1::Event::Type type = change.event->type();
      if (type != v1::Event::TYPE_REOPENED && type != v1::Event::TYPE_OPENED) continue;
      alarms += change.event->text() + '\n';
      ++count;
    }
    EXPECT_LE(count, outliers) << alarms;
  }
}

}  // namespace
}  // namespace beaconwatch::engine
