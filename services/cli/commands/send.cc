// `send`: submits messages, logs and recordings to ingest.
#include <fmt/core.h>

#include <map>

#include "services/cli/commands/commands.h"
#include "services/cli/input/input.h"
#include "services/cli/input/submissions.h"
#include "services/common/formats/text.h"
#include "services/station/retrying_sender.h"

namespace beaconwatch::cli {
namespace {

using Acknowledgement = v1::Acknowledgement;

class SendSummary {
 public:
  explicit SendSummary(const Invocation& call) : call_(call) {}

  void Add(const std::string& place, const Acknowledgement& answer) {
    ++counts_[answer.disposition()];
    if (answer.disposition() == Acknowledgement::DISPOSITION_REFUSED)
      fmt::print(stderr, "{}refused: {}\n", place, answer.reason());
    for (const std::string& warning : answer.warnings())
      fmt::print(stderr, "{}{}\n", place, warning);
    // A file's messages are only counted.
    call_.Print(answer, [&] {
      return place.empty() && !answer.messages().empty() ? formats::Summary(answer.messages(0))
                                                         : "";
    });
    Flush();
  }

  std::string Summary() {
    const auto part = [&](Acknowledgement::Disposition disposition, const char* words) {
      return counts_[disposition] == 0 ? "" : fmt::format(", {} {}", counts_[disposition], words);
    };
    return fmt::format("{} stored{}{}{}.\n", counts_[Acknowledgement::DISPOSITION_STORED],
                       part(Acknowledgement::DISPOSITION_DUPLICATE, "stored before"),
                       part(Acknowledgement::DISPOSITION_TRAFFIC, "of ordinary traffic"),
                       part(Acknowledgement::DISPOSITION_REFUSED, "refused"));
  }

  bool any_refused() { return counts_[Acknowledgement::DISPOSITION_REFUSED] > 0; }

 private:
  const Invocation& call_;
  std::map<Acknowledgement::Disposition, uint64_t> counts_;
};

absl::Status Send(const Invocation& call) {
  Submissions submissions(call);
  SendSummary summary(call);
  station::RetryingSender sender(
      call.settings, {.outage = call.Span("--timeout").value_or(absl::InfiniteDuration())},
      [&](const std::string& place, const Acknowledgement& answer) { summary.Add(place, answer); });

  const InputReport report = ReadInputs(
      call.All("INPUT"), {},
      [&](const std::string& file, Entry&& entry) {
        const absl::Status added = sender.Add(submissions.For(entry), PlaceIn(file, entry));
        if (!added.ok())
          throw std::runtime_error(std::string(added.message()) + ", and the rest is unread");
      },
      {}, DatedRecordingOptionsOf(call));
  RETURN_IF_ERROR(sender.Finish());
  if (!call.Has("--json")) Out(summary.Summary());
  return summary.any_refused() || !report.all_read ? AlreadyReported() : absl::OkStatus();
}

absl::Status ListRefusals(const Invocation& call) {
  const Client<v1::IngestService> ingest(call.settings, &Settings::ingest_address);
  ASSIGN_OR_RETURN(const auto response, ingest.Call(&v1::IngestService::Stub::ListRefusals, {}));
  for (const v1::DecodedMessage& refusal : response.refusals())
    call.Print(refusal, [&] { return formats::Describe(refusal) + '\n'; });
  if (response.refusals().empty() && !call.Has("--json")) Out("Nothing has been refused.\n");
  return absl::OkStatus();
}

}  // namespace

Commands SendCommands() {
  return {
      {"send",
       "Send messages to ingest, and keep trying until each is acknowledged",
       {"send FFFE2F8EB2F3ED303220929D39B79DA41586", "send --receiver north-head feed.log",
        "send burst.sigmf-meta"},
       kClientSettings,
       WithRecordingOptions(
           {{"INPUT...", "A message, a text file, a recording, or - for standard input"},
            kReceiverOption,
            {"--frequency HZ", "As measured"},
            {"--cn0 DBHZ", "Carrier to noise density, as measured"},
            {"--sgb-self-test", "The second-generation bursts had the self-test spreading codes"},
            {"--station-position LAT,LON[,METRES]", "Where the station itself placed the beacon"},
            {"--timeout SPAN", "Give up when an outage has lasted this long; by default never"},
            kJson}),
       Send},
      {"refusals",
       "Show the latest lines that ingest refused",
       {"refusals"},
       kClientSettings,
       {kJson},
       ListRefusals},
  };
}

}  // namespace beaconwatch::cli
