// `forward`: runs beside a receiver, spools what it hears and uploads that to ingest.
#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "decoder/log/line_assembler.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/input.h"
#include "services/cli/input/submissions.h"
#include "services/cli/up/stack.h"
#include "services/common/api/stopped_clocks.h"
#include "services/common/feeds/tcp_feed.h"
#include "services/common/settings/addresses.h"
#include "services/station/drop_folder.h"
#include "services/station/log_follower.h"
#include "services/station/spool_limit.h"
#include "services/station/spool_uploader.h"

namespace beaconwatch::cli {
namespace {

constexpr std::string_view kTcpScheme = "tcp://";
constexpr absl::Duration kBetweenExpiries = absl::Seconds(5);

void Tell(const std::string& news) { fmt::print(stderr, "beaconwatch: {}\n", news); }

std::atomic<bool> stop_signalled = false;
static_assert(decltype(stop_signalled)::is_always_lock_free);

// What has been decoded is on the disk, so any end is a clean one.
void ExitAtOnce(int /*signal*/) { _exit(0); }

// The alarm is for when the spool is full, and what was last heard cannot be written.
void AskToStop(int /*signal*/) {
  if (!stop_signalled.exchange(true)) alarm(20);
}

void OnStopSignal(void (*handler)(int)) {
  std::signal(SIGALRM, ExitAtOnce);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, handler);
}

// Reads one input into the spool.
class Station {
 public:
  Station(const Invocation& call, station::Spool& spool, uint64_t bound_bytes)
      : spool_(spool),
        submissions_(call),
        backlog_(spool, bound_bytes, absl::Seconds(3), Tell),
        uploader_(call.settings, spool, submissions_.receiver()) {}

  // Returns when it has ended and all is delivered.
  absl::Status ReadToEnd(const std::string& input, const RecordingOptions& recordings,
                         absl::Duration stall_after) {
    OnStopSignal(AskToStop);
    const LiveInput live = {.stop = [] { return stop_signalled.load(); },
                            .alive = [&](bool alive) { alive_ = alive; },
                            .stall_after = stall_after};
    const InputReport report = ReadInputs(
        {input}, {}, [&](const std::string&, Entry&& entry) { Take(entry); }, [&] { Commit(); },
        recordings, &live);
    alive_ = false;
    Commit();
    if (report.stalled) Leave(1);
    while (spool_.state().bytes > 0 && !stop_signalled) absl::SleepFor(absl::Milliseconds(10));
    if (stop_signalled) Leave(0);
    if (backlog_.dropped() > 0)
      Tell(fmt::format("{} tests and ordinary messages were dropped in all", backlog_.dropped()));
    return report.all_read ? absl::OkStatus() : AlreadyReported();
  }

  [[noreturn]] void FollowFile(const std::string& path) {
    station::LogFollower file(path, spool_.bookmark());
    OnStopSignal(ExitAtOnce);
    LogReader reader = NewReader(path);
    v1::SpoolBatch::Bookmark resume_at = file.bookmark();
    for (live_ = false;;) {
      const absl::StatusOr<std::string> lines = file.Read();
      NoteInput(lines.status());
      reader.Feed(lines.value_or(""));
      ExpireIfDue(reader);
      if (!reader.holding_text()) resume_at = file.bookmark();
      Commit(&resume_at);
      if (!lines.value_or("").empty()) continue;
      live_ = true;
      absl::SleepFor(absl::Milliseconds(20));
    }
  }

  [[noreturn]] void FollowFolder(const std::string& path) {
    OnStopSignal(ExitAtOnce);
    live_ = false;
    const auto keep = [&](std::vector<Entry> entries) {
      for (Entry& entry : entries) Take(entry);
      Commit();
    };
    for (station::DropFolder folder(path, keep, Tell);; absl::SleepFor(absl::Milliseconds(200))) {
      NoteInput(folder.Poll(absl::Now()));
      Commit();
    }
  }

  [[noreturn]] void FollowTcp(const std::string& address) {
    OnStopSignal(AskToStop);
    LogReader reader = NewReader(address);
    LineAssembler lines(LineAssembler::kStream, [&](std::string_view text) { reader.Feed(text); });
    FollowFeed(address, {.connected = [&] { NoteInput(absl::OkStatus()); },
                         .read =
                             [&](std::string_view bytes) {
                               bytes.empty() ? lines.Poll(absl::Now())
                                             : lines.Feed(bytes, absl::Now());
                               ExpireIfDue(reader);
                               Commit();
                             },
                         .lost =
                             [&](const absl::Status& cause) {
                               lines.Finish();
                               reader.Finish();
                               if (!stop_signalled) NoteInput(cause);
                               Commit();
                             },
                         .stop = [] { return stop_signalled.load(); }});
    Leave(0);
  }

 private:
  // Gives the last of the spool a moment to be delivered, but does not wait out an outage.
  [[noreturn]] void Leave(int status) {
    const absl::Time deadline = absl::Now() + absl::Seconds(2);
    while (spool_.state().bytes > 0 && absl::Now() < deadline)
      absl::SleepFor(absl::Milliseconds(10));
    if (spool_.state().bytes > 0) Tell("what is still in the spool will be sent at the next start");
    _exit(status);
  }

