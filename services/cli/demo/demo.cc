// `demo`: plays a simulated scenario through a temporary stack.
#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <random>

#include "absl/cleanup/cleanup.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "beaconwatch/v1/correlator.grpc.pb.h"
#include "beaconwatch/v1/registry.grpc.pb.h"
#include "decoder/fgb/message.h"
#include "decoder/log/annotations.h"
#include "decoder/simulation/simulated_beacons.h"
#include "proto/support/timestamps.h"
#include "services/cli/commands/commands.h"
#include "services/cli/simulator/simulated_network.h"
#include "services/cli/up/stack.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/text.h"
#include "services/common/process/signals.h"
#include "services/station/retrying_sender.h"

namespace beaconwatch::cli {
namespace {

using simulation::Transmission;
using Script = std::vector<Transmission>;

absl::StatusOr<Script> ScriptOf(const simulation::SimulatedBeacon& beacon,
                                const simulation::Plan& plan) {
  ASSIGN_OR_RETURN(auto transmitters, simulation::TransmittersOf(beacon, plan));
  Script script;
  simulation::Play(std::move(transmitters),
                   [&](const Transmission& transmission) { script.push_back(transmission); });
  return script;
}

// Plays receiver, registry administrator and rescue centre to a running stack.
class DemoRun {
 public:
  explicit DemoRun(const Settings& settings)
      : settings_(settings),
        alerts_(settings, &Settings::alerts_address),
        correlator_(settings, &Settings::correlator_address) {}

  absl::Status Run() {
    RETURN_IF_ERROR(PrintNews().status());
    RETURN_IF_ERROR(Register());
    const simulation::Plan plan = {.start = absl::Now() - absl::Minutes(3),
                                   .duration = absl::Seconds(55),
                                   .position = Position{50.12333, -4.56778}};
    ASSIGN_OR_RETURN(Script bursts, ScriptOf({.with_ais = false}, plan));
    RETURN_IF_ERROR(Step("2. Its EPIRB sends a burst on 406 MHz.", {bursts.front()}));

    ASSIGN_OR_RETURN(Script both, ScriptOf({}, plan));
    std::erase_if(both,
                  [](const Transmission& sent) { return !sent.lines.front().starts_with('!'); });
    RETURN_IF_ERROR(
        Step("3. The same EPIRB is heard on AIS, and gives its Hex ID in message 14.", both));

    fgb::Frame damaged = fgb::Frame::FromHex(bursts.back().lines.front()).value();
    damaged.bits.Flip(44);
    damaged.bits.Flip(70);
    RETURN_IF_ERROR(Step("4. Its next burst arrives with two bits wrong.",
                         {{bursts.back().time, {damaged.ToHex()}}}));

    ASSIGN_OR_RETURN(const Script test,
                     ScriptOf({.number = 1, .with_ais = false},
                              {.start = absl::Now() - absl::Minutes(1), .self_test = true}));
    RETURN_IF_ERROR(Step("5. Another vessel tests its beacon.", test));

    ASSIGN_OR_RETURN(
        const Script walker,
        ScriptOf({.kind = "sgb-plb"}, {.start = absl::Now(), .position = Position{56.9, -4.9}}));
    RETURN_IF_ERROR(
        Step("6. A second-generation PLB that nobody has registered is switched on.", walker));

    ASSIGN_OR_RETURN(const Script unlocated, BurstWithoutFix());
    RETURN_IF_ERROR(
        Step("7. A PLB with no fix is heard through several satellites, and is located.", unlocated,
             /*until_located=*/true));
    return PrintBrief();
  }

 private:
  static absl::StatusOr<Script> BurstWithoutFix() {
    const simulation::Plan truth = {.start = absl::Now(), .position = Position{57.4, -7.9}};
    ASSIGN_OR_RETURN(const Script sent, ScriptOf({.kind = "plb"}, {.start = truth.start}));
    Script heard;
    for (const auto& [station, measurement] :
         SimulatedNetwork(SimulatedNetwork::kSatellites, truth).Measure(truth, truth.start))
      heard.push_back(
          {measurement.time,
           {FormatTagBlock("example-station", measurement) + sent.front().lines.front()}});
    return heard;
  }

  absl::Status Register() const {
    v1::CreateRegistrationRequest request;
    v1::Registration& record = *request.mutable_registration();
    record.set_hex_id("1D65E7DA60FFBFF");
    record.set_self_id("974019123");
    record.set_mmsi("235999123");
    record.set_vessel_name("EXAMPLE TRADER");
    record.set_persons_aboard(4);
    record.set_owner_name("Example Owner");
    record.set_owner_phone("+44 1632 960123");
    ASSIGN_OR_RETURN(const auto stored,
                     Client<v1::RegistryService>(settings_, &Settings::registry_address)
                         .Call(&v1::RegistryService::Stub::CreateRegistration, request));
    Out("\n1. A beacon is registered.\n   " + formats::Summary(stored.registration()));
    return absl::OkStatus();
  }

