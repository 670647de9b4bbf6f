#include "decoder/check/findings.h"

#include <algorithm>
#include <cmath>

namespace beaconwatch::check {
namespace {

double MarginOf(const Limit& limit, double value) {
  return std::min(value - limit.least, limit.most - value);
}

// A failure must lie outside by more than its error. A pass must lie inside by as much, unless the
// measurement is as good as a laboratory's.
Verdict VerdictOn(const Limit& limit, const Measured& measured) {
  const double margin = MarginOf(limit, measured.value);
  constexpr double kRounding = 1e-9;
  if (margin < -measured.error - kRounding) return Verdict::kFail;
  const bool precise = measured.error <= limit.Tolerance() / 5 + kRounding;
  const double needed = !precise                     ? measured.error
                        : limit.kind == Limit::kTime ? -measured.error
                                                     : 0;
  return margin >= needed - kRounding ? Verdict::kPass : Verdict::kNotMeasured;
}

}  // namespace

Findings::Tally* Findings::TallyOf(const Limit* limit) {
  if (limit == nullptr) return nullptr;
  for (auto tally = tallies_.rbegin(); tally != tallies_.rend(); ++tally) {
    if (tally->limit == limit || tally->limit->id == limit->id) return &*tally;
  }
  return &tallies_.emplace_back(Tally{limit});
}

void Findings::Expect(std::string_view id, const char* reason, Case applies) {
  if (conditions_.unattended) return;
  if (Tally* tally = TallyOf(FindLimit(id, conditions_.profile, applies))) tally->reason = reason;
}

void Findings::Add(std::string_view id, Measured measured, Case applies, const char* note) {
  const Limit* limit = FindLimit(id, conditions_.profile, applies);
  if (limit == nullptr || !std::isfinite(measured.value) || std::isnan(measured.error)) return;
  Value& worst = TallyOf(limit)->worst[static_cast<int>(VerdictOn(*limit, measured))];
  const double margin = MarginOf(*limit, measured.value) / std::max(limit->Tolerance(), 1e-9);
  if (worst.count == 0 || margin < worst.margin)
    worst = {limit, measured, margin, note, worst.count};
  ++worst.count;
}

void Findings::AddIfFailing(std::string_view id, Measured measured, Case applies) {
  const Limit* limit = FindLimit(id, conditions_.profile, applies);
  if (limit != nullptr && VerdictOn(*limit, measured) == Verdict::kFail) Add(id, measured, applies);
}

void Findings::AddAllowed(std::string_view id, Measured measured, Case applies, const char* note) {
  const Limit* limit = FindLimit(id, conditions_.profile, applies);
  if (limit == nullptr) return;
  Value& worst = TallyOf(limit)->worst[static_cast<int>(Verdict::kPass)];
  worst = {limit, measured, 0, note, worst.count + 1};
}

void Findings::Keeps(std::string_view id, bool kept, const char* fault) {
  Add(id, {kept ? 0.0 : 1.0}, Case::kAny, kept ? "" : fault);
}

Check Findings::Conclude(const Tally& tally) const {
  const auto& [unsure, passed, failed] = tally.worst;
  const Limit::Kind kind = tally.limit->kind;
  // A receiver that stamps what it hears late, now and then, makes a few times look wrong.
  constexpr int kRecurrences = 3;
  const bool established =
      !conditions_.unattended || kind != Limit::kTime ||
      (failed.count >= kRecurrences && failed.count > passed.count + unsure.count);
  if (failed.count > 0 && established) {
    return {failed.limit, Verdict::kFail,
            kind == Limit::kRule ? Measured{1.0 * failed.count} : failed.measured, failed.note};
  }
  if (failed.count > 0)
    return {failed.limit, Verdict::kNotMeasured, failed.measured,
            "it was wrong too seldom to blame the beacon"};
  // One weak burst does not spoil what others show, but each of a beacon's times is its own.
  if (passed.count > 0 && (unsure.count == 0 || (kind != Limit::kTime && unsure.margin >= 0)))
    return {passed.limit, Verdict::kPass, passed.measured, passed.note};
  if (unsure.count == 0) return {tally.limit, Verdict::kNotMeasured, std::nullopt, tally.reason};
  return {unsure.limit, Verdict::kNotMeasured, unsure.measured,
          kind == Limit::kTime ? "the receiver's clock is too coarse to tell"
                               : "the limit lies within the uncertainty"};
}

std::vector<Check> Findings::Verdicts() const {
  std::vector<Check> checks;
  checks.reserve(tallies_.size());
  for (const Tally& tally : tallies_) checks.push_back(Conclude(tally));
  std::sort(checks.begin(), checks.end(),
            [](const Check& a, const Check& b) { return a.limit < b.limit; });
  return checks;
}

std::optional<Measured> QuantityIn(const Heard* heard, radio::Quantity quantity, double scale) {
  if (heard->signal == nullptr) return std::nullopt;
  const auto found = heard->signal->measured.find(quantity);
  if (found == heard->signal->measured.end()) return std::nullopt;
  return Measured{found->second.value * scale, found->second.error * scale};
}

}  // namespace beaconwatch::check
