// How a distress device arranges its AIS messages (ETSI draft, clause 11 and annex C).
#include <algorithm>
#include <cmath>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

using Text = AisPart::Text;

constexpr size_t kBurstSize = 8;
constexpr double kSpacingS = 2;
constexpr double kSlotS = 60.0 / 2250;

struct AisBurst {
  HeardSpan heard;
  int8_t timeout = -1;  // Of its first report.

  bool is_test() const { return heard[0]->mode == Mode::kSelfTest; }
  bool whole() const { return heard.size() == kBurstSize; }
  double Wait(size_t later) const {
    return Series::SecondsBetween(*heard[later - 1], *heard[later]);
  }
  double Length() const { return Series::SecondsBetween(*heard.front(), *heard.back()); }
  Text TextAt(size_t index) const { return PartIn(heard[index]).text; }
};

// Bursts are at least 40 s apart. Without times, the time-out tells them apart.
std::vector<AisBurst> BurstsOf(const Series& series) {
  std::vector<AisBurst> bursts;
  const HeardSpan all = series.heard;
  for (size_t i = 0; i < all.size(); ++i) {
    const int8_t timeout = PartIn(all[i]).timeout;
    const bool begins = i == 0 || (all[i]->mode == Mode::kSelfTest) != bursts.back().is_test() ||
                        (series.timed ? series.Between(i - 1, i) > 15
                                      : timeout >= 0 && bursts.back().timeout >= 0 &&
                                            timeout != bursts.back().timeout);
    if (begins) bursts.push_back({all.subspan(i, 0)});
    AisBurst& burst = bursts.back();
    burst.heard = {burst.heard.data(), burst.heard.size() + 1};
    if (burst.timeout < 0) burst.timeout = timeout;
  }
  return bursts;
}

// Too many messages are the beacon's fault. Too few are the receiver's, unless burst after burst
// has the same few, one straight after another.
void JudgeSizes(const std::vector<AisBurst>& bursts, bool timed, Findings& findings) {
  constexpr int kAlikeNeeded = 3;
  findings.Expect("ais.burst_size",
                  "no whole burst was heard, but the receiver may have missed messages");
  std::array<int, kBurstSize + 1> unbroken{};
  size_t largest = 0;
  for (const AisBurst& burst : bursts) {
    if (burst.is_test()) continue;
    const size_t size = burst.heard.size();
    largest = std::max(largest, size);
    if (burst.whole() || (size > kBurstSize && timed)) findings.Add("ais.burst_size", {1.0 * size});
    if (size > 1 && size < kBurstSize && timed && burst.Length() < kSpacingS * (size - 0.4))
      ++unbroken[size];
  }
  if (largest < kBurstSize && unbroken[largest] >= kAlikeNeeded)
    findings.Add("ais.burst_size", {1.0 * largest}, Case::kAny, "every burst stops short");
}

void JudgeSpacing(const AisBurst& burst, const Series& series, bool trust_channels,
                  Findings& findings) {
  double steps = 0;
  for (size_t i = 1; i < burst.heard.size(); ++i) {
    const AisPart& before = PartIn(burst.heard[i - 1]);
    const AisPart& part = PartIn(burst.heard[i]);
    if (!series.timed && !burst.whole()) break;
    // More than one step means that messages were missed, which a whole burst rules out.
    const double step = burst.whole() ? 1 : std::max(1.0, std::round(burst.Wait(i) / kSpacingS));
    steps += step;
    if (series.timed)
      findings.AddIfFailing("ais.spacing", {burst.Wait(i) / step, std::max(series.error_s, 0.25)});
    if (step == 1 && trust_channels && before.channel != 0 && part.channel != 0)
      findings.Keeps("ais.channels", before.channel != part.channel,
                     "two messages in a row were on one channel");
    if (step == 1 && !burst.is_test() && part.timeout > 0 && part.timeout % 2 == 0 &&
        before.timeout == part.timeout)
      findings.Keeps("ais.sub_messages",
                     (part.sub_message - before.sub_message + 2250) % 2250 == 75,
                     "the slot numbers of two messages in a row are not 75 apart");
  }
  if (series.timed && steps >= 4)
    findings.Add("ais.spacing",
                 {burst.Length() / steps, std::max(series.error_s / steps, kSlotS / 2)});
}

void JudgeActive(const AisBurst& burst, bool timed, Findings& findings) {
  if (burst.timeout < 0 || (!timed && !burst.whole())) return;
  const bool has_texts = burst.timeout % 4 == 3;
  for (size_t i = 0; i < burst.heard.size(); ++i) {
    const AisPart& part = PartIn(burst.heard[i]);
    const bool is_text = part.text != Text::kNone;
    if (part.timeout >= 0 && part.timeout != burst.timeout)
      findings.Keeps("ais.countdown", false, "the time-out changed within a burst");
    if (is_text && !has_texts)
      findings.Keeps("ais.text_places", false, "message 14 came at a time-out other than 7 or 3");
    if (burst.whole() && has_texts)
      findings.Keeps("ais.text_places", is_text == (i == 4 || i == 5),
                     "at time-outs 7 and 3, message 14 is not the fifth and sixth of the burst");
  }
}

