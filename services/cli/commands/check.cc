// `check`: tests a beacon's transmissions against the standards.
#include "decoder/check/check.h"

#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "decoder/status_macros.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/gnss_scenarios.h"
#include "services/cli/input/input.h"
#include "services/common/api/checks.h"
#include "services/common/formats/page.h"

namespace beaconwatch::cli {
namespace {

check::Conditions ConditionsOf(const Invocation& call) {
  const std::vector<std::string> profiles(check::kProfileNames.begin(), check::kProfileNames.end());
  check::Conditions conditions = {
      .profile = static_cast<check::Profile>(call.Choice("--profile", profiles).value_or(0)),
      .reference = call.Place("--reference"),
      .activated = call.Time("--activated"),
      .clock_error_ppm = call.Number("--clock-error", 0, 1000).value_or(0)};
  conditions.timing_error_s =
      call.Number("--timing-error", 0, 3600).value_or(conditions.timing_error_s);
  return conditions;
}

// Returns whether every input could be read.
bool FindCandidates(const Invocation& call, const std::vector<std::string>& inputs,
                    check::Subjects& subjects) {
  RecordingOptions recordings = RecordingOptionsOf(call);
  recordings.reader.listening.measure = true;
  const auto take = [&](const std::string& file, Entry&& entry) {
    const auto* rejection = std::get_if<Rejection>(&entry.content);
    if (rejection != nullptr && !entry.homing && !entry.signal)
      fmt::print(stderr, "{}refused: {}\n", PlaceIn(file, entry), rejection->reason);
    subjects.Add(entry, file);
  };
  return ReadInputs(inputs,
                    {.ordinary_traffic = false, .sgb_self_test = call.Has("--sgb-self-test")}, take,
                    {}, recordings)
      .all_read;
}

class Report {
 public:
  Report(const Invocation& call, check::Profile profile) : call_(call), profile_(profile) {}

  void Add(const std::string& heading, const std::string& beacon,
           const std::vector<check::Check>& checks) {
    if (checks.empty()) return;
    if (!call_.Has("--json")) Out(heading + '\n');
    for (const check::Check& one : checks) {
      v1::Check check = ToProto(one, profile_);
      check.set_beacon(beacon);
      ++counts_[check.verdict()];
      call_.Print(check, [&] { return Describe(check); });
    }
    if (!call_.Has("--json")) Out("\n");
  }

  absl::Status Finish(bool heard) {
    if (counts_.empty()) {
      return absl::NotFoundError(heard ? "this profile has no checks for what was heard"
                                       : "no beacon was heard, so there is nothing to check");
    }
    if (!call_.Has("--json")) {
      Out(fmt::format("{} failed, {} passed, {} not measured.\n", counts_[v1::VERDICT_FAIL],
                      counts_[v1::VERDICT_PASS], counts_[v1::VERDICT_NOT_MEASURED]));
    }
    return counts_[v1::VERDICT_FAIL] > 0 ? AlreadyReported() : absl::OkStatus();
  }

 private:
  static std::string Describe(const v1::Check& check) {
    const char* verdict = check.verdict() == v1::VERDICT_FAIL   ? "FAIL"
                          : check.verdict() == v1::VERDICT_PASS ? "pass"
                                                                : "not measured";
    const std::string head = fmt::format("  {:<13}{:<30}", verdict, check.id());
    if (!check.has_measured()) return head + check.reason() + '\n';
    const std::string limit = check.unit() == "faults" ? "" : check.limit();
    return fmt::format("{}{:<26} {:<19} {}\n{}", head, MeasuredIn(check), limit, check.source(),
                       formats::IfAny(std::string(head.size(), ' '), check.reason(), "\n"));
  }

