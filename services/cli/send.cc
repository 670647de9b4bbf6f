#include <fmt/core.h>

#include <map>

#include "registry/base/text.h"
#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/wording.h"
#include "services/cli/commands.h"
#include "services/cli/input.h"
#include "services/cli/sender.h"
#include "services/presentation/text.h"

namespace beaconwatch::cli {
namespace {

using Acknowledgement = v1::Acknowledgement;

// What the options add to every message.
v1::Submission CommonPart(const Invocation& call) {
  v1::Submission common;
  common.set_sgb_self_test(call.Has("--sgb-self-test"));
  if (const auto hertz = call.Number("--frequency", 1e6, 1e10)) common.set_frequency_hz(*hertz);
  if (const auto cn0 = call.Number("--cn0", -100, 150)) common.set_cn0_dbhz(*cn0);
  if (const auto place = call.Place("--station-position"))
    *common.mutable_station_position() = ToProto(*place, v1::SOURCE_STATION, std::nullopt);
  return common;
}

// Bad lines are sent too, so that the service counts them.
std::string TextToSend(const Entry& entry) {
  const auto* rejection = std::get_if<Rejection>(&entry.content);
  std::string text =
      IsUtf8(entry.raw) ? entry.raw : Printable(entry.raw, LineSplitter::kMaxLineBytes / 4);
  // Only the start of such a line was kept, and that alone might pass.
  if (rejection != nullptr && rejection->cause == Rejection::Cause::kLineTooLong)
    text.resize(LineSplitter::kMaxLineBytes + 1, ' ');
  return text;
}

class Tally {
 public:
  explicit Tally(const Invocation& call) : call_(call) {}

  void Add(const std::string& place, const Acknowledgement& answer) {
    ++counts_[answer.disposition()];
    if (answer.disposition() == Acknowledgement::DISPOSITION_REFUSED)
      fmt::print(stderr, "{}refused: {}\n", place, answer.reason());
    for (const std::string& warning : answer.warnings())
      fmt::print(stderr, "{}{}\n", place, warning);
    // A file's messages are only counted.
    call_.Print(answer, [&] {
      return place.empty() && !answer.messages().empty() ? presentation::Summary(answer.messages(0))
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
  const v1::Submission common = CommonPart(call);
  const std::string receiver = call.Text("--receiver");
  Tally tally(call);
  Sender sender(
      call.settings, call.Span("--timeout").value_or(absl::InfiniteDuration()),
      [&](const std::string& place, const Acknowledgement& answer) { tally.Add(place, answer); });
  absl::Time stamped;
  const InputReport report =
      ReadInputs(call.All("INPUT"), {}, [&](const std::string& file, Entry&& entry) {
        v1::Submission submission = common;
        submission.set_message(TextToSend(entry));
        submission.set_receiver(
            ReceiverName(entry.reception.receiver.empty() ? receiver : entry.reception.receiver));
        // Stamped here, and each differently, so that a resend is known for one and a repeat is
        // not.
        if (!entry.reception.heard)
          stamped = std::max(absl::Now(), stamped + absl::Microseconds(1));
        *submission.mutable_heard_time() = StampOf(entry.reception.heard.value_or(stamped));
        const absl::Status added = sender.Add(std::move(submission), PlaceIn(file, entry.line));
        if (!added.ok())
          throw std::runtime_error(std::string(added.message()) + ", and the rest is unread");
      });
  RETURN_IF_ERROR(sender.Finish());
  if (!call.Has("--json")) Out(tally.Summary());
  return tally.any_refused() || !report.all_read ? AlreadyReported() : absl::OkStatus();
}

absl::Status ListRefusals(const Invocation& call) {
  const Client<v1::IngestService> ingest(call.settings, &Settings::ingest_address);
  ASSIGN_OR_RETURN(const auto response, ingest.Call(&v1::IngestService::Stub::ListRefusals, {}));
  for (const v1::DecodedMessage& refusal : response.refusals())
    call.Print(refusal, [&] { return presentation::Describe(refusal) + '\n'; });
  if (response.refusals().empty() && !call.Has("--json")) Out("Nothing has been refused.\n");
  return absl::OkStatus();
}

}  // namespace

Commands SendCommands() {
  return {
      {"send",
       "Send messages to ingest, and keep trying until each is acknowledged",
       {"send FFFE2F8EB2F3ED303220929D39B79DA41586", "send --receiver north-head feed.log"},
       kClientSettings,
       {{"INPUT...", "A message, a text file, or - for standard input"},
        {"--receiver NAME", "For lines that name none"},
        {"--frequency HZ", "As measured"},
        {"--cn0 DBHZ", "Carrier to noise density, as measured"},
        {"--sgb-self-test", "The second-generation bursts had the self-test spreading codes"},
        {"--station-position LAT,LON[,METRES]", "Where the station itself placed the beacon"},
        {"--timeout SPAN", "Give up when an outage has lasted this long; by default never"},
        kJson},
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
