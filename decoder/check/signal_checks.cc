// The 406 MHz signal, from samples.
#include <algorithm>
#include <cmath>

#include "decoder/check/findings.h"
#include "decoder/radio/dsp/estimators.h"

namespace beaconwatch::check {
namespace {

using radio::Quantity;

constexpr double kPpbPerHz = 1e9 / radio::kBandCentreHz;

// Why samples do not show a quantity.
const char* WhyUnseen(const Heard* heard) {
  if (heard->signal == nullptr) return "a log has no signal; it takes a recording";
  if (!heard->signal->cn0_dbhz) return "audio does not show it; it takes I/Q samples";
  return "there is too much noise, or the burst is cut off";
}

void Offer(const Heard* heard, const char* id, Quantity quantity, double scale, Case applies,
           Findings& findings, double clock_share = 0) {
  findings.Expect(id, WhyUnseen(heard), applies);
  if (std::optional<Measured> measured = QuantityIn(heard, quantity, scale)) {
    measured->error += measured->value * clock_share;
    findings.Add(id, *measured, applies);
  }
}

void JudgeCarrier(const Heard* heard, Findings& findings) {
  const Conditions& conditions = findings.conditions();
  const bool second = BurstIn(heard).second_generation;
  const char* id = second ? "sgb.carrier" : "fgb.carrier";
  // The two older standards know one channel only.
  const bool only_b =
      conditions.profile == Profile::kEts300066 || conditions.profile == Profile::kTcn68198;
  const bool complex = heard->signal != nullptr && heard->signal->cn0_dbhz;
  findings.Expect(id, complex ? "the recording's centre frequency is not known" : WhyUnseen(heard),
                  only_b ? Case::kChannelB : Case::kAny);
  if (!complex || !heard->signal->frequency_hz) return;
  constexpr double kChannelBHz = 406'025'000;
  const double frequency_hz = *heard->signal->frequency_hz;
  const double nearest_hz = radio::NearestChannel(frequency_hz).centre_hz;
  // Channel B is allowed so much that it reaches those beside it.
  const bool is_b = !second && (only_b || (conditions.profile == Profile::kDefault &&
                                           std::abs(frequency_hz - kChannelBHz) < 2000));
  findings.Add(id,
               {frequency_hz - (second ? radio::kBandCentreHz
                                : is_b ? kChannelBHz
                                       : nearest_hz),
                2 + conditions.clock_error_ppm * 1e-6 * frequency_hz},
               is_b ? Case::kChannelB : Case::kAny);
}

void JudgeBurst(const Heard* heard, Findings& findings) {
  const Burst& burst = BurstIn(heard);
  const double clock = findings.conditions().clock_error_ppm * 1e-6;
  if (heard->mode != Mode::kSystem) JudgeCarrier(heard, findings);
  if (burst.second_generation) {
    Offer(heard, "sgb.burst_length", Quantity::kBurstLength, 1e3, Case::kAny, findings, clock);
    Offer(heard, "sgb.chip_rate", Quantity::kChipRate, 1, Case::kAny, findings, clock);
    Offer(heard, "sgb.carrier_variation", Quantity::kCarrierVariation, kPpbPerHz, Case::kAny,
          findings);
    return;
  }
  // A long message may be cut short in a self-test alone (T.001 4.5.4).
  const bool cut = burst.is_short && heard->signal != nullptr && heard->signal->duration_s > 0.48;
  Offer(heard, "fgb.burst_length", Quantity::kBurstLength, 1e3,
        burst.is_short && (!cut || heard->mode == Mode::kSelfTest) ? Case::kShort : Case::kLong,
        findings, clock);
  Offer(heard, "fgb.preamble", Quantity::kPreamble, 1e3, Case::kAny, findings, clock);
  Offer(heard, "fgb.power_rise", Quantity::kPowerRise, 1e3, burst.protocol, findings);
  Offer(heard, "fgb.bit_rate", Quantity::kBitRate, 1, burst.protocol, findings, clock);
  Offer(heard, "fgb.phase_deviation", Quantity::kDeviationAbove, 1, Case::kAny, findings);
  Offer(heard, "fgb.phase_deviation", Quantity::kDeviationBelow, 1, Case::kAny, findings);
  Offer(heard, "fgb.rise_time", Quantity::kRiseTime, 1e6, burst.protocol, findings);
  Offer(heard, "fgb.fall_time", Quantity::kFallTime, 1e6, burst.protocol, findings);
  Offer(heard, "fgb.symmetry", Quantity::kSymmetry, 1, Case::kAny, findings);
}

// A root mean square to which noise has added its own.
Measured WithNoise(double mean_square, double noise_square, double drift) {
  const double value = std::sqrt(mean_square);
  return {value, drift + value - std::sqrt(std::max(0.0, mean_square - 3 * noise_square))};
}

// ETS 300 066, 9.1.2 and 9.1.3.
void JudgeStability(const Series& series, Findings& findings) {
  constexpr size_t kShortTermBursts = 10;
  constexpr size_t kMediumTermBursts = 18;
  constexpr absl::Duration kWarmUp = absl::Minutes(15);
  const Conditions& conditions = findings.conditions();
  // An oscillator that is good to a part in a million wanders by about a thousandth of that.
  const double drift_ppb = conditions.clock_error_ppm;
  std::vector<const Heard*> gated;
  double squares = 0;
  double noise = 0;
  for (const Heard* heard : series.heard) {
    const auto second = QuantityIn(heard, Quantity::kCarrierS2, kPpbPerHz);
    const auto third = QuantityIn(heard, Quantity::kCarrierS3, kPpbPerHz);
    if (!second || !third || heard->mode == Mode::kSelfTest) continue;
    gated.push_back(heard);
    squares += std::pow(second->value - third->value, 2) / 2;
    noise += std::pow(second->error / 3, 2);
  }
  const auto count = static_cast<double>(gated.size());
  const auto reason = [&](const char* too_few) {
    return gated.empty() && series.heard[0]->mode != Mode::kSelfTest ? WhyUnseen(series.heard[0])
                                                                     : too_few;
  };
  findings.Expect("fgb.short_term_stability", reason("it takes 10 bursts in one recording"));
  if (gated.size() >= kShortTermBursts)
    findings.Add("fgb.short_term_stability", WithNoise(squares / count, noise / count, drift_ppb));
  if (BurstIn(series.heard[0]).protocol == Case::kTracking) return;

  for (const char* id : {"fgb.mean_slope", "fgb.residual"})
    findings.Expect(id, reason("it takes 18 bursts in one recording, after any warm-up"));
  if (conditions.activated)
    std::erase_if(gated, [&](const Heard* heard) {
      return heard->dated && *heard->time < *conditions.activated + kWarmUp;
    });
  if (gated.size() < kMediumTermBursts) return;
  const HeardSpan latest = HeardSpan(gated).last(kMediumTermBursts);
  const auto minutes = [&](const Heard* heard) {
    return Series::SecondsBetween(*latest[0], *heard) / 60;
  };
  const auto ppb = [&](const Heard* heard) {
    return QuantityIn(heard, Quantity::kCarrierS2, kPpbPerHz)->value -
           QuantityIn(latest[0], Quantity::kCarrierS2, kPpbPerHz)->value;
  };
  radio::Regression line;
  for (const Heard* heard : latest) line.Add({minutes(heard), 1}, ppb(heard));
  const auto fit = line.Solve();
  if (!fit) return;
  double residuals = 0;
  for (const Heard* heard : latest)
    residuals += std::pow(ppb(heard) - (*fit)[0].value * minutes(heard) - (*fit)[1].value, 2) /
                 kMediumTermBursts;
  // Three standard errors of the slope of 18 even points are 2.3 times the noise, over their span.
  findings.Add("fgb.mean_slope", {(*fit)[0].value, drift_ppb + 2.3 * std::sqrt(noise / count) /
                                                                   minutes(latest.back())});
  findings.Add("fgb.residual", WithNoise(residuals, noise / count, drift_ppb));
}

// Bursts with no pause between them are one transmission.
void JudgeContinuity(const Series& series, const char* id, Findings& findings) {
  findings.Expect(id, WhyUnseen(series.heard[0]));
  double since_s = 0;
  double until_s = -kUnlimited;
  for (const Heard* heard : series.heard) {
    if (heard->signal == nullptr) continue;
    const radio::Signal& signal = *heard->signal;
    if (signal.offset_s - until_s > 0.03) since_s = signal.offset_s;
    until_s = signal.offset_s + signal.duration_s;
    const std::optional<Measured> length = QuantityIn(heard, Quantity::kBurstLength);
    if (length && length->value < signal.duration_s + 0.02) {  // It was seen to end.
      findings.Add(id, {until_s - since_s, 0.01});
    } else {
      findings.AddIfFailing(id, {until_s - since_s, 0.01});
    }
  }
}

}  // namespace

void JudgeSignals(HeardSpan bursts, HeardSpan carriers, const std::vector<Series>& clocks,
                  Findings& findings) {
  for (const Heard* heard : bursts) JudgeBurst(heard, findings);
  for (const Series& series : clocks) {
    const bool second = BurstIn(series.heard[0]).second_generation;
    if (!second) JudgeStability(series, findings);
    JudgeContinuity(series, second ? "sgb.continuous_transmission" : "fgb.continuous_transmission",
                    findings);
  }
  constexpr const char* kId = "fgb.continuous_transmission";
  for (const Heard* heard : carriers) {
    findings.Expect(kId, "the carrier was still on when the recording ended");
    if (const auto length = QuantityIn(heard, Quantity::kBurstLength)) {
      findings.Add(kId, *length);
    } else {
      findings.AddIfFailing(kId, {heard->signal->duration_s, 0.1});
    }
  }
}

}  // namespace beaconwatch::check
