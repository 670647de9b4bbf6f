// The staged schedules of second-generation beacons and ELT(DT)s.
#include <algorithm>
#include <bitset>

#include "decoder/check/findings.h"

namespace beaconwatch::check {
namespace {

// Each burst up to number `last` follows the one before by so much.
struct Stage {
  int last;
  double least_s;
  double most_s;
};
// The last stage goes on for ever.
using Schedule = std::span<const Stage>;
// T.018 2.2.1, and T.001 2.2.1 for the first generation.
constexpr Stage kUsualSchedule[] = {{6, 4.8, 5}, {65, 25, 35}, {66, 115, 125}};
constexpr Stage kTwoWaySchedule[] = {{6, 4.8, 5}, {125, 25, 35}, {126, 115, 125}};
constexpr Stage kInFlightSchedule[] = {{24, 4.8, 5}, {42, 9.8, 10}, {43, 27, 30}};
constexpr Stage kFirstGenerationSchedule[] = {{2, 47.5, 52.5}};
// T.001 4.5.10.3 and T.018 4.5.15.3.
constexpr Stage kCrashSchedule[] = {{24, 4.8, 5}, {42, 9.8, 10}, {95, 27, 30}, {96, 115, 125}};

// After so long a wait the beacon may have been switched off and on.
double LongestWaitS(Schedule schedule) { return 1.9 * schedule.back().least_s; }

// How the wait before one burst agrees with a schedule.
struct Fit {
  enum Kind { kUnknown, kInARow, kWrong } kind = kUnknown;
  double miss_s = 0;
};
using Fits = std::vector<Fit>;

// For the waits after burst `first`. Neither that burst's number nor how many were missed is known.
// So this keeps every number that each burst could have, and measures by how much a wait fits none.
Fits FitTo(const Series& series, size_t first, Schedule schedule) {
  using Numbers = std::bitset<128>;
  const int steady = schedule.back().last;
  Numbers possible = ~Numbers();
  Fits fits;
  fits.reserve(series.heard.size() - first);
  for (size_t i = first + 1; i < series.heard.size(); ++i) {
    const double wait_s = series.Between(i - 1, i);
    const bool afresh = wait_s > LongestWaitS(schedule);
    Numbers next;
    Fit fit = {Fit::kUnknown, kUnlimited};
    for (int from = 1; from <= steady && !afresh; ++from) {
      double least_s = 0;
      double most_s = 0;
      for (int to = from + 1; possible[from] && least_s <= wait_s; ++to) {
        const Stage& stage = *std::find_if(schedule.begin(), schedule.end() - 1,
                                           [&](const Stage& s) { return to <= s.last; });
        least_s += stage.least_s;
        most_s += stage.most_s;
        const double off_s = std::max({0.0, least_s - wait_s, wait_s - most_s});
        fit.miss_s = std::min(fit.miss_s, off_s);
        if (off_s > series.error_s) continue;
        next[std::min(to, steady)] = true;
        if (to == from + 1) fit.kind = Fit::kInARow;
      }
    }
    if (next.none() && !afresh) fit.kind = Fit::kWrong;
    possible = next.any() ? next : ~Numbers();
    fits.push_back(fit);
  }
  return fits;
}

// To choose between readings of the same bursts. One that finds a wrong wait must explain several
// more than one that does not, because missed bursts can make a wait fit a schedule by chance.
int ScoreOf(const Fit& fit) {
  return fit.kind == Fit::kInARow ? 1 : fit.kind == Fit::kWrong ? -4 : 0;
}
int ScoreOf(const Fits& fits) {
  int score = 0;
  for (const Fit& fit : fits) score += ScoreOf(fit);
  return score;
}

// Whether the wait before `burst` is one of the stage's, or up to `most_waits` of them.
bool WaitFits(const Series& series, size_t burst, const Stage& stage, int most_waits = 1) {
  const double wait_s = series.Between(burst - 1, burst);
  for (int waits = 1; waits <= most_waits; ++waits) {
    if (wait_s >= waits * stage.least_s - series.error_s &&
        wait_s <= waits * stage.most_s + series.error_s)
      return true;
  }
  return false;
}

// Whether the bursts after `first` show the schedule beginning, so that one wrong wait does not
// pass for a change of schedule.
bool IsSeenToBegin(const Series& series, size_t first, Schedule schedule) {
  if (schedule.size() == 1) {
    // For five minutes every other burst may be one that names the operator (T.001 4.5.11.3).
    for (size_t i = first + 1; i < std::min(first + 5, series.heard.size()); ++i) {
      if (WaitFits(series, i, schedule[0])) return true;
    }
    return false;
  }
  const double length_s = (schedule[0].last - 1.5) * schedule[0].least_s;
  // Missed bursts are allowed for, unless their gaps could be the old schedule's waits of 10 s.
  const bool was_steady = first > 1 && series.Between(first - 2, first - 1) > 25;
  int waits = 0;
  int fitting = 0;
  for (size_t i = first + 1; i < series.heard.size() && series.Between(first, i - 1) < length_s;
       ++i, ++waits) {
    fitting += WaitFits(series, i, schedule[0], was_steady ? 4 : 1) ? 1 : 0;
  }
  return fitting > 0 && 2 * fitting >= waits;
}

// What an ELT(DT) may go over to.
struct Change {
  Schedule schedule;
  bool needs_crash;
  const char* note;
};

// T.001 4.5.11.3 and T.018 4.5.16.3.
Schedule EltScheduleOf(const Series& series) {
  if (BurstIn(series.heard[0]).second_generation) return kUsualSchedule;
  return kFirstGenerationSchedule;
}

bool MayBeginAt(const Series& series, size_t burst, const Change& change) {
  const std::optional<Activation> how = BurstIn(series.heard[burst]).activation;
  // An automatic ELT is set off by a crash or by hand, and never by the avionics.
  if (how && how != Activation::kAutomatic && (change.needs_crash || how != Activation::kManual))
    return false;
  if (burst == 0) return true;
  const std::optional<Activation> before = BurstIn(series.heard[burst - 1]).activation;
  return (how == Activation::kAutomatic && before && before != how) ||
         IsSeenToBegin(series, burst, change.schedule);
}

struct Reading {
  Fits fits;
  const char* note = "";
};

// No message says which kind of ELT(DT) sent it. So this finds the one change of schedule, or none,
// that explains the waits best. The wait at the change is not judged, as a crash comes at any time.
Reading ReadTracking(const Series& series) {
  const Fits in_flight = FitTo(series, 0, kInFlightSchedule);
  Reading best = {in_flight};
  int best_score = ScoreOf(in_flight);
  const int waits = static_cast<int>(in_flight.size());
  for (const Change& change :
       {Change{kCrashSchedule, true, "it keeps to the schedule that follows a crash"},
        Change{EltScheduleOf(series), false, "it keeps to the schedule of an automatic ELT"}}) {
    int score_before = 0;
    for (int burst = 0; burst <= waits; ++burst) {
      if (burst > 1) score_before += ScoreOf(in_flight[burst - 2]);
      if (score_before + waits - burst <= best_score) continue;
      const bool usual =
          burst > 0 && in_flight[burst - 1].kind == Fit::kInARow &&
          BurstIn(series.heard[burst]).activation == BurstIn(series.heard[burst - 1]).activation;
      if (usual || !MayBeginAt(series, burst, change)) continue;
      const Fits after = FitTo(series, burst, change.schedule);
      const int score = score_before + ScoreOf(after);
      if (score <= best_score) continue;
      best_score = score;
      best = {{in_flight.begin(), in_flight.begin() + std::max(burst - 1, 0)}, change.note};
      best.fits.insert(best.fits.end(), after.begin(), after.end());
    }
  }
  return best;
}

// The bursts from `first` up to the next silence that is longer than any schedule's wait.
Series FlightFrom(const Series& series, size_t first) {
  Series flight = {{series.heard[first]}, series.timed, series.error_s};
  for (size_t i = first + 1;
       i < series.heard.size() && series.Between(i - 1, i) <= LongestWaitS(kCrashSchedule); ++i)
    flight.heard.push_back(series.heard[i]);
  return flight;
}

}  // namespace

void JudgeSchedule(const Series& run, Findings& findings) {
  const Burst& first = BurstIn(run.heard[0]);
  const char* id = first.second_generation ? "sgb.schedule" : "fgb.schedule";
  findings.Expect(id,
                  run.timed ? "no two bursts in a row were heard" : "the messages have no times",
                  first.protocol);
  if (!run.timed) return;
  const auto add = [&](const Reading& reading) {
    for (const Fit& fit : reading.fits) {
      if (fit.kind == Fit::kUnknown) continue;
      findings.Add(id, {fit.miss_s, run.error_s}, first.protocol,
                   fit.kind == Fit::kWrong
                       ? "a burst came so far from any time that the schedule allows"
                       : reading.note);
    }
  };
  if (first.protocol != Case::kTracking) {
    const bool two_way = std::any_of(run.heard.begin(), run.heard.end(),
                                     [](const Heard* one) { return BurstIn(one).two_way; });
    return add({FitTo(run, 0, two_way ? kTwoWaySchedule : kUsualSchedule)});
  }
  for (size_t next = 0; next < run.heard.size();) {
    const Series flight = FlightFrom(run, next);
    add(ReadTracking(flight));
    next += flight.heard.size();
  }
}

bool BeganAsAutomaticElt(const Series& series) {
  if (!series.timed) return false;
  Series alerts = {{}, true, series.error_s};
  std::copy_if(
      series.heard.begin(), series.heard.end(), std::back_inserter(alerts.heard),
      [](const Heard* one) { return one->mode != Mode::kSelfTest && !BurstIn(one).extra; });
  if (alerts.heard.empty() || BurstIn(alerts.heard[0]).activation != Activation::kAutomatic)
    return false;
  // The two schedules have parted well before the end of an ELT(DT)'s first stage.
  alerts.heard.resize(std::min<size_t>(alerts.heard.size(), kInFlightSchedule[0].last));
  const Fits as_elt = FitTo(alerts, 0, EltScheduleOf(alerts));
  return ScoreOf(as_elt) > std::max(0, ScoreOf(FitTo(alerts, 0, kInFlightSchedule)));
}

}  // namespace beaconwatch::check