  LogReader NewReader(const std::string& input) {
    return {{.may_be_utf16 = false}, [this, &input](Entry&& entry) {
              time_warning_.Note(input, entry);
              Take(entry);
            }};
  }

  void ExpireIfDue(LogReader& reader) {
    if (absl::Now() < next_expiry_) return;
    reader.Expire();
    next_expiry_ = absl::Now() + kBetweenExpiries;
  }

  void Take(Entry& entry) {
    const absl::Time now = absl::Now();
    std::optional<absl::Time>& dated = entry.reception.heard;
    if (entry.sit185) return backlog_.Add(submissions_.For(entry), station::Priority::kDistress);
    // A burst in samples is dated a second or more before it is found, whatever the clock.
    if (live_ && !entry.signal) clock_offset_ = dated.value_or(now) - now;
    if (dated && clocks_.IsStopped(entry.reception.receiver, *dated, now)) dated.reset();
    backlog_.Add(submissions_.For(entry), station::PriorityOf(entry));
  }

  void Commit(const v1::SpoolBatch::Bookmark* bookmark = nullptr) {
    backlog_.Commit(bookmark);
    uploader_.SetListening(input_.ok() && alive_ ? std::optional(clock_offset_) : std::nullopt);
  }

  void NoteInput(const absl::Status& state) {
    if (std::exchange(input_, state) == state) return;
    Tell(state.ok() ? "reading again" : std::string(state.message()) + ". Trying again...");
  }

  station::Spool& spool_;
  Submissions submissions_;
  station::SpoolLimit backlog_;
  StoppedClocks clocks_;
  bool live_ =
      true;  // Whether lines are read as they are written, and so show their writer's clock.
  absl::Duration clock_offset_;
  absl::Time next_expiry_;
  absl::Status input_;
  bool alive_ = true;
  TimeWarning time_warning_;
  station::SpoolUploader uploader_;
};

std::string FirstBytesOf(const std::string& file) {
  std::string start;
  ReadPieces(file, [&](std::string_view piece) {
    start = piece;
    return false;
  }).IgnoreError();
  return start;
}

absl::Status Forward(const Invocation& call) {
  const std::string input = call.Text("INPUT");
  const bool is_tcp = input.starts_with(kTcpScheme);
  if (is_tcp && !SplitAddress(input.substr(kTcpScheme.size())).ok())
    throw UsageError("a feed is tcp://HOST:PORT");
  if (call.settings.token.empty()) return NoToken();
  std::error_code missing;
  const std::filesystem::file_status file = std::filesystem::status(input, missing);
  const RecordingOptions recordings = DatedRecordingOptionsOf(call);
  if (is_tcp && (recordings.format || recordings.reader.rate_hz))
    throw UsageError("a feed is text; pipe samples to standard input");
  const bool grows = !is_tcp && input != "-" &&
                     (missing || std::filesystem::is_regular_file(file)) &&
                     !IsRecording(input, FirstBytesOf(input), recordings);
  if (grows &&
      !std::filesystem::is_directory(std::filesystem::absolute(input).parent_path(), missing))
    return absl::NotFoundError("cannot read " + input + ": there is no such folder");

  absl::Duration stall_after = call.Span("--stall-after").value_or(absl::Seconds(10));
  if (stall_after == absl::ZeroDuration()) stall_after = absl::InfiniteDuration();
  const auto bound =
      static_cast<uint64_t>(call.Number("--spool-size", 0.1, 1e5).value_or(64) * 1e6);
  // A segment stays on the disk until the whole of it is delivered.
  const uint64_t segment = bound / 16;
  ASSIGN_OR_RETURN(const auto spool,
                   station::Spool::Open(call.Text("--spool", DefaultDataDir() / "spool"), segment));
  Station station(call, *spool, bound - 2 * segment);
  if (std::filesystem::is_directory(file)) station.FollowFolder(input);
  if (grows) station.FollowFile(input);
  if (is_tcp) station.FollowTcp(input.substr(kTcpScheme.size()));
  return station.ReadToEnd(input, recordings, stall_after);
}

}  // namespace

Commands ForwardCommands() {
  return {{"forward",
           "Run at a station: spool what it hears to disk, and deliver it through any outage",
           {"forward - --spool ./spool", "forward /var/log/receiver.log --config station.toml",
            "forward /srv/sit185 --receiver mcc", "forward tcp://127.0.0.1:5631 --spool-size 500",
            "forward --format cu8 --rate 250k --centre 406.05M -"},
           kClientSettings,
           WithRecordingOptions(
               {{"INPUT",
                 "-, a pipe or a recording, to its end; a log, as it grows; a folder that files "
                 "are dropped into; or tcp://HOST:PORT"},
                {"--spool DIR", "One for each input; by default ~/.local/share/beaconwatch/spool"},
                {"--spool-size MB", "By default 64"},
                {"--stall-after SPAN",
                 "Fail when samples stop for so long; by default 10s, 0s for never"},
                kReceiverOption}),
           Forward}};
}

}  // namespace beaconwatch::cli
