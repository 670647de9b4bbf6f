// Where the checks put what they find, and what turns that into verdicts.
#pragma once

#include <vector>

#include "decoder/check/check.h"

namespace beaconwatch::check {

using radio::Measured;
using HeardSpan = std::span<const Heard* const>;

// What one clock heard of one kind of transmission, in order and without copies.
struct Series {
  std::vector<const Heard*> heard;
  bool timed = false;
  double error_s = 0;  // Of the time between any two.

  double Between(size_t earlier, size_t later) const {
    return SecondsBetween(*heard[earlier], *heard[later]);
  }
  static double SecondsBetween(const Heard& earlier, const Heard& later) {
    return absl::ToDoubleSeconds(*later.time - *earlier.time);
  }
};

// Checks that the profile does not have are ignored. Reasons must outlive it.
class Findings {
 public:
  explicit Findings(const Conditions& conditions) : conditions_(conditions) {}

  // Has the check reported, with this reason if nothing is found for it. The last reason stands.
  void Expect(std::string_view id, const char* reason, Case applies = Case::kAny);
  void Add(std::string_view id, Measured measured, Case applies = Case::kAny,
           const char* note = "");
  // For a measurement too rough to pass by.
  void AddIfFailing(std::string_view id, Measured measured, Case applies = Case::kAny);
  // For a value past the limit that the standard allows all the same, for the reason in `note`.
  void AddAllowed(std::string_view id, Measured measured, Case applies, const char* note);
  // For a rule: one instance, and what is wrong with it unless it is kept.
  void Keeps(std::string_view id, bool kept, const char* fault);

  std::vector<Check> Verdicts() const;
  const Conditions& conditions() const { return conditions_; }

 private:
  struct Value {
    const Limit* limit = nullptr;
    Measured measured;
    double margin = kUnlimited;  // Inside the limit, in tolerances.
    const char* note = "";
    int count = 0;
  };
  struct Tally {
    const Limit* limit;
    const char* reason = "";
    std::array<Value, 3> worst;  // By verdict.
  };
  Tally* TallyOf(const Limit* limit);
  Check Conclude(const Tally& tally) const;

  const Conditions& conditions_;
  std::vector<Tally> tallies_;
};

// The parts of Judge.
void JudgeSignals(HeardSpan bursts, HeardSpan carriers, const std::vector<Series>& clocks,
                  Findings& findings);
void JudgeTiming(const std::vector<Series>& clocks, Findings& findings);
// `run` is alerts with nothing between them, from an ELT(DT) or a second-generation beacon.
void JudgeSchedule(const Series& run, Findings& findings);
// Whether an ELT(DT) was set off by itself as an automatic ELT, going by the times of its bursts.
bool BeganAsAutomaticElt(const Series& series);
void JudgeMessages(HeardSpan bursts, const std::vector<Series>& clocks, Findings& findings);
void JudgeGnss(HeardSpan bursts, HeardSpan ais, const std::vector<Series>& clocks,
               Findings& findings);
void JudgeAisMessages(HeardSpan ais, HeardSpan bursts, const std::vector<Series>& clocks,
                      Findings& findings);
void JudgeAisBursts(const std::vector<Series>& clocks, Findings& findings);
void JudgeHoming(HeardSpan tones, Findings& findings);

inline const Burst& BurstIn(const Heard* heard) { return std::get<Burst>(heard->what); }
inline const AisPart& PartIn(const Heard* heard) { return std::get<AisPart>(heard->what); }
// Times `scale`. Nothing unless samples showed it.
std::optional<Measured> QuantityIn(const Heard* heard, radio::Quantity quantity, double scale = 1);

}  // namespace beaconwatch::check
