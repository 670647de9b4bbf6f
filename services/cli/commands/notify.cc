// `notify`: sets up and tests the recipients of notifications.
#include <fmt/core.h>

#include <filesystem>

#include "absl/strings/ascii.h"
#include "beaconwatch/v1/notifier.grpc.pb.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/cli/commands/commands.h"
#include "services/cli/up/client_file.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/auth/random_hex.h"
#include "services/common/formats/page.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using Notifier = Client<v1::NotifierService>;

Notifier NotifierOf(const Invocation& call) { return {call.settings, &Settings::notifier_address}; }

std::string DescribeRecipient(const v1::Recipient& recipient) {
  formats::Page page;
  page.Heading(
      fmt::format("{}: {}", recipient.name(),
                  formats::Join({WordFor(recipient.format()) + " to " + recipient.origin(),
                                 formats::IfAny("for the centre ", recipient.centre()),
                                 recipient.after_s() == 0
                                     ? ""
                                     : "once an alarm has waited " +
                                           absl::FormatDuration(absl::Seconds(recipient.after_s())),
                                 recipient.personal_data() ? "with personal data" : "",
                                 recipient.ship_security() ? "with ship security alerts" : ""})));
  if (recipient.has_last_delivery_time())
    page.Line("Last delivery", FormatUtc(TimeOf(recipient.last_delivery_time())));
  if (recipient.waiting_count() > 0) {
    page.Line("Waiting", fmt::format("{}, the oldest for {}", recipient.waiting_count(),
                                     FormatSpan(absl::Seconds(recipient.oldest_waiting_s()))));
  }
  page.Line("FAILING", recipient.failure());
  return page.text();
}

// One line of text that others must not see.
absl::StatusOr<std::string> ReadSecretLine(const std::string& option, const std::string& path) {
  ASSIGN_OR_RETURN(std::string text, ReadNamedFile(option, path));
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  absl::StripAsciiWhitespace(&text);
  if (text.empty() || !std::ranges::all_of(text, absl::ascii_isprint))
    return absl::InvalidArgumentError(
        fmt::format("{}: {} must hold one line of ASCII text", option, path));
  return text;
}

absl::Status PutRecipient(const Invocation& call) {
  v1::PutRecipientRequest request;
  v1::Recipient& recipient = *request.mutable_recipient();
  if (call.Has("--url") == call.Has("--url-file"))
    throw UsageError("give either --url or --url-file");
  recipient.set_name(call.Text("NAME"));
  recipient.set_format(static_cast<v1::Recipient::Format>(
      1 + call.Choice("--format", {"json", "cap", "sit185", "alertmanager"}).value_or(0)));
  recipient.set_centre(call.Text("--centre"));
  const absl::Duration after = call.Span("--after").value_or(absl::ZeroDuration());
  if (after < absl::ZeroDuration() || after > absl::Hours(7 * 24))
    throw UsageError("--after: give at most 7d");
  recipient.set_after_s(absl::ToInt64Seconds(absl::Ceil(after, absl::Seconds(1))));
  recipient.set_personal_data(call.Has("--personal-data"));
  recipient.set_ship_security(call.Has("--ship-security"));
  // Protobuf would log that a field is not UTF-8.
  if (!IsAscii(call.Text("--url"))) return absl::InvalidArgumentError("the URL must be ASCII");
  recipient.set_url(call.Text("--url"));
  if (call.Has("--url-file")) {
    ASSIGN_OR_RETURN(*recipient.mutable_url(),
                     ReadSecretLine("--url-file", call.Text("--url-file")));
  }
  if (call.Has("--secret-file")) {
    const std::string path = call.Text("--secret-file");
    if (std::error_code unknown; !std::filesystem::exists(path, unknown)) {
      RETURN_IF_ERROR(WriteWhole(path, RandomHex(32) + '\n', 0600));
      fmt::print(stderr, "A new secret is in {}. Give it to the recipient.\n", path);
    }
    ASSIGN_OR_RETURN(*recipient.mutable_secret(), ReadSecretLine("--secret-file", path));
  }
  ASSIGN_OR_RETURN(const auto response,
                   NotifierOf(call).Call(&Notifier::Stub::PutRecipient, request));
  call.Print(response.recipient(), [&] { return DescribeRecipient(response.recipient()); });
  return absl::OkStatus();
}

absl::Status ListRecipients(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto response, NotifierOf(call).Call(&Notifier::Stub::ListRecipients, {}));
  for (const v1::Recipient& recipient : response.recipients())
    call.Print(recipient, [&] { return DescribeRecipient(recipient); });
  if (call.Has("--json")) return absl::OkStatus();
  if (response.recipients().empty()) {
    Out("No recipients: nobody is woken for an alert.\n");
  } else if (std::ranges::none_of(response.recipients(), &v1::Recipient::ship_security)) {
    Out("None is marked for ship security alerts, so those wake nobody.\n");
  }
  return absl::OkStatus();
}

absl::Status DeleteRecipient(const Invocation& call) {
  v1::DeleteRecipientRequest request;
  request.set_name(call.Text("NAME"));
  RETURN_IF_ERROR(NotifierOf(call).Call(&Notifier::Stub::DeleteRecipient, request).status());
  Out("Deleted.\n");
  return absl::OkStatus();
}

absl::Status TestRecipient(const Invocation& call) {
  v1::TestRecipientRequest request;
  request.set_name(call.Text("NAME"));
  ASSIGN_OR_RETURN(const auto response,
                   NotifierOf(call).Call(&Notifier::Stub::TestRecipient, request));
  call.Print(response,
             [&] { return response.delivered() ? "A test message was delivered.\n" : ""; });
  return response.delivered()
             ? absl::OkStatus()
             : absl::UnavailableError("the test was not delivered: " + response.failure());
}

}  // namespace

Commands NotifyCommands() {
  const Option name = {"NAME", "The recipient's name"};
  return {
      {"notify",
       "Set up who is told of incidents by webhook or through Alertmanager",
       {"notify list"}},
      {"notify put",
       "Add a recipient, or replace it",
       {"notify put duty --url http://127.0.0.1:9093 --format alertmanager",
        "notify put chief --url-file chief.url --secret-file chief.key --after 5m"},
       kClientSettings,
       {name,
        {"--url URL", "Where to post, by http or https. Other users can see a flag"},
        {"--url-file FILE", "A file that holds it, for one with a password or key in it"},
        {"--format FORMAT", "json, the default; cap, sit185 or alertmanager"},
        {"--centre NAME", "Only what this centre is told of"},
        {"--after SPAN", "Only an alarm that has gone unacknowledged for so long"},
        {"--secret-file FILE", "Holds the key that signs each request; made if it does not exist"},
        {"--personal-data", "It gets registrations, officers' notes and control centres' text"},
        {"--ship-security", "It gets ship security alerts too"},
        kJson},
       PutRecipient},
      {"notify list",
       "List the recipients, with what waits for each",
       {"notify list"},
       kClientSettings,
       {kJson},
       ListRecipients},
      {"notify test",
       "Post a test message now",
       {"notify test duty"},
       kClientSettings,
       {name, kJson},
       TestRecipient},
      {"notify delete",
       "Remove a recipient, and what waits for it",
       {"notify delete duty"},
       kClientSettings,
       {name},
       DeleteRecipient},
  };
}

}  // namespace beaconwatch::cli
