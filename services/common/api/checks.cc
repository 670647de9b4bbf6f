#include "services/common/api/checks.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace beaconwatch {
namespace {

// Enough for two digits of the uncertainty.
int DecimalsFor(double uncertainty) {
  return uncertainty > 0
             ? std::clamp(1 - static_cast<int>(std::floor(std::log10(uncertainty))), 0, 4)
             : 2;
}

}  // namespace

v1::Check ToProto(const check::Check& check, check::Profile profile) {
  v1::Check out;
  out.set_id(std::string(check.limit->id));
  out.set_verdict(check.verdict == check::Verdict::kPass   ? v1::VERDICT_PASS
                  : check.verdict == check::Verdict::kFail ? v1::VERDICT_FAIL
                                                           : v1::VERDICT_NOT_MEASURED);
  if (const auto& measured = check.measured) {
    const double steps = std::pow(10, DecimalsFor(measured->error));
    out.set_measured(std::round(measured->value * steps) / steps + 0.0);
    if (measured->error > 0) out.set_uncertainty(std::round(measured->error * steps) / steps);
  }
  out.set_unit(std::string(check.limit->unit));
  out.set_limit(check.limit->Text());
  out.set_source(check.limit->Source(profile));
  out.set_reason(check.reason);
  return out;
}

bool HasFault(const v1::Incident& incident, const std::string& id) {
  return std::any_of(incident.faults().begin(), incident.faults().end(),
                     [&](const v1::Check& fault) { return fault.id() == id; });
}

std::string MeasuredIn(const v1::Check& check) {
  if (!check.has_measured()) return "";
  const std::string unit =
      check.unit() == "faults" && check.measured() == 1 ? "fault" : check.unit();
  return fmt::format("{}{}{}{}", check.measured(),
                     check.uncertainty() > 0 ? fmt::format(" ± {}", check.uncertainty()) : "",
                     unit.empty() ? "" : " ", unit);
}

std::string FaultIn(const v1::Check& check) {
  if (check.unit() == "faults")
    return fmt::format("{}: {} ({})", check.id(), check.reason(), check.source());
  return fmt::format("{}: {}, where {} allows {}", check.id(), MeasuredIn(check), check.source(),
                     check.limit());
}

}  // namespace beaconwatch
