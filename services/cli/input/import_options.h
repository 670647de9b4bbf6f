// What `registry import` and `replay --registry` share.
#pragma once

#include <vector>

#include "beaconwatch/v1/registry.pb.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

// `options`, and then those that say how to read a registry file.
inline std::vector<Option> WithImportOptions(std::vector<Option> options) {
  options.push_back(
      {"--skip-bad-rows", "Take the good rows of the registry file even if some are bad"});
  options.push_back(
      {"--date-order ORDER", "day-first or month-first, for dates such as 01/02/2027"});
  options.push_back({"--encoding NAME", "For text that is not UTF-8, UTF-16 or Windows-1252"});
  return options;
}

inline v1::ImportOptions ImportOptionsOf(const Invocation& call) {
  v1::ImportOptions options;
  options.set_dry_run(call.Has("--dry-run"));
  options.set_skip_bad_rows(call.Has("--skip-bad-rows"));
  options.set_encoding(call.Text("--encoding"));
  if (const std::optional<size_t> order =
          call.Choice("--date-order", {"day-first", "month-first"})) {
    options.set_date_order(*order == 0 ? v1::ImportOptions::DATE_ORDER_DAY_FIRST
                                       : v1::ImportOptions::DATE_ORDER_MONTH_FIRST);
  }
  return options;
}

}  // namespace beaconwatch::cli
