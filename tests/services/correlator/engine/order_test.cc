#include <map>
#include <random>
#include <set>

#include "absl/strings/str_join.h"
#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

struct Line {
  double second;
  std::string text;
  std::string receiver;
  enum Kind { kDistress, kTest, kTraffic } kind;
};

// Few identities, places and times, so that they collide in every way.
std::vector<Line> RandomLog(std::mt19937& random) {
  const auto pick = [&](const auto& choices) { return choices[random() % choices.size()]; };
  const std::vector<std::string> hex_ids = {kHexId, kOtherHexId, "1D65E7DA62FFBFF"};
  const std::vector<int> self_ids = {kSelfId, 974'029'123, 970'010'001};
  const std::vector<Position> places = {
      kHere, {0.01, 10.01}, {0.1, 10.1}, {20, 179.99}, {20, -179.99}};
  const std::vector<double> eras = {0, 0, 0, 1000, 54'380, 80'000, 170'000};  // 54400 is midnight.
  std::vector<Line> log;
  for (size_t size = 2 + random() % 30; log.size() < size;) {
    const Position place = pick(places);
    const std::vector<std::pair<std::string, Line::Kind>> choices = {
        {Burst(place, pick(hex_ids)), Line::kDistress},
        {Burst(std::nullopt, pick(hex_ids)), Line::kDistress},
        {Burst(place, pick(hex_ids), {115, 130}), Line::kDistress},
        {Burst(place, pick(hex_ids), {30, 50, 90}), Line::kDistress},
        {SecondGeneration(place), Line::kDistress},
        {SecondGeneration(place, sgb::CancellationField()), Line::kDistress},
        {Report(place, pick(self_ids)), Line::kDistress},
        {Report(place, pick(self_ids)), Line::kDistress},
        {Report(place, pick(self_ids), 63), Line::kDistress},
        {Report(std::nullopt, pick(self_ids)), Line::kDistress},
        {Text("O" + pick(hex_ids), pick(self_ids)), Line::kDistress},
        {Text("O" + kSecondGenerationId.substr(0, 15), pick(self_ids)), Line::kDistress},
        {Text("MAYDAY", kMmsi), Line::kDistress},
        {SelfTest(), Line::kTest},
        {Text("T" + kHexId), Line::kTest},
        {Text("EPIRB TEST"), Line::kTest},
        {Ship(place, random() % 2 == 0 ? 5 : 0, random() % 2 == 0 ? 0 : 9,
              random() % 2 == 0 ? kMmsi : 232'000'001),
         Line::kTraffic},
    };
    const auto& [text, kind] = pick(choices);
    log.push_back({pick(eras) + static_cast<double>(random() % 40), text,
                   "rx" + std::to_string(random() % 3), kind});
  }
  return log;
}

// Without what depends on the order of opening: ids and etags.
std::multiset<std::string> Outcome(const Timeline& t) {
  std::multiset<std::string> outcome;
  for (v1::Incident incident : t.All()) {
    incident.set_id(std::to_string(incident.related_ids_size()));
    incident.clear_related_ids();
    incident.clear_etag();
    outcome.insert(incident.DebugString());
  }
  return outcome;
}

void RegisterSome(Timeline& t, int seed) {
  if (seed % 2 == 0) t.Register(kHexId, {{"self_id", "974019123"}, {"mmsi", "235999123"}});
  if (seed % 3 == 0) t.Register(kOtherHexId, {{"self_id", "974019123"}});
}

TEST(Order, ShufflingDuplicatingAndBatchingChangeNoIncidentAndLoseNoDistress) {
  for (int seed = 0; seed < 1500; ++seed) {
    std::mt19937 random(seed);
    std::vector<Line> log = RandomLog(random);
    // A registration that comes after the log updates distress incidents, but not tests that have
    // ended.
    const bool registers_late = seed % 5 == 0;
    if (registers_late)
      std::erase_if(log, [](const Line& line) { return line.kind == Line::kTest; });
    Timeline at_once;
    RegisterSome(at_once, seed);
    std::set<std::tuple<double, std::string, std::string>> distress;
    for (const Line& line : log) {
      at_once.Arrive(line.second, line.text, line.receiver);
      if (line.kind == Line::kDistress) distress.emplace(line.second, line.text, line.receiver);
    }
    at_once.CorrelateReceived(at_once.rules);

    for (size_t copies = log.size() / 2; copies > 0; --copies)
      log.push_back(log[random() % log.size()]);
    std::shuffle(log.begin(), log.end(), random);
    Timeline piecemeal;

    if (!registers_late) RegisterSome(piecemeal, seed);
    for (const Line& line : log) {
      piecemeal.Arrive(line.second, line.text, line.receiver);
      if (random() % 3 != 0) piecemeal.CorrelateReceived(piecemeal.rules);
    }
    piecemeal.CorrelateReceived(piecemeal.rules);
    if (registers_late) RegisterSome(piecemeal, seed);
    piecemeal.ReviewAll();
    ASSERT_EQ(absl::StrJoin(Outcome(piecemeal), "--\n"), absl::StrJoin(Outcome(at_once), "--\n"))
        << "seed " << seed;

    std::set<std::string> announced;
    for (const IncidentChange& change : piecemeal.told)
      announced.insert(change.record.incident().id());
    size_t delivered = 0;
    for (const v1::Incident& incident : piecemeal.All())
      delivered += announced.contains(incident.id()) ? incident.observation_count() : 0;
    ASSERT_EQ(delivered, distress.size()) << "seed " << seed;
  }
}

}  // namespace
}  // namespace beaconwatch::engine
