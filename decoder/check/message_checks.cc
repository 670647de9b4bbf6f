// What 406 MHz messages say, and how good their positions are.
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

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

// The earliest with a position, and the latest before it that had room for one.
std::pair<const Heard*, const Heard*> FirstFix(HeardSpan heard) {
  std::vector<const Heard*> ordered(heard.begin(), heard.end());
  if (std::all_of(heard.begin(), heard.end(), [](const Heard* one) { return one->dated; }))
    std::stable_sort(ordered.begin(), ordered.end(),
                     [](const Heard* a, const Heard* b) { return *a->time < *b->time; });
  const Heard* without = nullptr;
  for (const Heard* one : ordered) {
    if (one->position) return {one, without};
    const auto* burst = std::get_if<Burst>(&one->what);
    if (burst != nullptr ? burst->locating == Burst::Locating::kDefault
                         : PartIn(one).text == AisPart::Text::kNone)
      without = one;
  }
  return {nullptr, without};
}

// A late first position is the beacon's fault only as far as it was heard without one.
void JudgeFirstFix(HeardSpan all, const char* id, double period_s, Findings& findings) {
  std::vector<const Heard*> active;
  std::copy_if(all.begin(), all.end(), std::back_inserter(active),
               [](const Heard* one) { return one->mode != Mode::kSelfTest && one->time; });
  const std::optional<absl::Time> activated = findings.conditions().activated;
  const bool known = activated && !active.empty() && active[0]->dated;
  findings.Expect(id, known ? "no position was heard in time, but the receiver may have missed it"
                            : "the time of activation is not known");
  const auto [fix, without] = FirstFix(active);
  const auto since = [&](const Heard* heard) {
    return absl::ToDoubleSeconds(*heard->time - (known ? *activated : *active[0]->time));
  };
  if (fix != nullptr && known && since(fix) >= 0) {
    const Limit* limit = FindLimit(id, findings.conditions().profile);
    const bool none_missed =
        without != nullptr && Series::SecondsBetween(*without, *fix) < 1.2 * period_s;
    if (limit != nullptr && (none_missed || since(fix) <= limit->most))
      return findings.Add(id, {since(fix)});
  }
  if (without != nullptr) findings.AddIfFailing(id, {since(without)});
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

double LocationErrorM(const Position& reference, const Position& transmitted) {
  const double east_deg = std::remainder(reference.longitude_deg - transmitted.longitude_deg, 360);
  return std::hypot((reference.latitude_deg - transmitted.latitude_deg) * 111'000,
                    east_deg * 111'320 * std::cos(reference.latitude_deg * std::numbers::pi / 180));
}

void JudgeGnss(HeardSpan bursts, HeardSpan ais, Findings& findings) {
  const auto any = [](HeardSpan heard, auto holds) {
    return std::any_of(heard.begin(), heard.end(), holds);
  };
  const auto is_active = [](const Heard* one) { return one->mode != Mode::kSelfTest; };
  const bool on_406 = any(
      bursts, [](const Heard* one) { return BurstIn(one).locating != Burst::Locating::kNever; });
  if (!on_406 && ais.empty()) return;
  const HeardSpan located = on_406 ? bursts : ais;
  if (any(located, is_active))
    JudgeFirstFix(located, "gnss.time_to_first_fix", on_406 ? 50 : 60, findings);
  if (any(ais, is_active)) {
    JudgeFirstFix(ais, "ais.first_position", 60, findings);
    const std::optional<absl::Time> activated = findings.conditions().activated;
    const Heard& first = **std::find_if(ais.begin(), ais.end(), is_active);
    const bool known = activated && first.dated && *first.time >= *activated;
    findings.Expect("ais.first_message", known ? "the receiver may have missed the first burst"
                                               : "the time of activation is not known");
    // The first burst is the one whose time-out is 7, unless a whole round of eight was missed.
    const double after_s = known ? absl::ToDoubleSeconds(*first.time - *activated) : 0;
    if (known && (after_s <= 60 || (PartIn(&first).timeout == 7 && after_s < 7 * 60)))
      findings.Add("ais.first_message", {after_s, after_s <= 60 ? 0.0 : 14.0});
  }
  // 12.3.2.3, note 1: the first position counts, and later ones do not.
  const Heard* fix = FirstFix(bursts).first;
  const Case applies = fix == nullptr ? Case::kAny : BurstIn(fix).protocol;
  if (fix == nullptr) fix = FirstFix(ais).first;
  const std::optional<Position>& reference = findings.conditions().reference;
  findings.Expect("gnss.location_error",
                  reference ? "no whole position was heard" : "the true position is not given",
                  applies);
  if (fix != nullptr && reference)
    findings.Add("gnss.location_error", {LocationErrorM(*reference, *fix->position)}, applies);
}

std::vector<Check> JudgeScenarios(const std::vector<std::vector<Check>>& scenarios) {
  const auto verdict_on = [](const std::vector<Check>& checks, std::string_view id) {
    const auto found = std::find_if(checks.begin(), checks.end(),
                                    [&](const Check& check) { return check.limit->id == id; });
    return found == checks.end() ? Verdict::kNotMeasured : found->verdict;
  };
  std::vector<Check> verdicts;
  for (const bool in_place : {false, true}) {
    double passed = 0;
    double failed = 0;
    Check& check = verdicts.emplace_back(Check{FindLimit(
        in_place ? "gnss.scenarios_in_place" : "gnss.scenarios_in_time", Profile::kDefault)});
    for (size_t i = 0; i < scenarios.size(); ++i) {
      Verdict verdict = verdict_on(scenarios[i], "gnss.time_to_first_fix");
      // A scenario with no position in time has produced no location either.
      if (in_place && verdict != Verdict::kFail)
        verdict = verdict_on(scenarios[i], "gnss.location_error");
      passed += verdict == Verdict::kPass ? 1 : 0;
      failed += verdict == Verdict::kFail ? 1 : 0;
      if (verdict == Verdict::kPass) continue;
      check.reason += (check.reason.empty() ? "scenario " : ", ") + std::to_string(i + 1) +
                      (verdict == Verdict::kFail ? " failed" : " was not measured");
    }
    const double count = std::max<double>(10, scenarios.size());
    check.measured = {10 * passed / count};
    check.verdict = 10 * failed > count ? Verdict::kFail
                    : scenarios.size() >= 10 && check.measured->value >= check.limit->least
                        ? Verdict::kPass
                        : Verdict::kNotMeasured;
    if (scenarios.size() < 10)
      check.reason += check.reason.empty() ? "it takes ten scenarios" : "; it takes ten scenarios";
  }
  return verdicts;
}

}  // namespace beaconwatch::check
