// `watch`: prints incidents as they change, and reconnects after an outage.
#include <unistd.h>

#include <csignal>

#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "services/cli/commands/commands.h"
#include "services/cli/commands/watch_status.h"
#include "services/common/api/json.h"
#include "services/common/formats/text.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

// For a service of an earlier release, which does not report the path and speaks this often.
constexpr absl::Duration kBetweenPlainHeartbeats = absl::Seconds(15);

class Watcher {
 public:
  explicit Watcher(const Invocation& call)
      : call_(call), alerts_(call.settings, &Settings::alerts_address) {
    request_.set_cursor(call.Text("--cursor"));
    request_.set_centre(call.Text("--centre"));
    request_.set_report_path(true);
  }

  absl::Status Run() {
    while (true) {
      absl::Status ended = Follow();
      if (absl::IsOutOfRange(ended) && ever_connected_) {
        request_.clear_cursor();
        notices_.StartingAfresh();
        continue;
      }
      if (!ended.ok() && !IsOutage(ended)) return ended;
      notices_.NotWatching(ended.ok() ? "the stream ended" : std::string(ended.message()));
      absl::SleepFor(absl::Milliseconds(250));
    }
  }

 private:
  absl::Status Follow() {
    RETURN_IF_ERROR(alerts_.Connect(kLongestSilence));
    const auto context = alerts_.NewContext();
    StreamDeadline deadline(*context);
    absl::Duration longest_silence = kLongestSilence;
    deadline.Set(longest_silence);
    const auto stream = alerts_.stub().WatchIncidents(context.get(), request_);
    heartbeat_printed_.End();
    for (v1::WatchIncidentsResponse news; stream->Read(&news); deadline.Set(longest_silence)) {
      deadline.Clear();  // Whoever reads the output may be slow.
      ever_connected_ = true;
      if (news.has_incident()) {
        PrintIncident(news);
      } else {
        if (!news.has_path()) longest_silence = kBetweenPlainHeartbeats + absl::Seconds(5);
        TakeHeartbeat(news);
      }
      if (!news.cursor().empty()) request_.set_cursor(news.cursor());
    }
    return alerts_.Outcome(deadline.Explain(stream->Finish()));
  }

  void PrintIncident(const v1::WatchIncidentsResponse& news) const {
    if (call_.Has("--events")) {
      Out(ToJson(news) + '\n');
    } else {
      call_.Print(news.incident(), [&] { return formats::Describe(news) + '\n'; });
    }
    Flush();
  }

  // Scripts take a heartbeat on standard output to mean that all is well, so no other goes there.
  void TakeHeartbeat(const v1::WatchIncidentsResponse& news) {
    if (news.has_path() && !news.path().watching()) {
      heartbeat_printed_.End();
      notices_.NotWatching(news.path().cause());
      return;
    }
    if (call_.Has("--events") && !heartbeat_printed_.held()) {
      heartbeat_printed_.Renew(kBetweenPlainHeartbeats - absl::Seconds(2));
      Out(ToJson(news) + '\n');
      Flush();
    }
    notices_.Watching({news.path().warnings().begin(), news.path().warnings().end()});
  }

  const Invocation& call_;
  const Client<v1::AlertsService> alerts_;
  v1::WatchIncidentsRequest request_;
  WatchNotices notices_;
  Lease heartbeat_printed_;
  bool ever_connected_ = false;
};

absl::Status Watch(const Invocation& call) {
  // Being stopped is how a watch is done, and nothing is left unwritten.
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { _exit(0); });
  return Watcher(call).Run();
}

}  // namespace

Commands WatchCommands() {
  return {{"watch",
           "Follow the distress stream: what is open, and then each change",
           {"watch", "watch --centre west --json", "watch --events"},
           kClientSettings,
           {{"--json", "Print the incident after each change, one JSON object a line"},
            {"--events", "Print the stream's own messages as JSON, with events and cursors"},
            {"--cursor CURSOR", "Resume after this, from --events"},
            {"--centre NAME", "Only what this centre is told of"}},
           Watch}};
}

}  // namespace beaconwatch::cli
