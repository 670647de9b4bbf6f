// `simulate`: writes the messages of simulated beacons and vessels.
#include <fmt/core.h>

#include <cmath>

#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "decoder/log/annotations.h"
#include "decoder/simulation/simulated_beacons.h"
#include "decoder/status_macros.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/measurement_table.h"
#include "services/cli/simulator/measured_output.h"
#include "services/cli/simulator/simulated_recording.h"

namespace beaconwatch::cli {
namespace {

using simulation::Plan;
using simulation::Transmitter;
using simulation::Uniform;

Plan PlanOf(const Invocation& call) {
  Plan plan;
  const absl::Duration whole_pass = absl::Minutes(14);
  plan.duration = call.Span("--duration")
                      .value_or(call.Has("--output")                  ? absl::Seconds(3)
                                : call.Text("--measure") == "doppler" ? whole_pass
                                                                      : absl::Minutes(5));
  // By default it has just ended, so that `send` delivers nothing from the future.
  plan.start = call.Time("--start").value_or(absl::FromUnixSeconds(
      absl::ToUnixSeconds(absl::Now() - plan.duration -
                          absl::Minutes(call.Has("--cancel") ? 2 : 0) - absl::Seconds(15))));
  plan.position = call.Place("--position").value_or(Position{50.12333, -4.56778});
  plan.course_deg = call.Number("--course", 0, 360).value_or(0);
  plan.speed_kn = call.Number("--speed", 0, 1000).value_or(0);
  plan.self_test = call.Has("--self-test");
  plan.cancel = call.Has("--cancel");
  plan.seed = call.Integer("--seed", 0, 2'000'000'000).value_or(1);
  return plan;
}

// The same plan, somewhere nearby and a little later.
Plan Scattered(Plan plan, double spread_m, std::mt19937_64& random) {
  const double course_deg = Uniform(random, 0, 360);
  plan.position = Travel(*plan.position, course_deg, spread_m * std::sqrt(Uniform(random, 0, 1)));
  const absl::Duration delay = std::min(plan.duration, absl::Seconds(10)) * Uniform(random, 0, 1);
  plan.start += delay;
  plan.duration -= delay;
  plan.seed = random();
  return plan;
}

simulation::SimulatedBeacon BeaconOfCall(const Invocation& call) {
  simulation::SimulatedBeacon beacon = {
      .kind =
          simulation::BeaconKinds()[call.Choice("--beacon", simulation::BeaconKinds()).value_or(0)],
      .self_id = call.Integer("--self-id", 970'000'000, 974'999'999),
      .with_ais = !call.Has("--no-ais") && (!call.Has("--hex-id") || call.Has("--beacon"))};
  if (call.Has("--hex-id")) {
    const absl::StatusOr<HexId> id = HexId::Parse(call.Text("--hex-id"));
    if (!id.ok()) throw UsageError("--hex-id: " + std::string(id.status().message()));
    beacon.hex_id = *id;
  }
  return beacon;
}

absl::StatusOr<std::optional<MeasuredOutput>> MeasuredOutputOf(const Invocation& call,
                                                               const Plan& plan,
                                                               const std::string& receiver) {
  const std::optional<size_t> kind = call.Choice("--measure", SimulatedNetwork::KindNames());
  if (!kind && (call.Has("--table") || call.Has("--orbits")))
    throw UsageError("--table and --orbits go with --measure");
  if (!kind) return std::nullopt;
  if (call.Has("--output") || call.Has("--no-tags"))
    throw UsageError(
        "measurements are written as tags or as a table, so not with --output or --no-tags");
  if (call.Text("--beacon") == "homing" && kind != SimulatedNetwork::kBearings)
    throw UsageError("a homing signal is measured only by bearings");
  ASSIGN_OR_RETURN(std::vector<location::Elements> elements, ElementsOf(call));
  return MeasuredOutput({static_cast<SimulatedNetwork::Kind>(*kind), plan, std::move(elements)},
                        receiver, call.Has("--table"));
}

absl::Status Simulate(const Invocation& call) {
  CheckSynthesisOptions(call);
  const bool recording = call.Has("--output");
  const Plan plan = PlanOf(call);
  const std::string receiver = call.Text("--receiver", "simulated");
  if (receiver.find_first_of("\\,*\r\n") != std::string::npos)
    throw UsageError("--receiver: a name cannot hold \\ , or *");
  ASSIGN_OR_RETURN(std::optional<MeasuredOutput> measured, MeasuredOutputOf(call, plan, receiver));
  if (call.Text("--beacon") == "homing") {
    if (recording) return WriteRecording(call, plan, {});
    if (!measured)
      throw UsageError("a homing signal has no message; give --output, or --measure bearings");
    measured->WriteHoming(plan);
    return absl::OkStatus();
  }
  if (recording && (call.Has("--vessels") || call.Has("--self-id") ||
                    call.Text("--beacon") == "sart" || call.Text("--beacon") == "mob"))
    throw UsageError("AIS cannot be written as a recording");
  const int beacons = call.Integer("--beacons", 0, 999'999).value_or(1);
  const double spread_m = 1000 * call.Number("--spread", 0, 20'000).value_or(50);
  if (beacons > 1 && (call.Has("--hex-id") || call.Has("--self-id")))
    throw UsageError("--hex-id and --self-id are for a single beacon");

  std::mt19937_64 random(plan.seed);
  std::vector<Transmitter> transmitters;
  std::vector<std::pair<int, Plan>> truths;  // The beacon's number and plan, for each of its own.
  for (simulation::SimulatedBeacon beacon = BeaconOfCall(call); beacon.number < beacons;
       ++beacon.number) {
    Plan own = beacon.number == 0 ? plan : Scattered(plan, spread_m, random);
    const Plan truth = own;
    if (call.Has("--no-fix")) own.position.reset();
    // A second-generation self-test is one ordinary message, which the recording spreads otherwise.
    const bool spread =
        beacon.hex_id ? beacon.hex_id->second_generation() : beacon.kind.starts_with("sgb");
    if (recording && spread && std::exchange(own.self_test, false))
      own.duration = absl::ZeroDuration();
    ASSIGN_OR_RETURN(std::vector<Transmitter> made, simulation::TransmittersOf(beacon, own));
    if (recording) made.resize(1);  // Without its AIS.
    std::move(made.begin(), made.end(), std::back_inserter(transmitters));
    if (measured) truths.resize(transmitters.size(), {beacon.number, truth});
  }
  if (recording) return WriteRecording(call, plan, std::move(transmitters));
  for (int number = 0; number < call.Integer("--vessels", 0, 999'999).value_or(0); ++number) {
    Plan own = Scattered(plan, spread_m, random);
    own.course_deg = Uniform(random, 0, 360);
    own.speed_kn = number % 7 == 6 ? 0 : std::round(Uniform(random, 40, 180)) / 10;
    ASSIGN_OR_RETURN(
        transmitters.emplace_back(),
        simulation::AisVessel(232'999'999 - number, fmt::format("MADE UP {}", number + 1),
                              number % 5 == 4, own));
  }
  simulation::Play(std::move(transmitters), [&](const simulation::Transmission& transmission) {
    if (measured && !transmission.lines.front().starts_with('!')) {
      const auto& [number, truth] = truths.at(transmission.source);
      return measured->WriteBurst(number, truth, transmission);
    }
    if (call.Has("--table")) return;
    const std::string tags =
        call.Has("--no-tags") ? "" : FormatTagBlock(receiver, transmission.time);
    for (const std::string& line : transmission.lines) Out(tags + line + '\n');
  });
  if (measured && !measured->any_heard())
    return absl::NotFoundError(
        "nothing was measured: no 406 MHz burst was sent in a satellite's sight");
  return absl::OkStatus();
}

}  // namespace

Commands SimulateCommands() {
  return {{"simulate",
           "Write a log or a recording of made-up beacons. Never transmit it",
           {"simulate --duration 10m --speed 1.5 --course 70 --vessels 5 > drift.log",
            "simulate --beacon sgb-plb --cancel", "simulate --hex-id ADCD00800440401 --no-fix",
            "simulate --output burst.sigmf-meta --cn0 35 --offset 800",
            "simulate --beacon homing --output tone.wav",
            "simulate --beacon plb --no-fix --measure doppler"},
           0,
           WithSynthesisOptions(
               {{"--beacon KIND",
                 absl::StrJoin(simulation::BeaconKinds(), ", ") +
                     ", or homing in a recording or as bearings; by default epirb, which has AIS"},
                {"--hex-id ID", "Send this identity, in its own protocol"},
                {"--self-id ID", "Send on AIS under this number"},
                {"--no-ais", "Leave out an EPIRB's AIS"},
                {"--position LAT,LON", "Where it starts; by default 50.12333,-4.56778"},
                {"--no-fix", "Send no position"},
                {"--course DEGREES", "Where it drifts to"},
                {"--speed KNOTS", "How fast"},
                {"--start TIME", "By default, so that it has just ended"},
                {"--duration SPAN", "By default 5m, or 3s for a recording"},
                {"--self-test", "Send one self-test in place of a distress"},
                {"--cancel", "End with cancellation messages"},
                {"--beacons COUNT", "How many; by default 1"},
                {"--vessels COUNT", "Add ordinary AIS traffic"},
                {"--spread KM", "How far other beacons and vessels are scattered; by default 50"},
                {"--measure KIND", "Give each 406 MHz burst measurements to locate it by: " +
                                       absl::StrJoin(SimulatedNetwork::KindNames(), ", ")},
                {"--orbits FILE", "Measure through these satellites, in place of made-up ones"},
                {"--table", "Write only the measurements, as CSV for locate"},
                {"--receiver NAME", "For the tag blocks"},
                {"--no-tags", "Write bare messages"},
                {"--seed NUMBER", "For the random intervals, places and noise"}}),
           Simulate}};
}

}  // namespace beaconwatch::cli
