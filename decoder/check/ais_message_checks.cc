// What each AIS message of a distress device says (ETSI draft, clause 11 and annex C).
#include <algorithm>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

void JudgeSubMessage(const Heard& heard, bool trust_clock, Findings& findings) {
  constexpr const char* kId = "ais.sub_messages";
  const AisPart& part = PartIn(&heard);
  const int value = part.sub_message;
  const bool has_fix = heard.position && part.time_stamp < 60;
  if (has_fix)
    findings.Keeps(kId, part.sync_state == 0, "it has a fix but is not synchronised to UTC");
  if (part.timeout == 0) {
    findings.Keeps(kId, value >= 2025 && value <= 2475, "the slot offset is not 2025 to 2475");
  } else if (part.timeout == 1) {
    const int minute = value >> 2 & 127;
    // Minutes alone are compared, since a log may be in local time.
    const int64_t off = has_fix && trust_clock && heard.dated
                            ? (absl::ToUnixSeconds(*heard.time) / 60 - minute + 61) % 30
                            : 1;
    findings.Keeps(kId, !has_fix || (value >> 9 < 24 && minute < 60 && off <= 2),
                   "the UTC hour and minute are wrong");
  } else if (part.timeout % 2 == 0) {
    findings.Keeps(kId, value < 2250, "the slot number is over 2249");
  } else {
    findings.Keeps(kId, value == 0, "the number of stations received is not 0");
  }
}

void JudgeLostFix(const Series& series, Findings& findings) {
  constexpr const char* kId = "ais.lost_fix";
  const Heard* before = nullptr;
  for (const Heard* heard : series.heard) {
    const AisPart& part = PartIn(heard);
    if (part.text != AisPart::Text::kNone || heard->mode == Mode::kSelfTest) continue;
    findings.Expect(kId, "it did not lose its fix");
    const bool lost = part.time_stamp == ais::kTimeStampLostFix;
    // After a longer wait it may have been switched off, or have had a fix meanwhile.
    const bool follows =
        before != nullptr && series.timed && Series::SecondsBetween(*before, *heard) < 70;
    if (follows && before->position && !heard->position && part.timeout != 7)
      findings.Keeps(kId, false, "it dropped its last known position");
    if (lost && heard->position) {
      findings.Keeps(kId, part.sync_state == 3, "the sync state is not 3 without a fix");
      findings.Keeps(kId, !part.high_accuracy && !part.raim,
                     "it claims accuracy or RAIM without a fix");
      if (follows && before->position && PartIn(before).time_stamp == ais::kTimeStampLostFix) {
        findings.Keeps(kId,
                       before->position == heard->position && PartIn(before).motion == part.motion,
                       "the position, speed or course changed without a fix");
      }
    }
    before = heard;
  }
}

}  // namespace

void JudgeAisMessages(HeardSpan ais, HeardSpan bursts, const std::vector<Series>& clocks,
                      Findings& findings) {
  const bool unattended = findings.conditions().unattended;
  const bool all_repeated =
      std::all_of(ais.begin(), ais.end(), [](const Heard* one) { return PartIn(one).repeated; });
  if (all_repeated && !unattended)
    findings.Keeps("ais.default_fields", false, "the repeat indicator is never 0");
  findings.Expect("ais.texts", "no message 14 was heard");
  for (const Heard* heard : ais) {
    const AisPart& part = PartIn(heard);
    if (part.is_epirb)
      findings.Expect("ais.hex_id", bursts.empty() ? "nothing was heard on 406 MHz"
                                                   : "no message 14 gave the Hex ID");
    if (part.text != AisPart::Text::kNone) {
      findings.Keeps("ais.texts", part.text != AisPart::Text::kOther,
                     "a message 14 has a text that the standard does not give");
      if (heard->hex_id != 0 && !bursts.empty())
        findings.Keeps("ais.hex_id", heard->hex_id == bursts[0]->hex_id,
                       "the Hex ID on AIS is not the one on 406 MHz");
      continue;
    }
    const bool test = heard->mode == Mode::kSelfTest;
    findings.Keeps("ais.status", part.status == (test ? ais::kStatusUndefined : ais::kStatusActive),
                   "the navigational status is neither 14 nor, in a self-test, 15");
    findings.Keeps("ais.default_fields", part.wrong_default == nullptr, part.wrong_default);
    // A repeater puts in a communication state of its own.
    if (!test && part.timeout >= 0 && !part.repeated)
      JudgeSubMessage(*heard, !unattended, findings);
  }
  for (const Series& series : clocks) JudgeLostFix(series, findings);
}

}  // namespace beaconwatch::check
