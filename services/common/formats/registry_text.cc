// Registrations and the registry's reports as text.
#include <fmt/core.h>

#include "proto/support/timestamps.h"
#include "registry/columns.h"
#include "services/common/api/checks.h"
#include "services/common/api/messages.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"

namespace beaconwatch::formats {

std::string Describe(const v1::Registration& registration) {
  std::string text;
  const auto add = [&](const std::string& name, const std::string& value) {
    if (!value.empty()) text += fmt::format("{:<24}{}\n", name, OnOneLine(value));
  };
  for (const registry::Column& column : registry::Columns())
    add(column.name, registry::CellOf(registration, column));
  for (const std::string& warning : registration.warnings()) add("warning", warning);
  if (const v1::SelfTest& test = registration.last_self_test(); test.has_time()) {
    add("last_self_test", fmt::format("{}, {} (incident {})", FormatUtc(TimeOf(test.time())),
                                      test.verdict() == v1::VERDICT_FAIL   ? "FAILED"
                                      : test.verdict() == v1::VERDICT_PASS ? "no fault found"
                                                                           : "not checked",
                                      test.incident_id()));
    for (const v1::Check& fault : test.faults()) add("fault", FaultIn(fault));
  }
  add("etag",
      fmt::format("{} ({} by {} at {})", registration.etag(), registration.change(),
                  registration.updated_by(), FormatUtc(TimeOf(registration.update_time()))));
  return text;
}

std::string Summary(const v1::Registration& registration) {
  return OnOneLine(fmt::format("{:<23}  {:<8}  {}", registration.hex_id(),
                               WordFor(registration.status()),
                               Join({registration.vessel_name(), registration.mmsi(),
                                     registration.call_sign(), registration.aircraft_marking(),
                                     registration.owner_name(), registration.owner_phone()}))) +
         '\n';
}

std::string Describe(const v1::Finding& finding) {
  const std::string place = Join({finding.row() > 0 ? fmt::format("row {}", finding.row()) : "",
                                  IfAny("column \"", finding.column(), "\"")});
  return OnOneLine(Join(
             {finding.severity() == v1::Finding::SEVERITY_CHANGE ? "" : WordFor(finding.severity()),
              place, finding.text()},
             ": ")) +
         '\n';
}

}  // namespace beaconwatch::formats
