// How soon a beacon gives a position, and how good the position is.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

// Whose navigation limits a beacon has. The usual case is the ETSI draft's, for an EPIRB.
Case NavigationCase(HeardSpan bursts, const std::vector<Series>& clocks, Profile profile) {
  if (bursts.empty() || profile != Profile::kDefault) return Case::kAny;
  const Burst& burst = BurstIn(bursts[0]);
  // T.001 4.5.11.6 and T.018 4.5.16.6.
  const bool tracking = burst.protocol == Case::kTracking &&
                        std::none_of(clocks.begin(), clocks.end(), BeganAsAutomaticElt);
  if (burst.second_generation)
    return tracking ? Case::kSecondGenerationTracking : Case::kSecondGeneration;
  if (tracking) return Case::kTracking;
  return burst.type == BeaconType::kEpirb ? Case::kAny : Case::kFirstGeneration;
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
void JudgeFirstFix(HeardSpan all, const char* id, Case applies, double period_s,
                   Findings& findings) {
  const Limit* limit = FindLimit(id, findings.conditions().profile, applies);
  if (limit == nullptr) return;
  std::vector<const Heard*> active;
  std::copy_if(all.begin(), all.end(), std::back_inserter(active),
               [](const Heard* one) { return one->mode != Mode::kSelfTest && one->time; });
  const std::optional<absl::Time> activated = findings.conditions().activated;
  const bool known = activated && !active.empty() && active[0]->dated;
  findings.Expect(id,
                  known ? "no position was heard in time, but the receiver may have missed it"
                        : "the time of activation is not known",
                  applies);
  const auto [fix, without] = FirstFix(active);
  const auto since = [&](const Heard* heard) {
    return absl::ToDoubleSeconds(*heard->time - (known ? *activated : *active[0]->time));
  };
  const bool timed = fix != nullptr && known && since(fix) >= 0;
  if (timed && since(fix) <= limit->most) return findings.Add(id, {since(fix)}, applies);
  if (without == nullptr) return;
  if (applies == Case::kTracking) {
    return findings.Expect(
        id, "it began without a position, which is allowed if none was available", applies);
  }
  if (timed && Series::SecondsBetween(*without, *fix) < 1.2 * period_s) {
    if (applies == Case::kSecondGeneration && since(without) <= limit->most)
      return findings.AddAllowed(id, {since(fix)}, applies,
                                 "it is the first burst after the limit");
    // T.001 sets a time for the fix, and not for the burst that carries it.
    if (applies == Case::kFirstGeneration && since(without) < limit->most)
      return findings.Expect(
          id, "the limit falls between the last burst without a position and the first with one",
          applies);
    return findings.Add(id, {since(fix)}, applies);
  }
  findings.AddIfFailing(id, {since(without)}, applies);
}

// Such that a wait of a fifth more cannot hide a burst, at the time of the limit for a first fix.
double PeriodS(Case applies) {
  if (applies == Case::kSecondGenerationTracking) return 5;
  return applies == Case::kSecondGeneration ? 35 : 50;
}

// T.018 asks for its accuracy 95 % of the time, of a beacon that stands still.
void JudgeSecondGenerationError(HeardSpan bursts, const Heard& first, Case applies,
                                Findings& findings) {
  constexpr const char* kId = "gnss.location_error";
  // The limit is on the fix, which the message rounds to a grid of 3.4 m.
  constexpr double kRoundingM = 2.4;
  const Position& reference = *findings.conditions().reference;
  std::vector<double> errors_m;
  for (const Heard* heard : bursts) {
    if (heard->position) errors_m.push_back(LocationErrorM(reference, *heard->position));
  }
  std::sort(errors_m.begin(), errors_m.end());
  const double usual_m = errors_m[errors_m.size() - 1 - errors_m.size() / 20];
  const double most_m = FindLimit(kId, Profile::kDefault, applies)->most + kRoundingM;
  if (usual_m > most_m && LocationErrorM(reference, *first.position) <= most_m) {
    return findings.Expect(
        kId, "over 5 % of the later positions are too far off, but the beacon may have moved",
        applies);
  }
  findings.Add(kId, {usual_m, kRoundingM}, applies);
}

// ETSI draft 12.3.2.3, note 1: the first position counts, and later ones do not.
void JudgeLocationError(HeardSpan bursts, HeardSpan ais, Case applies, Findings& findings) {
  const Heard* fix = FirstFix(bursts).first;
  if (!bursts.empty() && BurstIn(bursts[0]).protocol == Case::kUserLocation)
    applies = Case::kUserLocation;
  if (const Heard* on_ais = FirstFix(ais).first; fix == nullptr && on_ais != nullptr) {
    fix = on_ais;
    applies = Case::kAny;
  }
  const std::optional<Position>& reference = findings.conditions().reference;
  findings.Expect("gnss.location_error",
                  reference ? "no whole position was heard" : "the true position is not given",
                  applies);
  if (fix == nullptr || !reference) return;
  if (applies == Case::kSecondGeneration || applies == Case::kSecondGenerationTracking)
    return JudgeSecondGenerationError(bursts, *fix, applies, findings);
  findings.Add("gnss.location_error", {LocationErrorM(*reference, *fix->position)}, applies);
}

}  // namespace

double LocationErrorM(const Position& reference, const Position& transmitted) {
  const double east_deg = std::remainder(reference.longitude_deg - transmitted.longitude_deg, 360);
  return std::hypot((reference.latitude_deg - transmitted.latitude_deg) * 111'000,
                    east_deg * 111'320 * std::cos(reference.latitude_deg * std::numbers::pi / 180));
}

void JudgeGnss(HeardSpan bursts, HeardSpan ais, const std::vector<Series>& clocks,
               Findings& findings) {
  const auto any = [](HeardSpan heard, auto holds) {
    return std::any_of(heard.begin(), heard.end(), holds);
  };
  const auto is_active = [](const Heard* one) { return one->mode != Mode::kSelfTest; };
  const bool on_406 = any(
      bursts, [](const Heard* one) { return BurstIn(one).locating != Burst::Locating::kNever; });
  if (!on_406 && ais.empty()) return;
  const HeardSpan located = on_406 ? bursts : ais;
  const Case applies =
      on_406 ? NavigationCase(bursts, clocks, findings.conditions().profile) : Case::kAny;
  if (any(located, is_active))
    JudgeFirstFix(located, "gnss.time_to_first_fix", applies, on_406 ? PeriodS(applies) : 60,
                  findings);
  if (any(ais, is_active)) {
    JudgeFirstFix(ais, "ais.first_position", Case::kAny, 60, findings);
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
  JudgeLocationError(bursts, ais, applies, findings);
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
