#include "services/correlator/engine/summary/summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/container/flat_hash_set.h"
#include "decoder/country.h"
#include "decoder/log/hex_message.h"
#include "proto/support/timestamps.h"
#include "registry/validation.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/corrections.h"
#include "services/correlator/engine/grouping/homing.h"
#include "services/correlator/engine/locating/computed_position.h"
#include "services/correlator/engine/locating/control_centre_positions.h"
#include "services/correlator/engine/locating/entered_position.h"
#include "services/correlator/engine/summary/alert_order.h"
#include "services/correlator/engine/summary/beacon_status.h"
#include "services/correlator/engine/summary/control_centre_alerts.h"
#include "services/correlator/engine/summary/faults.h"
#include "services/correlator/engine/summary/track.h"
#include "services/correlator/engine/summary/vessel_texts.h"

namespace beaconwatch::engine {
namespace {

constexpr int kMostReceiversListed = 20;

void ClearSummary(v1::Incident& incident) {
  incident.clear_hex_id();
  incident.clear_self_id();
  incident.clear_mmsi();
  incident.clear_call_sign();
  incident.clear_aircraft_address();
  incident.clear_aircraft_marking();
  incident.clear_country_code();
  incident.clear_country();
  incident.clear_beacon_type();
  incident.clear_text();
  incident.clear_position();
  incident.clear_unverified_position();
  incident.clear_location_error_m();
  incident.clear_drift();
  incident.clear_stray_positions();
  incident.clear_search_radius_m();
  incident.clear_search_growth_mps();
  incident.clear_altitude();
  incident.clear_altitude_m();
  incident.clear_altitude_range();
  incident.clear_beacon_status();
  incident.clear_aircraft_operator();
  incident.clear_receivers();
  incident.clear_candidate_positions();
  incident.clear_bearings();
  incident.clear_control_centre_alert();
  incident.clear_control_centre_text();
}

void SetCodedIdentity(const std::string& hex_id, v1::Incident& incident, v1::Facts& facts) {
  v1::DecodedMessage coded;
  SetIdentity(BeaconOf(Identify(HexId::Parse(hex_id).value())), coded);
  incident.set_hex_id(hex_id);
  incident.set_mmsi(coded.mmsi());
  incident.set_call_sign(coded.call_sign());
  incident.set_aircraft_address(coded.aircraft_address());
  incident.set_aircraft_marking(coded.aircraft_marking());
  incident.set_aircraft_operator(coded.aircraft_operator());
  incident.set_country_code(coded.country_code());
  incident.set_country(coded.country());
  if (coded.beacon_type() != v1::BEACON_TYPE_UNSPECIFIED)
    incident.set_beacon_type(coded.beacon_type());
  facts.set_self_id_digits(coded.self_id_digits());
}

bool HasDoubtfulIdentity(const Observation& observation) {
  return observation.control_centre() != nullptr && observation.control_centre()->identity_in_doubt;
}

void Identity(ObservationSpan observations, v1::Incident& incident, v1::Facts& facts) {
  const Observation* named = nullptr;
  const auto authority = [](const Observation* s) {
    return std::tuple(!HasDoubtfulIdentity(*s), !s->on_ais, s->control_centre() == nullptr,
                      s->hex_id.size(), !s->Has(v1::FLAG_UNCONFIRMED_DECODE));
  };
  std::set<int> self_ids;
  absl::flat_hash_set<std::string_view> heard_by;
  int self_id = 0;
  bool claimed = false;
  for (const Observation* observation : observations) {
    if (!observation->hex_id.empty() &&
        (named == nullptr || authority(observation) >= authority(named)))
      named = observation;
    if (observation->self_id != 0) {
      if (std::exchange(self_id, observation->self_id) != observation->self_id)
        self_ids.insert(self_id);
      incident.set_beacon_type(observation->type);
      claimed |= !observation->hex_id.empty();
    }
    heard_by.insert(observation->receiver);
  }
  std::vector<std::string_view> receivers(heard_by.begin(), heard_by.end());
  std::sort(receivers.begin(), receivers.end());
  for (const int heard : self_ids) facts.add_self_ids(FormatMmsi(heard));
  if (self_id != 0) incident.set_self_id(FormatMmsi(self_id));
  for (const std::string_view receiver : receivers) {
    if (incident.receivers_size() < kMostReceiversListed)
      incident.add_receivers(std::string(receiver));
  }
  if (named != nullptr && HasDoubtfulIdentity(*named)) {
    incident.set_hex_id(named->hex_id);
  } else if (named != nullptr) {
    if (!named->on_ais && named->type != v1::BEACON_TYPE_UNSPECIFIED)
      incident.set_beacon_type(named->type);
    SetCodedIdentity(named->hex_id, incident, facts);
    if (self_id != 0 && !claimed) {
      *facts.add_flags() = MakeFlag(
          v1::FLAG_JOINED_WITHOUT_HEX_ID,
          fmt::format("AIS self-ID {} has not given its Hex ID. It is taken for this beacon by {}.",
                      incident.self_id(),
                      incident.self_id().substr(5) == facts.self_id_digits()
                          ? "its last four digits and its nearness"
                          : "its registration"));
    }
  } else if (self_id == 0 && !observations.front()->homing() &&
             observations.front()->control_centre() == nullptr) {
    incident.set_mmsi(FormatMmsi(observations.front()->sender));
    if (const int code = registry::CountryOfMmsi(incident.mmsi()); !CountryName(code).empty()) {
      incident.set_country_code(code);
      incident.set_country(std::string(CountryName(code)));
    }
  }
}

// A doubt about one message matters only while no other message is free of it. One about the
// beacon's coding always does.
void DecodingFlags(ObservationSpan observations, size_t burst_count, v1::Facts& facts) {
  uint32_t of_any = 0;
  uint32_t of_all = ~uint32_t{0};
  for (const Observation* observation : observations) {
    of_any |= observation->flags;
    of_all &= observation->flags;
  }
  const auto add_from = [&](uint32_t flags, Caveat caveat) {
    if ((flags >> FlagFor(caveat) & 1) != 0)
      *facts.add_flags() = MakeFlag(FlagFor(caveat), std::string(SentenceFor(caveat)));
  };
  if (burst_count == 1) add_from(of_all, Caveat::kUnconfirmedRepair);
  for (const Caveat caveat :
       {Caveat::kUnchecked, Caveat::kUnreadableSync, Caveat::kUnknownDeviceState,
        Caveat::kOldLongMessage, Caveat::kPositionOutOfRange, Caveat::kIncomplete,
        Caveat::kUnreadableTime}) {
    add_from(of_all, caveat);
  }
  for (const Caveat caveat : {Caveat::kMixedSigns, Caveat::kUnallocatedCountry,
                              Caveat::kSpareProtocol, Caveat::kIrregularCoding}) {
    add_from(of_any, caveat);
  }
}

// Says why messages that call themselves self-tests are taken for a distress.
void FlagSelfTestsInDistress(ObservationSpan observations, v1::Facts& facts) {
  const auto is_test = [](const Observation* s) { return s->mode == v1::MODE_SELF_TEST; };
  const auto first = std::find_if(observations.begin(), observations.end(), is_test);
  if (first == observations.end()) return;
  auto& flags = *facts.mutable_flags();
  flags.erase(std::remove_if(flags.begin(), flags.end(),
                             [](const v1::Flagged& f) { return f.code() == v1::FLAG_MIXED_SIGNS; }),
              flags.end());
  *flags.Add() = MakeFlag(
      v1::FLAG_MIXED_SIGNS,
      fmt::format(fmt::runtime(first == observations.begin()
                                   ? "Since {} it has sent self-tests as often as a beacon in "
                                     "distress. A real self-test is one burst."
                                   : "It was active, and at {} began to say that it is under test, "
                                     "but it has gone on transmitting."),
                  FormatUtc((*first)->heard)));
}

void FlagSharedIdentity(v1::Facts& facts) {
  *facts.add_flags() =
      MakeFlag(v1::FLAG_SHARED_IDENTITY,
               "Another transmitter has the same identity and a track of its own. "
               "Each is a separate incident, and a registration may be the other's.");
}

void DistressFlags(ObservationSpan observations, const v1::Incident& incident, v1::Facts& facts) {
  FlagSelfTestsInDistress(observations, facts);
  if (incident.burst_count() == 1 && !observations.front()->homing() &&
      observations.front()->control_centre() == nullptr) {
    *facts.add_flags() = MakeFlag(
        v1::FLAG_SINGLE_BURST,
        fmt::format("Only one burst has been heard, at {}. A sinking or a crash can leave no more.",
                    FormatUtc(observations.front()->heard)));
  }
  if (incident.beacon_type() == v1::BEACON_TYPE_SHIP_SECURITY) {
    *facts.add_flags() = MakeFlag(v1::FLAG_SHIP_SECURITY,
                                  "This is a covert ship security alert. Do not call the vessel: "
                                  "tell its flag state's competent authority.");
  }
}

Observations WithoutRejected(ObservationSpan observations, const v1::Incident& incident) {
  const auto is_rejected = [&](const std::optional<Fix>& fix) {
    return fix && IsRejected(incident, fix->place, fix->source);
  };
  Observations believed;
  std::ranges::copy_if(observations, std::back_inserter(believed), [&](const Observation* s) {
    return !is_rejected(s->reported) && !is_rejected(s->extras().station) &&
           !is_rejected(s->extras().unverified);
  });
  return believed;
}

int64_t CountBursts(const std::vector<size_t>& bursts) {
  int64_t count = 0;
  for (size_t i = 0; i < bursts.size(); ++i) count += bursts[i] == i ? 1 : 0;
  return count;
}

}  // namespace

int64_t CountOwnBursts(ObservationSpan observations, const Rules& rules) {
  Observations own(observations.begin(), observations.end());
  const Observations homing = TakeHoming(own);
  return CountBursts(FindBursts(own.empty() ? homing : own, rules));
}

void Summarise(const Activation& activation, const Rules& rules, v1::IncidentRecord& record) {
  const Observations& all = activation.observations;
  // A homing signal only may be the beacon's, so it has no say in the beacon's times or state.
  Observations own(all.begin(), all.end());
  const Observations homing = TakeHoming(own);
  const ObservationSpan observations = own.empty() ? homing : own;
  v1::Incident& incident = *record.mutable_incident();
  v1::Facts& facts = *record.mutable_facts();
  const auto signs = [&] {
    return std::pair(LastSign(record), facts.satellite_due_time().seconds());
  };
  const auto signs_before = signs();
  ClearSummary(incident);
  facts.Clear();
  facts.set_tracked(true);
  const std::vector<size_t> bursts = FindBursts(observations, rules);
  const v1::LeftOut& left_out = record.left_out();
  const size_t burst_count = CountBursts(bursts) + left_out.burst_count();

  incident.set_mode(activation.mode);
  *incident.mutable_first_heard_time() = StampOf(observations.front()->heard);
  *incident.mutable_last_heard_time() = StampOf(observations.back()->heard);
  incident.set_observation_count(all.size() + left_out.observation_count());
  incident.set_burst_count(burst_count);
  facts.set_last_receiver(observations.back()->receiver);
  Identity(observations, incident, facts);
  const Observations present = SinceClosing(observations, bursts, record);
  SummariseControlCentreAlerts(observations, present, incident, facts);
  SetAlertOrder(observations, bursts, activation.doubtful, rules, facts);
  if (signs() != signs_before) record.set_silent(false);
  DecodingFlags(observations, burst_count, facts);
  if (incident.mode() == v1::MODE_DISTRESS) {
    DistressFlags(observations, incident, facts);
    FlagDoubtfulTime(observations, rules, facts);
  }
  if (activation.shared_identity) FlagSharedIdentity(facts);
  SummariseTexts(present, incident, facts);
  SummariseBeaconStatus(present, rules, incident, facts);
  if (incident.corrections().empty()) {
    SummariseTrack(present, activation.doubtful, rules, incident, facts);
  } else if (const Observations believed = WithoutRejected(present, incident); !believed.empty()) {
    SummariseTrack(believed, activation.doubtful, rules, incident, facts);
  }
  if (facts.stray_count() > 0) facts.set_stray_count(facts.stray_count() + left_out.stray_count());
  SummariseMeasurements(all, rules, record);
  WeighControlCentrePositions(present, rules, incident, facts);
  if (facts.measurements_digest() == 0) facts.clear_coded_position();
  SummariseFaults(own, incident, facts);
  SummariseHoming(homing, own.empty(), rules, incident, facts);
  TakeEnteredPosition(rules, incident, facts);
  record.clear_summary_owed();
}

}  // namespace beaconwatch::engine
