#include <filesystem>
#include <fstream>

#include "tests/decoder/check/bench.h"

namespace beaconwatch::check {
namespace {

using Place = std::optional<Position>;

std::string PlbHex(Place place) {
  return fgb::Encode({.protocol = fgb::FindProtocol("standard location, PLB serial"),
                      .beacon = {.country_code = 235, .certificate = 99, .serial_number = 1},
                      .position = place})
      ->ToHex();
}

std::string SecondPlbHex(Place place) {
  sgb::Content content = sgb::Decode(SecondFrame()).value();
  content.position = place;
  return sgb::Encode(content)->ToHex();
}

std::string EltDtHex(bool second_generation, Activation how, Place place = kBenchPlace) {
  const Beacon beacon = {.type = BeaconType::kEltDt,
                         .country_code = 235,
                         .certificate = 60'000,
                         .serial_number = 1,
                         .identity = AircraftAddress{0xF00001}};
  if (second_generation) {
    const int trigger = std::array{1, 4, 8}[static_cast<int>(how)];
    return sgb::Encode({.beacon = beacon,
                        .position = place,
                        .rotating = sgb::InFlightField{.trigger = trigger}})
        ->ToHex();
  }
  return fgb::Encode({.protocol = fgb::FindProtocol("ELT(DT) location, aircraft address"),
                      .beacon = beacon,
                      .position = place,
                      .supplement = fgb::TrackingField{.activation = how}})
      ->ToHex();
}

using Stages = std::vector<std::pair<int, double>>;
std::vector<double> WaitsOf(const Stages& stages) {
  std::vector<double> waits;
  for (const auto& [count, wait] : stages) waits.insert(waits.end(), count, wait);
  return waits;
}

Bench SouthOfTheOrigin(double metres) {
  Bench bench;
  bench.conditions.reference = {-metres / 111'000, 0};
  bench.conditions.activated = kOn;
  return bench;
}

TEST(BeaconTypes, HaveTheirOwnAccuracy) {
  const Position origin = {0, 0};
  for (const auto& [hex, limit_m] :
       {std::pair(PlbHex(origin), 500), std::pair(FrameAt(origin).ToHex(), 650),
        std::pair(EltDtHex(false, Activation::kAutomatic, origin), 200),
        std::pair(SecondPlbHex(origin), 30),
        std::pair(EltDtHex(true, Activation::kManual, origin), 30)}) {
    EXPECT_TRUE(SouthOfTheOrigin(limit_m - 1).Log(1, hex).Passes("gnss.location_error")) << limit_m;
    EXPECT_EQ(SouthOfTheOrigin(limit_m + 3).Log(1, hex).Failures(), "gnss.location_error");
  }
  const std::string crashed = EltDtHex(false, Activation::kAutomatic, origin);
  EXPECT_TRUE(SouthOfTheOrigin(400).Repeat(crashed, {49, 51}).Passes("gnss.location_error"));
  EXPECT_EQ(SouthOfTheOrigin(400).Repeat(crashed, {4.9, 4.9}).Failures(), "gnss.location_error");
}

TEST(BeaconTypes, TheSecondGenerationMayBeOffOnceInTwenty) {
  const auto verdict = [](int first_off, int last_off) {
    Bench bench = SouthOfTheOrigin(0);
    for (int i = 0; i < 20; ++i)
      bench.Log(30 * i, SecondPlbHex(Position{i >= first_off && i <= last_off ? 0.001 : 0, 0}));
    return bench["gnss.location_error"].verdict;
  };
  EXPECT_EQ(verdict(0, 0), Verdict::kPass);
  EXPECT_EQ(verdict(0, 1), Verdict::kFail);
  EXPECT_EQ(verdict(10, 19), Verdict::kNotMeasured);
}

TEST(BeaconTypes, HaveTheirOwnTimeToFirstFix) {
  const auto verdict = [](auto hex_at, double without_s, double with_s) {
    return SouthOfTheOrigin(0)
        .Log(without_s, hex_at(std::nullopt))
        .Log(with_s, hex_at(Position{0, 0}))["gnss.time_to_first_fix"]
        .verdict;
  };
  using enum Verdict;
  EXPECT_EQ(verdict(PlbHex, 549, 599), kPass);
  EXPECT_EQ(verdict(PlbHex, 580, 630), kNotMeasured);
  EXPECT_EQ(verdict(PlbHex, 601, 651), kFail);
  EXPECT_EQ(verdict(SecondPlbHex, 119, 154), kPass);
  EXPECT_EQ(verdict(SecondPlbHex, 121, 146), kFail);
  EXPECT_EQ(verdict(SecondPlbHex, 110, 170), kNotMeasured);
  const auto second = [](Place place) { return EltDtHex(true, Activation::kExternal, place); };
  EXPECT_EQ(verdict(second, 0.1, 4.95), kPass);
  EXPECT_EQ(verdict(second, 3, 7.9), kFail);
  const auto first = [](Place place) { return EltDtHex(false, Activation::kExternal, place); };
  EXPECT_EQ(verdict(first, 0.1, 4.95), kPass);
  EXPECT_EQ(verdict(first, 3, 7.9), kNotMeasured);
}

// Ten bursts into the last stage of a flight, and then `after`.
Verdict AfterAFlight(bool second_generation, Activation before, Activation how, double change_s,
                     const Stages& after) {
  Bench bench;
  bench.Repeat(EltDtHex(second_generation, before), WaitsOf({{23, 4.9}, {18, 9.9}, {10, 28}}));
  bench.Repeat(EltDtHex(second_generation, how), WaitsOf(after),
               0.123 + 23 * 4.9 + 18 * 9.9 + 280 + change_s);
  return bench[second_generation ? "sgb.schedule" : "fgb.schedule"].verdict;
}

TEST(BeaconTypes, AnEltDtMayRestartItsScheduleAfterACrash) {
  using enum Activation;
  using enum Verdict;
  const Stages whole = {{23, 4.9}, {18, 9.9}, {53, 29}, {4, 116}, {4, 124}};
  for (const bool second : {false, true}) {
    for (const double change_s : {2.5, 12.3, 28.0, 34.0}) {
      EXPECT_EQ(AfterAFlight(second, kExternal, kAutomatic, change_s, whole), kPass);
      EXPECT_EQ(AfterAFlight(second, kAutomatic, kAutomatic, change_s, whole), kPass);
    }
    EXPECT_EQ(AfterAFlight(second, kExternal, kAutomatic, 12, {}), kPass);
    EXPECT_EQ(AfterAFlight(second, kAutomatic, kAutomatic, 12, {{1, 9.8}, {20, 4.9}}), kPass);
    EXPECT_EQ(AfterAFlight(second, kExternal, kExternal, 12, whole), kFail);
    EXPECT_EQ(AfterAFlight(second, kManual, kManual, 12, whole), kFail);
    for (const Stages& wrong :
         std::vector<Stages>{{{9, 28}},
                             {{60, 4.9}},
                             {{23, 4.9}, {18, 9.9}, {60, 29}},
                             {{23, 4.9}, {18, 9.9}, {53, 29}, {9, 120}, {1, 130}},
                             {{23, 4.9}, {18, 9.9}, {1, 12}, {23, 4.9}}})
      EXPECT_EQ(AfterAFlight(second, kAutomatic, kAutomatic, 12, wrong), kFail) << wrong.size();
    const Bench late = Bench().Repeat(EltDtHex(second, kAutomatic), {116, 124, 120});
    EXPECT_TRUE(late.Passes(second ? "sgb.schedule" : "fgb.schedule"));
  }
}

TEST(BeaconTypes, AnEltDtMayGoOverToTheScheduleOfAnElt) {
  using enum Activation;
  using enum Verdict;
  EXPECT_EQ(AfterAFlight(false, kExternal, kAutomatic, 14, {{5, 47.6}, {5, 52.4}}), kPass);
  EXPECT_EQ(AfterAFlight(false, kManual, kManual, 70, {{3, 100}, {5, 52.4}}), kPass);
  EXPECT_EQ(AfterAFlight(false, kExternal, kAutomatic, 14, {{5, 50}, {1, 54}, {5, 50}}), kFail);
  EXPECT_EQ(AfterAFlight(false, kExternal, kExternal, 50, {{9, 50}}), kFail);
  const Stages elt = {{5, 4.9}, {30, 25.5}, {29, 34.5}, {3, 120}};
  EXPECT_EQ(AfterAFlight(true, kAutomatic, kAutomatic, 12, elt), kPass);
  EXPECT_EQ(AfterAFlight(true, kAutomatic, kAutomatic, 12, {{1, 9.8}, {1, 14.7}, {9, 34}}), kPass);
  EXPECT_EQ(AfterAFlight(true, kExternal, kExternal, 12, elt), kFail);
  EXPECT_EQ(AfterAFlight(true, kExternal, kAutomatic, 12, {{5, 4.9}, {9, 34}, {1, 22}}), kFail);
}

TEST(BeaconTypes, OnlyAnEpirbMustSweepDownward) {
  const auto verdict = [](const std::vector<std::string>& beacons, bool tone_first) {
    Bench bench;
    const auto tone = [&] {
      bench.Record({simulation::HomingWaveform(3, {450, 1450}), 0, 900}, 32'000, radio::kHomingHz);
    };
    if (tone_first) tone();
    for (const std::string& hex : beacons) bench.Log(1, hex);
    if (!tone_first) tone();
    return bench["homing.sweep_direction"].verdict;
  };
  const std::string plb = PlbHex(kBenchPlace);
  EXPECT_EQ(verdict({plb}, true), Verdict::kNotMeasured);
  EXPECT_EQ(verdict({plb}, false), Verdict::kNotMeasured);
  EXPECT_EQ(verdict({plb, FrameAt(kBenchPlace).ToHex()}, true), Verdict::kFail);
}

// They are not part of the project.
TEST(BeaconTypes, TheSharedLogsGetTheirVerdicts) {
  const std::filesystem::path folder =
      std::filesystem::path(BEACONWATCH_SOURCE_DIR) / "../shared/cases/checks";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "the shared cases are not here";
  for (const auto& [name, failures] : std::vector<std::pair<std::string, std::string>>{
           {"eltdt-600m", "gnss.location_error"},
           {"eltdt-combined", ""},
           {"eltdt-crash-restart", ""},
           {"plb-600m-12min", "gnss.location_error gnss.time_to_first_fix"},
           {"rls-00", "message.fixed_bits"},
           {"sgb-600m", "gnss.location_error"},
           {"sgb-eltdt-combined", ""},
           {"sgb-eltdt-crash-restart", ""},
           {"sgb-spare", "message.fixed_bits"},
           {"sgb-ttff", "gnss.time_to_first_fix"},
           {"ssas-homing", "message.fixed_bits"}}) {
    Bench bench;
    bench.conditions.reference = {50.1, -4.5};
    bench.conditions.activated = kOn;
    std::ifstream log(folder / ("check-" + name + ".log"));
    for (std::string line; std::getline(log, line);) bench.Log({}, line);
    EXPECT_EQ(bench.Failures(), failures) << name;
    if (!failures.empty()) continue;
    EXPECT_TRUE(bench.Passes(name.starts_with("sgb") ? "sgb.schedule" : "fgb.schedule")) << name;
  }
}

}  // namespace
}  // namespace beaconwatch::check
