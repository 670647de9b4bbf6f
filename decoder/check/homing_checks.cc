// The 121.5 MHz homing signal (ETSI draft, clause 8; EN 302 961, clause 8).
#include <algorithm>
#include <cmath>

#include "decoder/check/findings.h"
#include "decoder/radio/dsp/estimators.h"

namespace beaconwatch::check {
namespace {

using radio::Span;

void JudgeTone(const Heard* heard, Findings& findings) {
  using radio::Quantity;
  for (const char* id : {"homing.sweep_direction", "homing.sweep_rate", "homing.sweep_high",
                         "homing.sweep_low", "homing.sweep_range"})
    findings.Expect(id, "the report does not give the sweep");
  const bool complex = heard->signal != nullptr && heard->signal->cn0_dbhz;
  for (const char* id : {"homing.depth", "homing.modulation_duty"})
    findings.Expect(id, complex ? "too little of the tone was clear" : "it takes I/Q samples");
  findings.Expect("homing.frequency_error", complex
                                                ? "the recording's centre frequency is not known"
                                                : "it takes I/Q samples");
  const auto rate = QuantityIn(heard, Quantity::kSweepRate);
  if (!rate) return;
  const Measured high = *QuantityIn(heard, Quantity::kSweepHigh);
  const Measured low = *QuantityIn(heard, Quantity::kSweepLow);
  // T.001 and T.018 set no direction, and the default profile takes it from an EPIRB's standard.
  if (rate->value < 0 && std::get<Tone>(heard->what).of_plb_or_elt &&
      findings.conditions().profile == Profile::kDefault) {
    findings.Expect(
        "homing.sweep_direction",
        "the tone sweeps upward, and the direction for a PLB or an ELT is set nationally");
  } else {
    findings.Keeps("homing.sweep_direction", rate->value > 0, "the tone sweeps upward");
  }
  findings.Add("homing.sweep_rate", {std::abs(rate->value), rate->error});
  findings.Add("homing.sweep_high", high);
  findings.Add("homing.sweep_low", low);
  findings.Add("homing.sweep_range", {high.value - low.value, std::hypot(high.error, low.error)});
  if (const auto depth = QuantityIn(heard, Quantity::kDepth, 100))
    findings.Add("homing.depth", *depth);
  for (const Quantity tones : {Quantity::kDutyOfLowTones, Quantity::kDutyOfHighTones}) {
    if (const auto duty = QuantityIn(heard, tones, 100))
      findings.Add("homing.modulation_duty", *duty);
  }
  if (const std::optional<double> hertz = heard->signal->frequency_hz)
    findings.Add("homing.frequency_error", {(*hertz / radio::kHomingHz - 1) * 1e6,
                                            0.1 + findings.conditions().clock_error_ppm});
}

// Joins what the end of a span of listening, or the 27 ms of an AIS message, has parted.
void Append(const std::vector<Span>& more, std::vector<Span>& spans) {
  for (const Span& span : more) {
    if (spans.empty() || span.from_s - spans.back().to_s > 0.12) spans.push_back(span);
    spans.back().to_s = std::max(spans.back().to_s, span.to_s);
  }
}

double TotalOf(const std::vector<Span>& spans) {
  double total_s = 0;
  for (const Span& span : spans) total_s += span.to_s - span.from_s;
  return total_s;
}

// The usual turn is judged, since the pause for a 406 MHz burst, of up to 2 s, is to be ignored.
void JudgeTurns(const std::vector<Span>& on, double error_s, Findings& findings) {
  constexpr double kLongestTurnS = 20;
  constexpr double kLongestInterruptionS = 2;
  std::vector<float> ons;
  std::vector<float> offs;
  double longest_on_s = 0;
  for (size_t i = 0; i < on.size(); ++i) {
    const double on_s = on[i].to_s - on[i].from_s;
    longest_on_s = std::max(longest_on_s, on_s);
    if (i == 0) continue;
    offs.push_back(on[i].from_s - on[i - 1].to_s);
    // The recording may have cut the first and the last.
    if (i + 1 < on.size() && on_s < kLongestTurnS) ons.push_back(on_s);
  }
  if (!ons.empty()) {
    const double on_s = radio::Median(ons);
    const double off_s = radio::Median(offs);
    findings.Add("homing.on_time", {on_s, error_s});
    findings.Add("homing.off_time", {off_s, error_s});
    findings.Add("homing.duty_cycle",
                 {100 * on_s / (on_s + off_s), 100 * error_s / (on_s + off_s)});
  } else if (offs.empty() ? longest_on_s > 2.5 : longest_on_s > kLongestTurnS) {
    findings.Add("homing.on_time", {longest_on_s, error_s}, Case::kAny, "it is on without a break");
    findings.Add("homing.off_time", {0});
    findings.Add("homing.duty_cycle", {100});
  }
  for (const double off_s : offs) {
    if (ons.empty() && off_s > kLongestInterruptionS)
      findings.AddIfFailing("homing.off_time", {off_s, error_s});
  }
}

}  // namespace

void JudgeHoming(HeardSpan tones, Findings& findings) {
  for (const char* id : {"homing.on_time", "homing.off_time", "homing.duty_cycle"})
    findings.Expect(id,
                    "it takes a recording of three turns on, or of a few seconds without a break");
  findings.Expect("homing.tone_share", "it takes 25 s of I/Q samples");
  std::vector<Span> tone;
  std::vector<Span> carrier;
  for (size_t i = 0; i < tones.size(); ++i) {
    JudgeTone(tones[i], findings);
    if (const auto& signal = tones[i]->signal) {
      Append(signal->tone, tone);
      Append(signal->carrier, carrier);
    }
    if (i + 1 < tones.size() && tones[i + 1]->clock == tones[i]->clock) continue;
    // Audio shows only the tone, and loses a few hundredths of a second at each end.
    JudgeTurns(carrier.empty() ? tone : carrier, carrier.empty() ? 0.08 : 0.015, findings);
    // EN 302 961 8.2.5 allows 5 s of bare carrier at a time, and so a cycle of 25 s.
    if (TotalOf(carrier) >= 25)
      findings.Add("homing.tone_share",
                   {std::min(100.0, 100 * TotalOf(tone) / TotalOf(carrier)),
                    100 * 0.05 * static_cast<double>(tone.size()) / TotalOf(carrier)});
    tone.clear();
    carrier.clear();
  }
}

}  // namespace beaconwatch::check
