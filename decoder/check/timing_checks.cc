// When 406 MHz bursts are sent.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

constexpr const char* kNoTimes = "the messages have no times";

double MeanOf(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double DeviationOf(std::span<const double> values) {
  const double mean = MeanOf(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

// ETS 300 066, 10.1.3: the most of ten periods that fall in one fifth of the range.
Measured Bunching(std::span<const double> periods, double error_s) {
  int surely = 0;
  int perhaps = 0;
  for (int fifth = 0; fifth < 5; ++fifth) {
    const auto within = [&](double reach_s) {
      return static_cast<int>(std::count_if(periods.begin(), periods.end(), [&](double period) {
        return std::abs(period - 48 - fifth) <= reach_s;
      }));
    };
    surely = std::max(surely, within(0.5 - error_s));
    perhaps = std::max(perhaps, within(0.5 + error_s));
  }
  return {(surely + perhaps) / 2.0, (perhaps - surely) / 2.0};
}

void JudgeRandomness(std::span<const double> periods, double error_s, Findings& findings) {
  if (periods.size() >= 10)
    findings.Add("fgb.repetition_bunching", Bunching(periods.first(10), error_s));
  if (periods.size() < 17) return;
  const auto [shortest, longest] = std::minmax_element(periods.begin(), periods.end());
  findings.Add("fgb.repetition_spread", {*longest - *shortest, 2 * error_s});
  findings.Add("fgb.repetition_mean", {MeanOf(periods), error_s / 4});
  findings.Add("fgb.repetition_shortest", {*shortest, error_s});
  findings.Add("fgb.repetition_longest", {*longest, error_s});
  findings.Add("fgb.repetition_deviation", {DeviationOf(periods), error_s / 2});
}

void JudgeRepetition(const Series& series, Findings& findings) {
  findings.Expect("fgb.repetition_period",
                  series.timed ? "no two bursts in a row were heard" : kNoTimes);
  findings.Expect("fgb.repetition_bunching", series.timed ? "it takes 10 periods" : kNoTimes);
  for (const char* id : {"fgb.repetition_spread", "fgb.repetition_mean", "fgb.repetition_shortest",
                         "fgb.repetition_longest", "fgb.repetition_deviation"})
    findings.Expect(id, series.timed ? "it takes 18 bursts in a row" : kNoTimes);
  std::vector<double> periods;
  size_t first = 0;  // Of the bursts in a row so far.
  for (size_t i = 1; series.timed && i < series.heard.size(); ++i) {
    // A longer wait may hide a burst that the receiver missed, or a beacon that was switched off.
    const double period = series.Between(i - 1, i);
    if (period >= 2 * 47.5 - series.error_s) {
      first = i;
      continue;
    }
    // A coarse clock still gives the mean of a run well, and if that is wrong then so is a period.
    if (const auto count = static_cast<double>(i - first);
        count > 1 && !findings.conditions().unattended)
      findings.AddIfFailing("fgb.repetition_period",
                            {series.Between(first, i) / count, series.error_s / count});
    findings.Add("fgb.repetition_period", {periods.emplace_back(period), series.error_s});
  }
  if (!findings.conditions().unattended) JudgeRandomness(periods, series.error_s, findings);
}

void JudgeSecondGenerationSpread(const Series& series, Findings& findings) {
  findings.Expect("sgb.schedule_spread",
                  series.timed ? "it takes the 59 waits of about 30 s" : kNoTimes);
  std::vector<double> waits;
  for (size_t i = 1; series.timed && i < series.heard.size(); ++i) {
    if (std::abs(series.Between(i - 1, i) - 30) < 6) waits.push_back(series.Between(i - 1, i));
  }
  if (waits.size() >= 59)
    findings.Add("sgb.schedule_spread", {DeviationOf(waits), series.error_s / 2});
}

void JudgeCancellations(const Series& series, Findings& findings) {
  for (size_t i = 0; i < series.heard.size(); ++i) {
    if (series.heard[i]->mode != Mode::kCancellation) continue;
    findings.Expect("message.cancellation_interval",
                    series.timed ? "no two in a row were heard" : kNoTimes);
    if (series.timed && i > 0 && series.heard[i - 1]->mode == Mode::kCancellation &&
        series.Between(i - 1, i) < 2 * 9.5 - series.error_s)
      findings.Add("message.cancellation_interval", {series.Between(i - 1, i), series.error_s});
  }
}

}  // namespace

void JudgeTiming(const std::vector<Series>& clocks, Findings& findings) {
  for (const Series& all : clocks) {
    JudgeCancellations(all, findings);
    // Each run of alerts, since a beacon that has been tested or cancelled starts its schedule
    // again.
    for (auto next = all.heard.begin(); next != all.heard.end();) {
      Series run = {{}, all.timed, all.error_s};
      for (; next != all.heard.end() &&
             ((*next)->mode == Mode::kDistress || (*next)->mode == Mode::kTestCoded);
           ++next) {
        if (!BurstIn(*next).extra) run.heard.push_back(*next);
      }
      if (next != all.heard.end()) ++next;
      if (run.heard.empty()) continue;
      const Burst& first = BurstIn(run.heard[0]);
      if (first.protocol == Case::kTracking) {
        JudgeSchedule(run, findings);
      } else if (first.second_generation) {
        JudgeSchedule(run, findings);
        if (!findings.conditions().unattended) JudgeSecondGenerationSpread(run, findings);
      } else {
        JudgeRepetition(run, findings);
      }
    }
  }
}

}  // namespace beaconwatch::check
