#include "services/correlator/engine/summary/faults.h"

#include "services/common/api/checks.h"
#include "services/common/api/messages.h"

namespace beaconwatch::engine {

void SummariseFaults(ObservationSpan observations, v1::Incident& incident, v1::Facts& facts) {
  // A receiver may stamp a message when it passes it on, and not when it heard it.
  static const check::Conditions kConditions = {.timing_error_s = 0.5, .unattended = true};
  std::vector<const check::Heard*> heard;
  for (const Observation* observation :
       observations.last(std::min(kMostJudged, observations.size()))) {
    if (observation->checkable) heard.push_back(&*observation->checkable);
  }
  incident.clear_faults();
  std::string detail;
  for (const check::Check& check : check::Judge(heard, kConditions)) {
    if (check.verdict == check::Verdict::kPass) facts.set_verdict(v1::VERDICT_PASS);
    if (check.verdict != check::Verdict::kFail) continue;
    detail += ' ' + FaultIn(*incident.add_faults() = ToProto(check, kConditions.profile)) + '.';
  }
  if (detail.empty()) return;
  facts.set_verdict(v1::VERDICT_FAIL);
  *facts.add_flags() = MakeFlag(
      v1::FLAG_BEACON_FAULT,
      "The beacon breaks its standard, which says nothing of whether anyone is in distress." +
          detail);
}

}  // namespace beaconwatch::engine
