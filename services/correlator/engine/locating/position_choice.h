// The steps that computed positions and control centres' positions share, when they are weighed
// against what an incident already has.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

using Positions = std::vector<v1::Position>;  // Each with its probability, likeliest first.

class PositionChoice {
 protected:
  PositionChoice(const Rules& rules, v1::Incident& incident, v1::Facts& facts);

  // These replace any flag with the same code.
  void Flag(v1::Flag code, std::string detail);
  void Unflag(v1::Flag code);
  void FlagConflict(const v1::Position& own, const v1::Position& other);

  bool IsAmong(const v1::Position& position, const Positions& others) const;
  bool Agree(const Positions& a, const Positions& b) const;
  static const v1::Position& NearestTo(const v1::Position& other, const Positions& positions);
  // "50°07.400'N 004°34.067'W (60 %) or ...".
  static std::string Alternatives(const Positions& positions);

  void SetPosition(v1::Position position);
  void AddCandidates(std::span<const v1::Position> candidates);
  // From the 406 MHz position to the nearest of these, unless an AIS or station position has given
  // the error already.
  void MeasureError(const Positions& independent);

  const Rules& rules_;
  v1::Incident& incident_;
  v1::Facts& facts_;
  double speed_kn_;
  // The position so far, with its search radius for an uncertainty, as that allows for its age.
  std::optional<v1::Position> held_;
};

}  // namespace beaconwatch::engine
