#include "services/correlator/engine/locating/control_centre_positions.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/corrections.h"
#include "services/correlator/engine/locating/confirmation.h"
#include "services/correlator/engine/locating/position_choice.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

constexpr size_t kMostDetections = 8;

// One pass's Doppler positions, or one DOA position.
struct Detection {
  const v1::ControlCentreAlert* alert;
  Positions places;
  std::string image;  // The name of the one that the centre takes for the mirror image.
  // The one place that is left, once it has been held against the other positions.
  std::optional<v1::Position> settled;
  bool confirmed = false;

  v1::Source source() const { return places.front().source(); }
  absl::Time time() const { return TimeOf(places.front().time()); }

  // Table 3.2.4 of the USMCC's manual. An alert does not name the satellites of a DOA position.
  bool IsIndependentOf(const Detection& other) const {
    const absl::Duration apart = absl::AbsDuration(time() - other.time());
    if (source() != other.source()) return true;
    if (source() == v1::SOURCE_DOA) return apart >= absl::Minutes(30);
    return alert->satellite() != other.alert->satellite() || apart >= absl::Minutes(20);
  }
};

Detection DetectionIn(const v1::ControlCentreAlert& alert, v1::Source source) {
  Detection detection = {&alert};
  for (const bool image : {false, true}) {
    for (const v1::ControlCentreAlert::Solution& solution : alert.solutions()) {
      if (solution.position().source() != source || solution.likely_image() != image) continue;
      v1::Position& place = detection.places.emplace_back(solution.position());
      if (!place.has_probability()) place.set_probability(source == v1::SOURCE_DOPPLER ? 0.5 : 1);
      if (image) detection.image = solution.name();
    }
  }
  return detection;
}

class ControlCentreWeighing : PositionChoice {
 public:
  ControlCentreWeighing(ObservationSpan observations, const Rules& rules, v1::Incident& incident,
                        v1::Facts& facts)
      : PositionChoice(rules, incident, facts),
        own_candidates_(incident.candidate_positions().begin(),
                        incident.candidate_positions().end()) {
    for (auto next = observations.rbegin(); next != observations.rend(); ++next) {
      if (const ControlCentreReport* report = (*next)->control_centre()) {
        Take(report->alert);
      } else if (AnyFixOf(**next) != nullptr) {
        last_located_by_us_ = std::max(last_located_by_us_, (*next)->heard);
      }
    }
  }

  void Run() {
    if (!reference_ && detections_.empty()) return;
    for (Detection& detection : detections_) Settle(detection);
    MeasureError(detections_.empty() ? Positions{*reference_} : detections_.front().places);
    Unflag(v1::FLAG_NOT_LOCATED);
    const std::optional<v1::Position> lead = Lead();
    if (lead) SetPosition(*lead);
    incident_.has_position() ? NoteConflicts(lead.has_value()) : ListAlternatives();
    if (incident_.control_centre_alert().type() == v1::ControlCentreAlert::TYPE_POSITION_CONFLICT &&
        !HasFlag(facts_, v1::FLAG_POSITION_CONFLICT)) {
      Flag(v1::FLAG_POSITION_CONFLICT,
           "The control centre says that its positions for this beacon are over 20 km apart.");
    }
    Confirm();
  }

 private:
  void Take(const v1::ControlCentreAlert& alert) {
    for (const v1::Source source : {v1::SOURCE_MCC_REFERENCE, v1::SOURCE_DOA, v1::SOURCE_DOPPLER}) {
      Detection detection = DetectionIn(alert, source);
      const auto is_rejected = [&](const v1::Position& place) {
        return IsRejected(incident_, place);
      };
      const bool overruled = std::erase_if(detection.places, is_rejected) > 0;
      if (detection.places.empty()) continue;
      if (overruled) detection.settled = detection.places.front();
      if (source == v1::SOURCE_MCC_REFERENCE) {
        if (!reference_) reference_ = detection.places.front();
        continue;
      }
      // A later message about the same pass replaces the earlier.
      const auto repeats = [&](const Detection& later) {
        return source == v1::SOURCE_DOPPLER && !detection.IsIndependentOf(later);
      };
      if (detections_.size() < kMostDetections && std::ranges::none_of(detections_, repeats))
        detections_.push_back(std::move(detection));
    }
  }

  // However likely a Doppler position is called, only another position can rule out its mirror.
  void Settle(Detection& detection) const {
    std::vector<Positions> witnesses;
    if (reference_) witnesses.push_back({*reference_});
    if (held_) witnesses.push_back({*held_});
    for (const Detection& other : detections_) {
      if (detection.IsIndependentOf(other)) witnesses.push_back(other.places);
    }
    if (!held_) witnesses.push_back(own_candidates_);
    if (detection.source() == v1::SOURCE_DOA) detection.settled = detection.places.front();
    for (const Positions& witness : witnesses) {
      const auto is_seen = [&](const v1::Position& place) { return IsAmong(place, witness); };
      if (std::ranges::count_if(detection.places, is_seen) != 1) continue;
      detection.settled = *std::ranges::find_if(detection.places, is_seen);
      detection.confirmed = Match(*detection.settled, NearestTo(*detection.settled, witness));
      return;
    }
  }

