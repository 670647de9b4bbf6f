#include "services/correlator/engine/locating/entered_position.h"

#include <algorithm>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/corrections.h"
#include "services/correlator/engine/locating/position_choice.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

class Overruling : PositionChoice {
 public:
  Overruling(const Rules& rules, v1::Incident& incident, v1::Facts& facts)
      : PositionChoice(rules, incident, facts) {}

  void Run(const v1::Correction& correction) {
    const v1::Position& entered = correction.entered_position();
    const v1::Position own = incident_.position();
    SetPosition(entered);
    for (const v1::Flag code :
         {v1::FLAG_POSITION_CONFIRMED, v1::FLAG_AMBIGUOUS_POSITION, v1::FLAG_NOT_LOCATED})
      Unflag(code);
    if (!held_ || own.source() == v1::SOURCE_RECEIVER) return;
    AddCandidates({&own, 1});
    const v1::Position& overruled = correction.replaced_position();
    const bool is_news =
        !correction.has_replaced_position() ||
        !IsWithin(PlaceOf(own), PlaceOf(overruled),
                  std::max(own.uncertainty_m(), overruled.uncertainty_m()) + rules_.jitter_m);
    const double allowed_m = entered.uncertainty_m() + own.uncertainty_m() + rules_.conflict_m +
                             RunM(speed_kn_, TimeOf(own.time()) - TimeOf(entered.time()));
    if (is_news && !IsWithin(PlaceOf(own), PlaceOf(entered), allowed_m)) FlagConflict(own, entered);
  }
};

}  // namespace

void TakeEnteredPosition(const Rules& rules, v1::Incident& incident, v1::Facts& facts) {
  if (const v1::Correction* correction = EnteredPositionOf(incident))
    Overruling(rules, incident, facts).Run(*correction);
}

}  // namespace beaconwatch::engine