  absl::Status Step(const std::string& title, const Script& script, bool until_located = false) {
    Out('\n' + title + '\n');
    Flush();
    std::string shown;
    station::RetryingSender sender(
        settings_, {.outage = absl::Seconds(30)},
        [&](const std::string&, const v1::Acknowledgement& answer) {
          const std::string line = answer.messages().empty() ? "refused: " + answer.reason() + '\n'
                                                             : formats::Summary(answer.messages(0));
          if (std::exchange(shown, line) != line) Out("   Ingest: " + line);
        });
    for (const Transmission& sent : script) {
      v1::Submission submission;
      submission.set_message(sent.lines.front());
      submission.set_receiver("example-station");
      *submission.mutable_heard_time() = StampOf(sent.time);
      RETURN_IF_ERROR(sender.Add(std::move(submission), ""));
    }
    RETURN_IF_ERROR(sender.Finish());
    RETURN_IF_ERROR(WaitForCorrelator());
    if (until_located) RETURN_IF_ERROR(WaitForPosition());
    ASSIGN_OR_RETURN(const int told, PrintNews());
    if (told == 0) Out("   It is stored, and the rescue centre is not disturbed.\n");
    return absl::OkStatus();
  }

  static absl::Status WaitUntil(const std::function<absl::StatusOr<bool>()>& done) {
    for (const absl::Time deadline = absl::Now() + absl::Minutes(1); absl::Now() < deadline;) {
      ASSIGN_OR_RETURN(const bool is_done, done());
      if (is_done) return absl::OkStatus();
      if (WaitForStopSignal(absl::Milliseconds(10))) return absl::CancelledError("stopped");
    }
    return absl::DeadlineExceededError("the correlator has not caught up in a minute");
  }

  absl::Status WaitForCorrelator() const {
    return WaitUntil([&]() -> absl::StatusOr<bool> {
      ASSIGN_OR_RETURN(const auto status,
                       correlator_.Call(&v1::CorrelatorService::Stub::GetStatus, {}));
      return status.backlog() == 0;
    });
  }

  absl::Status WaitForPosition() const {
    return WaitUntil([&]() -> absl::StatusOr<bool> {
      ASSIGN_OR_RETURN(const auto list, alerts_.Call(&v1::AlertsService::Stub::ListIncidents, {}));
      return std::ranges::all_of(list.incidents(), &v1::Incident::has_position);
    });
  }

  // Resumes the watch stream, and prints it until it is up to date. Returns how many events came.
  absl::StatusOr<int> PrintNews() {
    const auto context = alerts_.NewContext();
    context->set_deadline(absl::ToChronoTime(absl::Now() + absl::Minutes(1)));
    const auto stream = alerts_.stub().WatchIncidents(context.get(), watch_);
    int told = 0;
    for (v1::WatchIncidentsResponse news; stream->Read(&news); ++told) {
      watch_.set_cursor(news.cursor());
      if (!news.has_incident()) {
        context->TryCancel();
        return told;
      }
      if (first_id_.empty()) first_id_ = news.incident().id();
      Out((told == 0 ? "   The rescue centre receives:\n\n" : "") + formats::Describe(news));
    }
    RETURN_IF_ERROR(alerts_.Outcome(stream->Finish()));
    return told;
  }

  absl::Status PrintBrief() const {
    v1::GetIncidentRequest request;
    request.set_id(first_id_);
    ASSIGN_OR_RETURN(const auto found,
                     alerts_.Call(&v1::AlertsService::Stub::GetIncident, request));
    Out("\n8. The watch officer asks for the brief on the first alert.\n\n" +
        formats::Brief(found.incident(), {found.timeline().begin(), found.timeline().end()}));
    return absl::OkStatus();
  }

  const Settings& settings_;
  const Client<v1::AlertsService> alerts_;
  const Client<v1::CorrelatorService> correlator_;
  v1::WatchIncidentsRequest watch_;
  std::string first_id_;
};

absl::Status Demo(const Invocation& call) {
  HoldStopSignals();
  Settings settings;
  settings.postgres_bin = call.settings.postgres_bin;

  // Below the range that the kernel hands out by itself.
  std::random_device random;
  for (int tries = 0; tries == 0 || (tries < 100 && !CheckPortsFree(settings).ok()); ++tries)
    settings.UseLoopbackPorts(20'000 + static_cast<int>(random() % 10'000));
  std::string folder = std::filesystem::temp_directory_path() / "beaconwatch-demo-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot make a temporary folder");
  const absl::Cleanup remove_folder = [&] {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  };
  Out("Starting PostgreSQL and the services in a temporary folder. Everything below is made "
      "up.\n");
  Flush();
  Stack stack(folder, settings);
  RETURN_IF_ERROR(stack.Start());
  RETURN_IF_ERROR(DemoRun(stack.settings()).Run());
  Out("\nThe demo is over, and leaves nothing behind.\n");
  return absl::OkStatus();
}

}  // namespace

Commands DemoCommands() {
  return {{"demo",
           "Play a made-up scenario through the real services, and stop",
           {"demo"},
           Setting::kUp,
           {},
           Demo}};
}

}  // namespace beaconwatch::cli
