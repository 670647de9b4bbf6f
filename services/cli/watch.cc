#include <fmt/core.h>
#include <unistd.h>

#include <csignal>

#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "registry/base/timestamps.h"
#include "services/api/json.h"
#include "services/cli/client.h"
#include "services/cli/commands.h"
#include "services/presentation/text.h"

namespace beaconwatch::cli {
namespace {

class Watcher {
 public:
  explicit Watcher(const Invocation& call)
      : call_(call), alerts_(call.settings, &Settings::alerts_address) {
    request_.set_cursor(call.Text("--cursor"));
    request_.set_centre(call.Text("--centre"));
  }

  absl::Status Run() {
    while (true) {
      absl::Status ended = Follow();
      if (absl::IsOutOfRange(ended) && ever_connected_) {
        request_.clear_cursor();
        Notice("The service has another database now; starting again from what is open.");
        continue;
      }
      if (!ended.ok() && !IsOutage(ended)) return ended;
      if (!std::exchange(down_, true))
        Notice(fmt::format("NOT WATCHING: {}. Trying again...", std::string(ended.message())));
      absl::SleepFor(absl::Milliseconds(250));
    }
  }

 private:
  static void Notice(const std::string& text) {
    fmt::print(stderr, "{}  {}\n", FormatUtc(absl::Now()), text);
  }

  absl::Status Follow() {
    const auto context = alerts_.NewContext();
    const auto stream = alerts_.stub().WatchIncidents(context.get(), request_);
    bool caught_up = false;
    for (v1::WatchIncidentsResponse news; stream->Read(&news);) {
      ever_connected_ = true;
      down_ = false;
      if (call_.Has("--events")) {
        Out(ToJson(news) + '\n');
      } else if (news.has_incident()) {
        call_.Print(news.incident(), [&] { return presentation::Describe(news) + '\n'; });
      }
      Flush();
      if (!news.has_incident() && !std::exchange(caught_up, true)) Notice("Watching; up to date.");
      if (!news.cursor().empty()) request_.set_cursor(news.cursor());
    }
    return alerts_.Outcome(stream->Finish());
  }

  const Invocation& call_;
  const Client<v1::AlertsService> alerts_;
  v1::WatchIncidentsRequest request_;
  bool ever_connected_ = false;
  bool down_ = false;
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
