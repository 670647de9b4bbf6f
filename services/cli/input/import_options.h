// What `registry import` and `replay --registry` share.
#pragma once

#include <string>
#include <vector>

#include "absl/strings/str_replace.h"
#include "beaconwatch/v1/registry.pb.h"
#include "registry/text.h"
#include "services/cli/input/input.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

// `options`, and then those that say how to read a registry file.
inline std::vector<Option> WithImportOptions(std::vector<Option> options) {
  options.push_back(
      {"--skip-bad-rows", "Take the good rows of the registry file even if some are bad"});
  options.push_back(
      {"--date-order ORDER", "day-first or month-first, for dates such as 01/02/2027"});
  options.push_back({"--encoding NAME", "For text that is not UTF-8, UTF-16 or Windows-1252"});
  options.push_back({"--sheet NAME", "The sheet of a workbook to read"});
  options.push_back({"--map RULES", "What columns hold: 'Name=vessel_name; #3=ignore'"});
  options.push_back({"--map-values RULES", "What cells mean: 'status DELETED=disposed; ...'"});
  options.push_back({"--mapping FILE", "A file of such rules, which those options override"});
  return options;
}

// The mapping file's text, and then a line for each rule given as an option.
inline std::string MappingOf(const Invocation& call) {
  constexpr size_t kMaxBytes = size_t{256} << 10;
  std::string text;
  if (call.Has("--mapping")) {
    const absl::Status read = ReadPieces(call.Text("--mapping"), [&](std::string_view piece) {
      return text.append(piece).size() <= kMaxBytes;
    });
    if (!read.ok()) throw UsageError("--mapping: " + std::string(read.message()));
    if (text.size() > kMaxBytes) throw UsageError("--mapping: the file is over 256 KiB");
  }
  for (const auto& [option, start] :
       {std::pair("--map", "\ncolumn "), {"--map-values", "\nvalue "}}) {
    for (const std::string& rules : call.All(option))
      text += start + absl::StrReplaceAll(rules, {{";", start}});
  }
  if (!IsUtf8(text)) throw UsageError("the mapping is not UTF-8 text");
  return text;
}

inline v1::ImportOptions ImportOptionsOf(const Invocation& call) {
  v1::ImportOptions options;
  options.set_dry_run(call.Has("--dry-run"));
  options.set_skip_bad_rows(call.Has("--skip-bad-rows"));
  options.set_encoding(call.Text("--encoding"));
  if (!IsUtf8(call.Text("--sheet"))) throw UsageError("--sheet: the name is not UTF-8 text");
  options.set_sheet(call.Text("--sheet"));
  options.set_mapping(MappingOf(call));
  if (const std::optional<size_t> order =
          call.Choice("--date-order", {"day-first", "month-first"})) {
    options.set_date_order(*order == 0 ? v1::ImportOptions::DATE_ORDER_DAY_FIRST
                                       : v1::ImportOptions::DATE_ORDER_MONTH_FIRST);
  }
  return options;
}

}  // namespace beaconwatch::cli
