#include <fmt/core.h>

#include <filesystem>

#include "absl/time/clock.h"
#include "registry/base/status_macros.h"
#include "registry/files/import.h"
#include "services/cli/commands.h"
#include "services/cli/import_options.h"
#include "services/cli/input.h"
#include "services/correlation/memory_world.h"
#include "services/presentation/text.h"
#include "services/runtime/spool_file.h"

namespace beaconwatch::cli {
namespace {

absl::Status LoadRegistry(const Invocation& call, registry::Records& records) {
  std::string path = call.Text("--registry");
  SpoolFile piped;
  if (std::error_code unreadable; !std::filesystem::is_regular_file(path, unreadable)) {
    absl::Status kept = piped.Append("");
    RETURN_IF_ERROR(ReadPieces(
        path, [&](std::string_view piece) { return (kept = piped.Append(piece)).ok(); }));
    RETURN_IF_ERROR(kept);
    path = piped.path();
  }
  const absl::StatusOr<v1::ImportProgress> result =
      registry::Import(path, ImportOptionsOf(call), records, [&](const auto& news) {
        for (const v1::Finding& finding : news.findings())
          fmt::print(stderr, "{}: {}", call.Text("--registry"), presentation::Describe(finding));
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
  explicit LogClock(correlation::MemoryWorld& world) : world_(world) {}

  void Add(Entry&& entry) {
    if (!previous_ && !entry.reception.heard && untimed_.size() < kMostHeld) {
      untimed_.push_back(std::move(entry));
      return;
    }
    Begin(entry.reception.heard.value_or(absl::Now()));
    previous_ = entry.reception.heard.value_or(*previous_ + absl::Microseconds(1));
    latest_ = std::max(latest_, *previous_);
    world_.Receive(Classify(std::move(entry), *previous_));
  }

  // The latest time in the log, wherever its line is.
  absl::Time Finish() {
    Begin(absl::Now());
    return latest_;
  }

 private:
  static constexpr size_t kMostHeld = 10'000;

  void Begin(absl::Time first) {
    if (previous_) return;
    previous_ = first - absl::Microseconds(untimed_.size() + 1);
    for (Entry& entry : std::exchange(untimed_, {})) Add(std::move(entry));
  }

  correlation::MemoryWorld& world_;
  std::vector<Entry> untimed_;
  std::optional<absl::Time> previous_;
  absl::Time latest_;
};

absl::Status Replay(const Invocation& call) {
  // Left to the end of the process, as taking a large one apart takes seconds.
  static auto& world = *new correlation::MemoryWorld();
  if (call.Has("--registry")) RETURN_IF_ERROR(LoadRegistry(call, world.registrations()));
  LogClock clock(world);
  bool refused = false;
  const InputReport report = ReadInputs(
      call.All("LOG"), {},
      [&](const std::string& file, Entry&& entry) {
        if (entry.homing || (!std::holds_alternative<Rejection>(entry.content) &&
                             !std::holds_alternative<Identification>(entry.content)))
          return clock.Add(std::move(entry));
        const std::string place = PlaceIn(file, entry);
        fmt::print(
            stderr, "{}refused: {}\n", place,
            std::get<Refusal>(Classify(std::move(entry), absl::Now()).content).message.reason());
        refused = true;
      },
      {}, DatedRecordingOptionsOf(call));
  world.set_now(clock.Finish());
  world.CorrelateReceived(call.settings.rules);
  for (const auto& [id, record] : world.incidents()) {
    const v1::Incident& incident = record.incident();
    call.Print(incident, [&] { return presentation::Brief(incident, {}) + '\n'; });
  }
  if (world.incidents().empty() && !call.Has("--json")) Out("No incidents.\n");
  return refused || !report.all_read ? AlreadyReported() : absl::OkStatus();
}

}  // namespace

Commands ReplayCommands() {
  return {{"replay",
           "Run logs through the correlator, without a server, and print each incident",
           {"replay feed.log", "replay --registry beacons.csv --json feed.log"},
           Setting::kRule,
           WithImportOptions(
               WithRecordingOptions({{"LOG...", "A log file, a recording, or - for standard input"},
                                     {"--registry FILE", "Registrations, as CSV, TSV or xlsx"},
                                     kJson})),
           Replay}};
}

}  // namespace beaconwatch::cli
