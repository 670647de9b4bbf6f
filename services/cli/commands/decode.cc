// `decode`: prints the messages in logs and recordings, without a server.
#include <fmt/core.h>

#include <numeric>

#include "services/cli/commands/commands.h"
#include "services/cli/input/input.h"
#include "services/cli/input/missing_messages.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/text.h"

namespace beaconwatch::cli {
namespace {

void ReportTraffic(const InputReport& report, uint64_t shown, bool all) {
  const uint64_t read =
      std::accumulate(report.ais_counts.begin(), report.ais_counts.end(), uint64_t{0});
  if (read == shown && !(all && read > 1)) return;
  std::string by_type;
  for (size_t type = 0; type < report.ais_counts.size(); ++type) {
    if (report.ais_counts[type] > 0)
      by_type +=
          fmt::format("{}type {}: {}", by_type.empty() ? "" : ", ", type, report.ais_counts[type]);
  }
  Flush();
  fmt::print(stderr, "{} read ({}){}\n", FormatCount(read, "AIS message"), by_type,
             read == shown ? "."
                           : fmt::format("; {} of ordinary traffic not shown, which --all shows.",
                                         read - shown));
}

absl::Status Decode(const Invocation& call) {
  const bool json = call.Has("--json");
  const LogReader::Options options = {.ordinary_traffic = call.Has("--all"),
                                      .list_fields = !json || call.Has("--fields"),
                                      .sgb_self_test = call.Has("--sgb-self-test")};
  const std::vector<std::string> inputs = call.All("INPUT");
  RecordingOptions recordings = RecordingOptionsOf(call);
  recordings.reader.list_fields = options.list_fields;
  bool heard = false;
  bool refused = false;
  uint64_t ais_shown = 0;
  std::string last_file;
  MissingMessages missing;
  const InputReport report = ReadInputs(
      inputs, options,
      [&](const std::string& file, Entry&& entry) {
        const v1::DecodedMessage message = ToProto(entry);
        missing.Note(entry);
        heard |= entry.signal.has_value();
        refused |= message.kind() == v1::KIND_REJECTED;
        ais_shown += message.kind() == v1::KIND_AIS ? 1 : 0;
        if (!json && inputs.size() > 1 && std::exchange(last_file, file) != file && !file.empty())
          Out("== " + file + '\n');
        call.Print(message, [&] { return formats::Describe(message) + '\n'; });
      },
      Flush, recordings);
  missing.Report();
  if (!json && report.recordings > 0 && !heard)
    fmt::print(stderr, "Nothing was heard in {}.\n", FormatCount(report.recordings, "recording"));
  if (!json) ReportTraffic(report, ais_shown, options.ordinary_traffic);
  return refused || !report.all_read ? AlreadyReported() : absl::OkStatus();
}

}  // namespace

Commands DecodeCommands() {
  return {
      {"decode",
       "Decode messages, Hex IDs, SIT 185 text, logs and recordings, without a server",
       {"decode FFFE2F8EB2F3ED303220929D39B79DA41586", "decode 1D65E7DA60FFBFF",
        "decode --json feed.log", "decode burst.wav",
        "decode --format cu8 --rate 250k --centre 406.05M -"},
       0,
       WithRecordingOptions(
           {{"INPUT...", "A message, a Hex ID, a text file, a recording, or - for standard input"},
            {"--all", "Show ordinary AIS traffic too"},
            kJson,
            {"--fields", "With --json, give each field with its bits"},
            {"--sgb-self-test", "The second-generation bursts had the self-test spreading codes"}}),
       Decode}};
}

}  // namespace beaconwatch::cli
