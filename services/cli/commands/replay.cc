// `replay`: runs a log through the correlation engine, without a server.
#include <fmt/core.h>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "registry/files/import.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/import_options.h"
#include "services/cli/input/input.h"
#include "services/cli/input/measurement_table.h"
#include "services/cli/input/missing_messages.h"
#include "services/cli/replay/log_correlator.h"
#include "services/common/api/json.h"
#include "services/common/api/observations.h"
#include "services/common/formats/text.h"
#include "services/common/incidents/position_age.h"
#include "services/common/process/temp_file.h"

namespace beaconwatch::cli {
namespace {

absl::Status LoadRegistry(const Invocation& call, registry::Records& records) {
  TempFile piped;
  ASSIGN_OR_RETURN(const std::string path, ReadableAgain(call.Text("--registry"), piped));
  const absl::StatusOr<v1::ImportProgress> result =
      registry::Import(path, ImportOptionsOf(call), records, [&](const auto& news) {
        for (const v1::Finding& finding : news.findings())
          fmt::print(stderr, "{}: {}", call.Text("--registry"), formats::Describe(finding));
        return true;
      });
  if (result.ok() && result->committed()) return absl::OkStatus();
  return absl::InvalidArgumentError(fmt::format("{}: {}", call.Text("--registry"),
                                                result.ok()
                                                    ? "the file has errors, so nothing is replayed"
                                                    : std::string(result.status().message())));
}

// A line without a time is taken to come just after the one before, and those at the start just
// before the first with a time.
class LogClock {
 public:
  LogClock(LogCorrelator& correlator, const Rules& rules)
      : correlator_(correlator), rules_(rules) {}

  void Add(Entry&& entry) {
    if (!previous_ && !entry.reception.heard && untimed_.size() < kMostHeld) {
      untimed_.push_back(std::move(entry));
      return;
    }
    if (!previous_) Begin(entry.reception.heard.value_or(absl::Now()));
    previous_ = entry.reception.heard.value_or(*previous_ + absl::Microseconds(1));
    latest_ = std::max(latest_, *previous_);
    const auto* ais = std::get_if<ais::Message>(&entry.content);
    const absl::Time arrived = ais != nullptr && !ais->mode ? *previous_ : ArrivalTime();
    correlator_.Add(std::move(entry), *previous_, arrived);
  }

  // The latest time in the log, wherever its line is.
  absl::Time Finish() {
    Begin(absl::Now());
    return latest_;
  }

 private:
  static constexpr size_t kMostHeld = 10'000;

  // A line that is dated a little before the ones above it arrived after them, as it would have
  // live. One that is much older is from another log, and goes by its date.
  absl::Time ArrivalTime() {
    const absl::Time next = std::max(latest_, arrived_ + absl::Microseconds(1));
    if (next - *previous_ >= rules_.clock_tolerance) return *previous_;
    return arrived_ = next;
  }

  void Begin(absl::Time first) {
    if (previous_) return;
    previous_ = first - absl::Microseconds(untimed_.size() + 1);
    for (Entry& entry : std::exchange(untimed_, {})) Add(std::move(entry));
  }

  LogCorrelator& correlator_;
  const Rules& rules_;
  std::vector<Entry> untimed_;
  std::optional<absl::Time> previous_;
  absl::Time latest_;
  absl::Time arrived_;
};

absl::Status Replay(const Invocation& call) {
  ASSIGN_OR_RETURN(const std::vector<location::Elements> elements, ElementsOf(call));
  LogCorrelator correlator(call.settings.rules, location::Orbits(elements));
  if (call.Has("--registry")) RETURN_IF_ERROR(LoadRegistry(call, correlator.registrations()));
  LogClock clock(correlator, call.settings.rules);
  bool refused = false;
  MissingMessages missing;
  const InputReport report = ReadInputs(
      call.All("LOG"), {},
      [&](const std::string& file, Entry&& entry) {
        missing.Note(entry);
        if (!entry.refused() && !std::holds_alternative<Identification>(entry.content))
          return clock.Add(std::move(entry));
        const std::string place = PlaceIn(file, entry);
        fmt::print(
            stderr, "{}refused: {}\n", place,
            std::get<Refusal>(Classify(std::move(entry), absl::Now()).content).message.reason());
        refused = true;
      },
      {}, DatedRecordingOptionsOf(call));
  missing.Report();
  const absl::Time end = clock.Finish();
  const bool json = call.Has("--json");
  const auto describe = [&](v1::Incident& incident) {
    AgePosition(end, incident);
    return (json ? ToJson(incident) : formats::Brief(incident, {})) + '\n';
  };
  ASSIGN_OR_RETURN(const size_t incidents, correlator.Finish(end, describe, Out));
  if (incidents == 0 && !json) Out("No incidents.\n");
  return refused || !report.all_read ? AlreadyReported() : absl::OkStatus();
}

}  // namespace

Commands ReplayCommands() {
  return {{"replay",
           "Run logs through the correlator, without a server, and print each incident",
           {"replay feed.log", "replay --registry beacons.csv --json feed.log"},
           Setting::kRule,
           WithImportOptions(WithRecordingOptions(
               {{"LOG...", "A log, SIT 185 text, a recording, or - for standard input"},
                {"--registry FILE", "Registrations, as CSV, TSV or xlsx"},
                kOrbits,
                kJson})),
           Replay}};
}

}  // namespace beaconwatch::cli
