// The operators' commands: health, status, retry, receivers and refusals.
#include <fmt/core.h>

#include <cmath>

#include "beaconwatch/v1/correlator.grpc.pb.h"
#include "beaconwatch/v1/ingest.grpc.pb.h"
#include "proto/support/timestamps.h"
#include "services/cli/commands/commands.h"
#include "services/cli/up/stack.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using Correlator = Client<v1::CorrelatorService>;
using Ingest = Client<v1::IngestService>;

absl::Status Health(const Invocation& call) {
  const Runnable& service = ServiceNamedIn(call);
  const absl::Status health = service.check_health(call.settings);
  if (!health.ok()) return Explain(ToGrpc(health), call.settings.*service.address);
  Out("Serving.\n");
  return absl::OkStatus();
}

absl::Status ShowStatus(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto status, Correlator(call.settings, &Settings::correlator_address)
                                          .Call(&Correlator::Stub::GetStatus, {}));
  call.Print(status, [&] {
    std::string text = fmt::format(
        "This correlator {}. {} waiting, {} set aside.\n", status.leading() ? "leads" : "stands by",
        FormatCount(status.backlog(), "observation"), status.set_aside_count());
    if (status.has_path()) {
      text += status.path().watching() ? "Alerts can get through.\n"
                                       : "NOT WATCHING: " + status.path().cause() + ".\n";
    }
    for (const std::string& warning : status.path().warnings())
      text += "WARNING: " + formats::OnOneLine(warning) + '\n';
    for (const v1::Observation& observation : status.set_aside())
      text +=
          "\nSET ASIDE, AND MAY BE A MISSED ALERT:\n" + formats::Describe(observation.message());
    return text;
  });
  return absl::OkStatus();
}

absl::Status Retry(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto retried, Correlator(call.settings, &Settings::correlator_address)
                                           .Call(&Correlator::Stub::RetryObservations, {}));
  call.Print(retried, [&] { return FormatCount(retried.count(), "observation") + " put back.\n"; });
  return absl::OkStatus();
}

std::string DescribeReceiver(const v1::Receiver& receiver) {
  const std::string silence = FormatSpan(absl::Seconds(receiver.silence_s()));
  const std::string offset = FormatSpan(absl::Seconds(std::abs(receiver.clock_offset_s())));
  return fmt::format("{}: {}{}\n", formats::OnOneLine(receiver.name()),
                     receiver.has_last_heard_time()
                         ? fmt::format("heard {} ago, at {}", silence,
                                       FormatUtc(TimeOf(receiver.last_heard_time())))
                         : "NOT HEARD since its token was made, " + silence + " ago",
                     !receiver.clock_wrong()         ? ""
                     : receiver.clock_offset_s() > 0 ? "; CLOCK " + offset + " FAST"
                                                     : "; CLOCK " + offset + " SLOW, or a backlog");
}

absl::Status ListReceivers(const Invocation& call) {
  bool any = false;
  RETURN_IF_ERROR(Ingest(call.settings, &Settings::ingest_address)
                      .ForEachPage(&Ingest::Stub::ListReceivers, {}, [&](const auto& page) {
                        for (const v1::Receiver& receiver : page.receivers())
                          call.Print(receiver, [&] { return DescribeReceiver(receiver); });
                        any |= !page.receivers().empty();
                      }));
  if (!any && !call.Has("--json")) Out("No receiver has been heard, or has a token.\n");
  return absl::OkStatus();
}

absl::Status ForgetReceiver(const Invocation& call) {
  v1::ForgetReceiverRequest request;
  request.set_name(call.Text("NAME"));
  RETURN_IF_ERROR(Ingest(call.settings, &Settings::ingest_address)
                      .Call(&Ingest::Stub::ForgetReceiver, request)
                      .status());
  Out("Forgotten, until it is heard again.\n");
  return absl::OkStatus();
}

}  // namespace

Commands OperationCommands() {
  return {
      {"health",
       "Ask one service whether it is serving",
       {"health ingest"},
       kClientSettings,
       {kServiceName},
       Health},
      {"status",
       "Show whether alerts can get through, the backlog, and what has been set aside",
       {"status"},
       kClientSettings,
       {kJson},
       ShowStatus},
      {"retry",
       "Put the observations that were set aside back in the queue",
       {"retry"},
       kClientSettings,
       {kJson},
       Retry},
      {"receivers", "See which receivers are heard", {"receivers list"}},
      {"receivers list",
       "List the receivers, with their silence and their clocks",
       {"receivers list"},
       kClientSettings,
       {kJson},
       ListReceivers},
      {"receivers forget",
       "Take a receiver that is gone for good off the list",
       {"receivers forget north-head"},
       kClientSettings,
       {{"NAME", "The receiver's name"}},
       ForgetReceiver},
  };
}

}  // namespace beaconwatch::cli