  const Invocation& call_;
  check::Profile profile_;
  std::map<v1::Verdict, int> counts_;
};

absl::Status CheckScenarios(const Invocation& call, check::Conditions conditions) {
  if (call.Has("INPUT") || conditions.reference || conditions.activated ||
      conditions.profile != check::Profile::kDefault)
    throw UsageError("--scenarios takes no INPUT, --reference, --activated or --profile");
  const std::string path = call.Text("--scenarios");
  const absl::StatusOr<std::vector<Scenario>> scenarios = ReadScenarios(path);
  if (!scenarios.ok())
    return absl::InvalidArgumentError(path + ": " + std::string(scenarios.status().message()));
  std::vector<std::vector<check::Check>> results;
  for (const Scenario& scenario : *scenarios) {
    check::Subjects heard;
    if (!FindCandidates(call, {scenario.input}, heard)) return AlreadyReported();
    std::vector<check::Subjects::Subject> subjects = heard.List();
    std::erase_if(subjects, [](const auto& subject) { return subject.name.empty(); });
    if (subjects.size() > 1)
      return absl::InvalidArgumentError(scenario.input + " has more than one beacon in it");
    conditions.reference = scenario.reference;
    conditions.activated = scenario.activated;
    results.push_back(subjects.empty() ? std::vector<check::Check>()
                                       : check::Judge(subjects[0].heard, conditions));
    std::string line = fmt::format("Scenario {}:", results.size());
    for (const check::Check& one : results.back()) {
      if (one.limit->id.starts_with("gnss."))
        line += fmt::format(
            "  {} {}", one.limit->id,
            one.measured ? MeasuredIn(ToProto(one, conditions.profile)) : "not measured");
    }
    if (!call.Has("--json")) Out(line + (subjects.empty() ? "  nothing was heard\n" : "\n"));
  }
  Report report(call, conditions.profile);
  report.Add("", "", check::JudgeScenarios(results));
  return report.Finish(true);
}

absl::Status CheckBeacons(const Invocation& call) {
  const check::Conditions conditions = ConditionsOf(call);
  if (call.Has("--scenarios")) return CheckScenarios(call, conditions);
  if (!call.Has("INPUT")) throw UsageError("give an INPUT, or --scenarios");
  check::Subjects heard;
  const bool all_read = FindCandidates(call, call.All("INPUT"), heard);
  const std::vector<check::Subjects::Subject> subjects = heard.List();
  if (subjects.empty() && !all_read) return AlreadyReported();
  Report report(call, conditions.profile);
  for (const auto& [name, transmissions] : subjects)
    report.Add(name.empty() ? "Without an identity" : "Beacon " + name, name,
               check::Judge(transmissions, conditions));
  RETURN_IF_ERROR(report.Finish(!subjects.empty()));
  return all_read ? absl::OkStatus() : AlreadyReported();
}

}  // namespace

Commands CheckCommands() {
  std::vector<Option> options = WithRecordingOptions(
      {{"[INPUT...]", "A log, a recording, a message, or - for standard input"},
       {"--reference LAT,LON", "Where the beacon was"},
       {"--activated TIME", "When it was switched on"},
       {"--profile NAME", absl::StrJoin(std::vector<std::string>(check::kProfileNames.begin(),
                                                                 check::kProfileNames.end()),
                                        ", ")},
       {"--scenarios FILE",
        "GNSS scenarios, with the columns input, latitude, longitude, activated"},
       {"--timing-error SECONDS",
        "How far out a log's times may be; by default 0.01, or their step"},
       {"--clock-error PPM", "How far out a recording's oscillator may be; by default 0"},
       {"--sgb-self-test", "The second-generation bursts had the self-test spreading codes"},
       kJson});
  std::erase_if(options, [](const Option& option) {
    return option.syntax.starts_with("--site") || option.syntax.starts_with("--bearing");
  });
  return {
      {"check",
       "Judge a beacon against its standards from a log or a recording. Exits 1 if a check fails",
       {"check bench.sigmf-meta", "check --reference 50.12333,-4.56778 --json feed.log",
        "check --profile en-302-961 homing.wav", "check --scenarios scenarios.csv"},
       0,
       std::move(options),
       CheckBeacons}};
}

}  // namespace beaconwatch::cli