  // Whether it is the more certain of the two, once both have aged to the later of their times.
  bool IsBetter(const v1::Position& a, const v1::Position& b) const {
    const absl::Time then = std::max(TimeOf(a.time()), TimeOf(b.time()));
    const auto grown_m = [&](const v1::Position& position) {
      return position.uncertainty_m() + RunM(speed_kn_, then - TimeOf(position.time()));
    };
    return grown_m(a) < grown_m(b);
  }

  // A beacon renews its position only every few minutes, so one that our receivers heard just
  // before, and that matches, is as new as the reference.
  bool OutranksReference(const v1::Position& position) const {
    const absl::Time referenced = TimeOf(reference_->time());
    const absl::Time recent = referenced - kUsualFixInterval;
    const bool as_new = TimeOf(position.time()) >= recent && last_located_by_us_ >= recent &&
                        Match(position, *reference_);
    return (TimeOf(position.time()) > referenced || as_new) && IsBetter(position, *reference_);
  }

  // Nothing if the position that the incident has is to stay, or there is to be none.
  std::optional<v1::Position> Lead() const {
    std::optional<v1::Position> lead;
    for (auto next = detections_.rbegin(); next != detections_.rend(); ++next) {
      if (!next->settled || (held_ && !IsAmong(*next->settled, {*held_}))) continue;
      const std::optional<v1::Position>& so_far = lead ? lead : held_;
      if (!so_far || IsBetter(*next->settled, *so_far) ||
          (!held_ && !IsAmong(*next->settled, {*so_far})))
        lead = next->settled;
    }
    if (!reference_) return lead;
    if (lead && OutranksReference(*lead)) return lead;
    if (held_ && OutranksReference(incident_.position())) return std::nullopt;
    return reference_;
  }

  void AddRivals(Positions rivals) {
    for (v1::Position& rival : rivals)
      rival.set_probability((rival.has_probability() ? rival.probability() : 1) / 2);
    AddCandidates(rivals);
  }

  void NoteConflicts(bool replaced) {
    const Positions chosen = {incident_.position()};
    std::vector<Positions> rivals;
    if (replaced && held_) rivals.push_back({*held_});
    if (reference_) rivals.push_back({*reference_});
    // One before the latest counts only while nothing else has a say.
    const size_t counted = reference_ || held_ || detections_.front().confirmed ? 1 : 2;
    for (size_t i = 0; i < std::min(counted, detections_.size()); ++i) {
      if (!reference_ || detections_[i].time() >= TimeOf(reference_->time()))
        rivals.push_back(detections_[i].places);
    }
    // Our own candidates are mirror images that this position settles, or else conflict with it.
    if (replaced && !own_candidates_.empty()) {
      incident_.clear_candidate_positions();
      Unflag(v1::FLAG_AMBIGUOUS_POSITION);
      if (!held_ || !Agree(chosen, {*held_}) || HasFlag(facts_, v1::FLAG_POSITION_CONFLICT))
        rivals.push_back(own_candidates_);
    }
    for (const Positions& rival : rivals) {
      if (Agree(chosen, rival)) continue;
      AddRivals(rival);
      FlagConflict(NearestTo(chosen[0], rival), chosen[0]);
    }
  }

  void ListAlternatives() {
    const Detection& latest = detections_.front();
    incident_.clear_candidate_positions();
    const Positions& earlier = detections_.size() > 1 ? detections_[1].places : own_candidates_;
    if (earlier.empty() || Agree(latest.places, earlier)) {
      AddCandidates(latest.places);
    } else {
      AddRivals(latest.places);
      AddRivals(earlier);
      FlagConflict(NearestTo(earlier.front(), latest.places), earlier.front());
    }
    Flag(
        v1::FLAG_AMBIGUOUS_POSITION,
        fmt::format("A satellite pass gives {}.{} Another pass, a bearing or the beacon's own "
                    "position would settle it.",
                    Alternatives(latest.places),
                    latest.image.empty()
                        ? ""
                        : fmt::format(" The control centre finds that {}, which is listed last, is "
                                      "probably the mirror image, whatever its percentage.",
                                      latest.image)));
  }

  void Confirm() {
    if (HasFlag(facts_, v1::FLAG_POSITION_CONFLICT)) return Unflag(v1::FLAG_POSITION_CONFIRMED);
    if (incident_.beacon_type() == v1::BEACON_TYPE_ELT_DT || !incident_.has_position()) return;
    if (reference_) {
      Flag(v1::FLAG_POSITION_CONFIRMED,
           "The control centre has matched two independent positions, and gives a reference "
           "position.");
    } else if (std::ranges::any_of(detections_, [&](const Detection& each) {
                 return each.confirmed && Match(*each.settled, incident_.position());
               })) {
      Flag(v1::FLAG_POSITION_CONFIRMED,
           "A control centre's position and an independent one are within 20 km of each other.");
    }
  }

  const Positions own_candidates_;
  std::optional<v1::Position> reference_;  // The latest.
  std::vector<Detection> detections_;      // The latest first.
  absl::Time last_located_by_us_ = absl::InfinitePast();
};

}  // namespace

void WeighControlCentrePositions(ObservationSpan observations, const Rules& rules,
                                 v1::Incident& incident, v1::Facts& facts) {
  if (incident.has_control_centre_alert())
    ControlCentreWeighing(observations, rules, incident, facts).Run();
}

}  // namespace beaconwatch::engine
