// What 406 MHz messages say.
#include <algorithm>
#include <cmath>
#include <map>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

// Noise damages each burst differently. The beacon is to blame for wrong bits that samples show
// clearly, or that are the same in most of its bursts.
template <typename DamageOf>
void JudgeDamage(HeardSpan bursts, DamageOf damage_of, const char* id, const char* fault,
                 Findings& findings) {
  struct Alike {
    const Heard* first = nullptr;
    size_t count = 0;
    bool recurs = false;
  };
  std::map<uint32_t, Alike> damaged;
  size_t known = 0;
  for (const Heard* heard : bursts) {
    const std::optional<uint32_t> damage = damage_of(BurstIn(heard));
    known += damage ? 1 : 0;
    if (damage == 0U) findings.Keeps(id, true, "");
    if (damage.value_or(0) == 0) continue;
    findings.Expect(id,
                    "the wrong bits may be the receiver's; it takes two bursts with the same ones");
    if (heard->signal != nullptr && heard->signal->bits_certain) findings.Keeps(id, false, fault);
    Alike& alike = damaged[*damage];
    if (alike.count++ == 0) alike.first = heard;
    const bool timed = heard->time && alike.first->time;
    alike.recurs |=
        alike.count > 1 && (!timed || std::abs(Series::SecondsBetween(*alike.first, *heard)) > 3);
  }
  for (const auto& [damage, alike] : damaged) {
    const bool counted = alike.first->signal != nullptr && alike.first->signal->bits_certain;
    for (size_t i = 0; i < alike.count && alike.recurs && 2 * alike.count > known && !counted; ++i)
      findings.Keeps(id, false, fault);
  }
}

void JudgeSelfTests(const Series& series, Findings& findings) {
  // Someone may press the button again, but hardly within the 15 s that a self-test may last.
  constexpr double kRepeatS = 60;
  constexpr double kOneTestS = 15;
  int bursts = 0;
  for (size_t i = 0; i < series.heard.size(); ++i) {
    if (series.heard[i]->mode != Mode::kSelfTest) continue;
    findings.Expect("message.self_test_bursts", "the messages have no times");
    if (!series.timed && series.heard.size() > 1) continue;
    const bool follows = i > 0 && series.heard[i - 1]->mode == Mode::kSelfTest &&
                         series.Between(i - 1, i) < kRepeatS;
    bursts = follows ? bursts + 1 : 1;
    if (bursts == 2 && findings.conditions().unattended && series.Between(i - 1, i) > kOneTestS)
      continue;
    findings.Add("message.self_test_bursts", {1.0 * bursts});
  }
}

// Each change of position came at some time since the burst before it.
void JudgeUpdates(const Series& series, Findings& findings) {
  const Heard* before = nullptr;
  std::optional<Measured> changed_s;
  for (const Heard* heard : series.heard) {
    const Burst& burst = BurstIn(heard);
    if (burst.second_generation || burst.protocol == Case::kTracking || !heard->position ||
        heard->mode == Mode::kSelfTest)
      continue;
    findings.Expect("message.position_update", series.timed ? "it takes two changes of position"
                                                            : "the messages have no times");
    if (series.timed && before != nullptr && *before->position != *heard->position) {
      const double time_s = Series::SecondsBetween(*series.heard[0], *heard);
      if (changed_s)
        findings.Add("message.position_update", {time_s - changed_s->value, changed_s->error});
      changed_s = {time_s, Series::SecondsBetween(*before, *heard) + series.error_s};
    }
    before = heard;
  }
}

// Where BCH does not vouch for the bits, the same breach must recur, in as large a share of the
// bursts as a rotating field has. Someone who checks a single message has vouched for it.
void JudgeUncheckedCoding(HeardSpan bursts, Findings& findings) {
  std::map<std::string_view, size_t> counts;
  for (const Heard* heard : bursts) {
    if (const char* rule = BurstIn(heard).unchecked_miscoding) ++counts[rule];
  }
  for (const Heard* heard : bursts) {
    const char* rule = BurstIn(heard).unchecked_miscoding;
    if (rule == nullptr) continue;
    if (bursts.size() == 1 ? !findings.conditions().unattended
                           : counts[rule] > 1 && 3 * counts[rule] >= bursts.size())
      findings.Keeps("message.fixed_bits", false, rule);
  }
}

}  // namespace

void JudgeMessages(HeardSpan bursts, const std::vector<Series>& clocks, Findings& findings) {
  findings.Expect("message.bch", "the messages came without their BCH bits, or already repaired");
  JudgeDamage(
      bursts, [](const Burst& burst) { return burst.damage; }, "message.bch",
      "the BCH bits do not fit the message", findings);
  if (clocks.empty()) return;
  JudgeDamage(
      bursts,
      [](const Burst& burst) {
        return burst.readable ? std::optional(burst.sync_damage) : std::nullopt;
      },
      "message.fixed_bits", "the bit or frame sync is wrong", findings);
  JudgeUncheckedCoding(bursts, findings);
  for (const Heard* heard : bursts) {
    const Burst& burst = BurstIn(heard);
    if (burst.miscoding != nullptr) findings.Keeps("message.fixed_bits", false, burst.miscoding);
    if (burst.locating == Burst::Locating::kNever) continue;
    findings.Expect("message.default_position", "no message was without a position");
    if (burst.locating == Burst::Locating::kDefault ||
        burst.locating == Burst::Locating::kWrongDefault)
      findings.Keeps("message.default_position", burst.locating == Burst::Locating::kDefault,
                     "the position is neither a place nor the default");
  }
  for (const Series& series : clocks) {
    JudgeSelfTests(series, findings);
    // Older beacons were approved under other rules, and a position that is too fresh harms nobody.
    if (!findings.conditions().unattended) JudgeUpdates(series, findings);
  }
}

}  // namespace beaconwatch::check