void JudgeSuccession(const AisBurst& before, const AisBurst& burst, const Series& series,
                     Findings& findings) {
  const double wait_s =
      series.timed ? Series::SecondsBetween(*before.heard[0], *burst.heard[0]) : 60;
  const bool both_whole = before.whole() && burst.whole();
  if (before.timeout >= 0 && burst.timeout >= 0) {
    const bool counted = (before.timeout - burst.timeout + 8) % 8 == std::lround(wait_s / 60);
    // Without times a burst may have been missed, and a time-out of 7 may be a new activation.
    if (counted ||
        (series.timed && std::abs(wait_s - 60) < 21 && (burst.timeout != 7 || both_whole)))
      findings.Keeps("ais.countdown", counted,
                     "the time-out does not count down by one a minute, from 7 to 0");
  }
  if (!series.timed || wait_s > 2 * 54 - 15) return;
  if (!both_whole)
    return findings.AddIfFailing("ais.burst_interval", {wait_s, 14 + series.error_s});
  findings.Add("ais.burst_interval", {wait_s, series.error_s});
  const AisPart& first = PartIn(before.heard[0]);
  if (first.timeout < 0) return;
  const double due_s = first.timeout == 0 ? first.sub_message * kSlotS : 60;
  findings.Add("ais.slot_reuse", {wait_s - due_s, std::max(series.error_s, 0.1)}, Case::kAny,
               std::abs(wait_s - due_s) > 0.1
                   ? "a burst came so far from the slots that the one before announced"
                   : "");
}

// 11.2.2 with a fix, and 11.3.2 without.
void JudgeSelfTest(const AisBurst& burst, bool timed, Findings& findings) {
  constexpr const char* kId = "ais.self_test";
  findings.Expect(kId, "only part of a self-test was heard");
  const size_t size = burst.heard.size();
  if (timed && size > kBurstSize)
    findings.Keeps(kId, false, "a self-test has more than eight messages");
  size_t texts = 0;
  for (const Heard* heard : burst.heard) {
    const AisPart& part = PartIn(heard);
    texts += part.text != Text::kNone ? 1 : 0;
    if (part.timeout > 0 || part.sub_message != 0)
      findings.Keeps(kId, false, "the time-out and sub-message are not both 0");
  }
  const bool functional = size == 2 && texts == 2 && (!timed || burst.Length() < 6 * kSpacingS);
  if (!functional && !burst.whole()) return;
  const AisPart& first = PartIn(burst.heard.front());
  const AisPart& last = PartIn(burst.heard.back());
  findings.Keeps(kId, texts == 2 && first.text != Text::kNone && last.text != Text::kNone,
                 "message 14 is not the first and last of the burst");
  findings.Keeps(kId, !first.is_epirb || first.text != last.text,
                 "it lacks the TEST text or the Hex ID");
  if (functional && first.channel != 0 && last.channel != 0 &&
      (first.channel != last.channel || !findings.conditions().unattended))
    findings.Keeps(kId, first.channel == 'A' && last.channel == 'B',
                   "the two messages are not on AIS 1 and then AIS 2");
}

}  // namespace

void JudgeAisBursts(const std::vector<Series>& clocks, Findings& findings) {
  const bool unattended = findings.conditions().unattended;
  for (const Series& series : clocks) {
    const std::vector<AisBurst> bursts = BurstsOf(series);
    // Some receivers call every channel A.
    const bool trust_channels =
        !unattended || std::any_of(series.heard.begin(), series.heard.end(),
                                   [](const Heard* one) { return PartIn(one).channel == 'B'; });
    const char* too_few =
        series.timed ? "too few messages in a row were heard" : "the messages have no times";
    findings.Expect("ais.channels", "no two messages in a row were heard with their channels");
    findings.Expect("ais.spacing", too_few);
    if (!std::all_of(bursts.begin(), bursts.end(),
                     [](const AisBurst& burst) { return burst.is_test(); })) {
      for (const char* id : {"ais.burst_interval", "ais.slot_reuse", "ais.countdown"})
        findings.Expect(id, series.timed ? "no two whole bursts in a row were heard" : too_few);
      findings.Expect("ais.text_places", "no whole burst at time-out 7 or 3 was heard");
      JudgeSizes(bursts, series.timed, findings);
    }
    for (size_t i = 0; i < bursts.size(); ++i) {
      const AisBurst& burst = bursts[i];
      // The two texts of a self-test without a fix have no set spacing.
      if (!burst.is_test() || burst.timeout >= 0)
        JudgeSpacing(burst, series, trust_channels, findings);
      burst.is_test() ? JudgeSelfTest(burst, series.timed, findings)
                      : JudgeActive(burst, series.timed, findings);
      if (i == 0 || bursts[i - 1].is_test() != burst.is_test()) continue;
      if (!burst.is_test()) {
        JudgeSuccession(bursts[i - 1], burst, series, findings);
      } else if (series.timed && !unattended && burst.timeout >= 0 && bursts[i - 1].timeout >= 0 &&
                 Series::SecondsBetween(*bursts[i - 1].heard[0], *burst.heard[0]) < 67) {
        findings.Keeps("ais.self_test", false, "it did not stop after one burst");
      }
    }
  }
}

}  // namespace beaconwatch::check
