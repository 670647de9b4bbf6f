// `registry`: the commands that import and export files.
#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include "beaconwatch/v1/registry.grpc.pb.h"
#include "registry/files/export.h"
#include "registry/files/mapping.h"
#include "registry/files/table.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/import_options.h"
#include "services/cli/input/input.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

std::string Verdict(const v1::ImportProgress& result, bool dry_run) {
  const std::string counts = fmt::format("{}: {} new, {} updated, {} unchanged, {} refused",
                                         FormatCount(result.rows(), "row"), result.created(),
                                         result.updated(), result.unchanged(), result.refused());
  if (result.committed()) return fmt::format("Imported {}.\n", counts);
  if (dry_run) return fmt::format("Dry run of {}. Nothing was changed.\n", counts);
  return fmt::format(
      "Nothing was imported: {} of {} refused. Correct the file{}.\n", result.refused(),
      FormatCount(result.rows(), "row"),
      result.refused() < result.rows() ? ", or take the rest with --skip-bad-rows" : "");
}

std::string DescribeLayout(const v1::ImportLayout& layout) {
  std::string text = fmt::format(
      "Columns{}{}:\n", formats::IfAny(" of sheet \"", formats::OnOneLine(layout.sheet()), "\""),
      layout.heading_row() > 0 ? fmt::format(", headed in row {}", layout.heading_row()) : "");
  for (const v1::ImportColumn& column : layout.columns()) {
    const std::string unused = column.ambiguous() ? "AMBIGUOUS" : "not imported";
    text +=
        fmt::format("  #{:<3}{:<36} -> {}\n", column.number(), formats::OnOneLine(column.heading()),
                    column.field().empty() ? unused : column.field());
    for (const v1::ImportValue& value : column.values()) {
      const std::string unset = value.understood() ? "no value" : "NOT UNDERSTOOD";
      text += fmt::format("        {:<34} -> {}\n", formats::OnOneLine(value.text()),
                          value.value().empty() ? unset : value.value());
    }
  }
  return text;
}

absl::Status SaveMapping(const std::string& path, const std::string& text) {
  std::ofstream file(path, std::ios::binary);
  if (file << text << std::flush) return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("cannot write {}: {}", path, std::generic_category().message(errno)));
}

// Errors and warnings go to standard error, and what a dry run would change to standard output.
void PrintFindings(const Invocation& call, const v1::ImportRegistrationsResponse& news) {
  for (const v1::Finding& finding : news.findings()) {
    if (call.Has("--json") || finding.severity() == v1::Finding::SEVERITY_CHANGE) {
      call.Print(finding, [&] { return formats::Describe(finding); });
    } else {
      fmt::print(stderr, "{}", formats::Describe(finding));
    }
  }
}

absl::Status ImportFile(const Invocation& call) {
  const std::string path = call.Text("FILE");
  std::error_code not_a_file;
  if (std::filesystem::file_size(path, not_a_file) > registry::kMaxFileBytes && !not_a_file)
    return registry::FileTooLarge();
  v1::ImportRegistrationsRequest piece;
  *piece.mutable_options() = ImportOptionsOf(call);

  const Client<v1::RegistryService> service(call.settings, &Settings::registry_address);
  RETURN_IF_ERROR(service.Connect());
  const auto context = service.NewContext();
  StreamDeadline deadline(*context);
  // The file may be slow to come, and the output slow to be read: only the service is timed.
  const auto in_time = [&](const auto& wait) {
    deadline.Set(kLongestImportSilence);
    auto result = wait();
    deadline.Clear();
    return result;
  };
  const auto stream = in_time([&] { return service.stub().ImportRegistrations(context.get()); });
  absl::Status read = ReadPieces(path, [&](std::string_view bytes) {
    piece.set_data(bytes.data(), bytes.size());
    return in_time([&] { return stream->Write(piece); });
  });
  if (!read.ok()) {
    context->TryCancel();
    return read;
  }
  in_time([&] { return stream->WritesDone(); });

  v1::ImportProgress progress;
  v1::ImportLayout layout;
  absl::Time next_report = absl::Now() + absl::Seconds(2);
  for (v1::ImportRegistrationsResponse news; in_time([&] { return stream->Read(&news); });) {
    if (news.has_layout()) {
      layout = news.layout();
      // With --json, every line of output is a finding or the summary.
      if (call.Has("--dry-run"))
        fmt::print(call.Has("--json") ? stderr : stdout, "{}", DescribeLayout(layout));
    }
    PrintFindings(call, news);
    if (news.has_progress()) progress = news.progress();
    if (absl::Now() < next_report || progress.finished()) continue;
    fmt::print(stderr, "{} so far...\n", FormatCount(progress.rows(), "row"));
    next_report = absl::Now() + absl::Seconds(2);
  }
  RETURN_IF_ERROR(service.Outcome(deadline.Explain(stream->Finish())));
  call.Print(progress, [&] { return Verdict(progress, piece.options().dry_run()); });
  if (call.Has("--save-mapping")) {
    RETURN_IF_ERROR(SaveMapping(call.Text("--save-mapping"),
                                registry::MappingText(layout, piece.options().mapping())));
  }
  const bool done = progress.refused() == 0 && (progress.committed() || piece.options().dry_run());
  return done ? absl::OkStatus() : AlreadyReported();
}

absl::Status ExportFile(const Invocation& call) {
  // Without the mark, spreadsheets take UTF-8 for their own code page.
  std::string start = (call.Has("--bom") ? "\xEF\xBB\xBF" : "") + registry::CsvHeadings();
  return Client<v1::RegistryService>(call.settings, &Settings::registry_address)
      .ForEachPage(&v1::RegistryService::Stub::ListRegistrations, {}, [&](const auto& page) {
        Out(std::exchange(start, ""));
        for (const v1::Registration& record : page.registrations()) Out(registry::CsvRow(record));
      });
}

}  // namespace

Commands RegistryFileCommands() {
  return {
      {"registry import",
       "Add and update registrations from a file: all of it, or none",
       {"registry import --dry-run beacons.xlsx",
        "registry import --map 'Name=vessel_name' ships.csv",
        "registry import --date-order day-first beacons.csv"},
       kClientSettings,
       WithImportOptions(
           {{"FILE", "CSV, TSV or xlsx; or - for standard input"},
            {"--dry-run", "Show how each column is read and what would change; change nothing"},
            {"--save-mapping FILE",
             "Write how each column was read, to edit and use with --mapping"},
            kJson}),
       ImportFile},
      {"registry export",
       "Write every registration as CSV",
       {"registry export > beacons.csv"},
       kClientSettings,
       {{"--bom", "Begin with a byte-order mark, so that Excel shows accents rightly"}},
       ExportFile},
  };
}

}  // namespace beaconwatch::cli
