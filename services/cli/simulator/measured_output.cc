#include "services/cli/simulator/measured_output.h"

#include <fmt/format.h>

#include "decoder/log/annotations.h"

namespace beaconwatch::cli {

MeasuredOutput::MeasuredOutput(SimulatedNetwork network, std::string receiver, bool as_table)
    : network_(std::move(network)), receiver_(std::move(receiver)), as_table_(as_table) {
  if (as_table) Out(fmt::format("beacon,time,burst,{}\n", fmt::join(location::NumberNames(), ",")));
}

void MeasuredOutput::WriteRow(int beacon, const location::Measurement& measurement) const {
  std::string row = fmt::format(
      "made-up-{},{},{}", beacon + 1,
      absl::FormatTime("%Y-%m-%dT%H:%M:%E9SZ", measurement.time, absl::UTCTimeZone()), bursts_);
  location::NamedNumbers numbers = location::NumbersOf(measurement);
  for (const std::string_view name : location::NumberNames()) row += ',' + numbers[name];
  Out(row + '\n');
}

void MeasuredOutput::WriteBurst(int beacon, const simulation::Plan& plan,
                                const simulation::Transmission& burst) {
  const std::vector<SimulatedNetwork::Heard> heard = network_.Measure(plan, burst.time);
  if (!heard.empty()) ++bursts_;
  for (const auto& [station, measurement] : heard) {
    as_table_ ? WriteRow(beacon, measurement)
              : Out(FormatTagBlock(receiver_ + station, measurement) + burst.lines.front() + '\n');
  }
}

void MeasuredOutput::WriteHoming(const simulation::Plan& plan) {
  for (absl::Time time = plan.start; time <= plan.start + plan.duration;
       time += absl::Seconds(10)) {
    ++bursts_;
    for (const auto& [station, m] : network_.Measure(plan, time)) {
      const HomingReport report = {
          .site = {.position = Position{m.station->latitude_deg, m.station->longitude_deg},
                   .bearing_deg = m.bearing_deg->value,
                   .bearing_sigma_deg = m.bearing_deg->sigma}};
      as_table_
          ? WriteRow(0, m)
          : Out(FormatTagBlock(receiver_ + station, time) + FormatHomingReport(report) + '\n');
    }
  }
}

}  // namespace beaconwatch::cli
