// Compares what a beacon transmits with its registration, and flags the differences.
#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "decoder/country.h"
#include "proto/support/timestamps.h"
#include "registry/validation.h"
#include "services/common/api/messages.h"
#include "services/correlator/engine/evidence/evidence.h"

namespace beaconwatch::engine {
namespace {

void Raise(v1::Incident& incident, v1::Flag code, std::string detail) {
  *incident.add_flags() = MakeFlag(code, std::move(detail));
}

void ExplainMiss(const v1::IncidentRecord& record, v1::Incident& incident) {
  const bool by_hex_id = !incident.hex_id().empty();
  // SARTs and man overboard devices are not expected in a register of 406 MHz beacons.
  const bool expected = by_hex_id || incident.beacon_type() == v1::BEACON_TYPE_EPIRB;
  if (record.looked_up().empty()) {
    if (expected)
      Raise(incident, v1::FLAG_REGISTRY_PENDING,
            "The registry has not answered yet; the registration will follow.");
    return;
  }
  if (by_hex_id) {
    Raise(incident, v1::FLAG_UNREGISTERED,
          fmt::format("Hex ID {} is not in this registry.{}", incident.hex_id(),
                      incident.country().empty()
                          ? ""
                          : fmt::format(" Its country is {}.", incident.country())));
  } else if (expected && incident.near_matches().empty()) {
    Raise(incident, v1::FLAG_UNREGISTERED,
          fmt::format("No registration has self-ID {}, and the Hex ID has not been heard.",
                      incident.self_id()));
  }
  if (incident.near_matches().empty()) return;
  const std::string ids =
      absl::StrJoin(incident.near_matches(), ", ",
                    [](std::string* out, const v1::Registration& near) { *out += near.hex_id(); });
  if (!by_hex_id && incident.near_matches_size() == 1) {
    const bool scrapped = incident.near_matches(0).status() == v1::Registration::STATUS_DISPOSED;
    return Raise(
        incident, v1::FLAG_NEAR_MATCH,
        fmt::format("Registration {} has self-ID {}, but it is not taken for the match: {}.", ids,
                    incident.self_id(),
                    scrapped ? "that beacon was scrapped, and self-IDs are used again"
                             : "other devices have the same number"));
  }
  Raise(incident, v1::FLAG_NEAR_MATCH,
        by_hex_id
            ? fmt::format("Registered one typing slip away: {}. That is not a match, but it may be "
                          "this beacon, mistyped.",
                          ids)
            : fmt::format(
                  "Several registrations have self-ID {}: {}. None can be taken for the match.",
                  incident.self_id(), ids));
}

void CompareIdentity(const v1::Facts& facts, v1::Incident& incident) {
  const v1::Registration& registration = incident.registration();
  const auto compare = [&](v1::Flag code, const char* what, const std::string& sent,
                           const std::vector<std::string>& registered) {
    if (!registry::Contradicts(sent, registered)) return false;
    Raise(incident, code,
          fmt::format("The beacon sends {} {}, but is registered with {}.", what, sent,
                      absl::StrJoin(registered, " and ")));
    return true;
  };
  compare(v1::FLAG_MMSI_MISMATCH, "MMSI", incident.mmsi(), registry::MmsisOf(registration));
  compare(v1::FLAG_CALL_SIGN_MISMATCH, "call sign", incident.call_sign(),
          registry::CallSignsOf(registration));
  if (!registration.self_id().empty() && !compare(v1::FLAG_SELF_ID_MISMATCH, "self-ID",
                                                  incident.self_id(), {registration.self_id()})) {
    compare(v1::FLAG_SELF_ID_MISMATCH, "a self-ID ending in", facts.self_id_digits(),
            {registration.self_id().substr(5)});
  }
  const int flag_state =
      registry::ForeignFlagState(static_cast<int>(incident.country_code()), registration);
  if (flag_state != 0) {
    Raise(incident, v1::FLAG_COUNTRY_MISMATCH,
          fmt::format("The beacon is coded for {}, but its registered vessel's MMSI is of {}.",
                      incident.country(), CountryName(flag_state)));
  }
}

void CheckStanding(v1::Incident& incident) {
  const v1::Registration& registration = incident.registration();
  // Each holds through its last day.
  const std::string today = FormatDay(TimeOf(incident.last_heard_time()));
  const auto expired = [&](const std::string& day) { return !day.empty() && day < today; };
  if (expired(registration.registration_expiry())) {
    Raise(incident, v1::FLAG_REGISTRATION_EXPIRED,
          fmt::format("The registration expired on {}: its details may be out of date.",
                      registration.registration_expiry()));
  }
  if (expired(registration.battery_expiry())) {
    Raise(incident, v1::FLAG_BATTERY_EXPIRED,
          fmt::format("The battery expired on {}: the beacon may stop early.",
                      registration.battery_expiry()));
  }
  if (registration.status() == v1::Registration::STATUS_SOLD) {
    Raise(incident, v1::FLAG_SOLD,
          "The beacon is registered as sold: the owner shown may know who has it now.");
  } else if (registration.status() == v1::Registration::STATUS_STOLEN) {
    Raise(
        incident, v1::FLAG_STOLEN,
        "The beacon is registered as stolen: it may be with someone else, who may be in distress.");
  } else if (registration.status() == v1::Registration::STATUS_DISPOSED) {
    Raise(incident, v1::FLAG_DISPOSED, "The beacon is registered as scrapped.");
  }
}

}  // namespace

void Reconcile(v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  if ((incident.hex_id().empty() && incident.self_id().empty()) ||
      incident.mode() == v1::MODE_SYSTEM)
    return;
  if (!incident.has_registration()) {
    ExplainMiss(record, incident);
    return;
  }
  if (incident.hex_id().empty()) {
    Raise(incident, v1::FLAG_MATCHED_BY_SELF_ID,
          fmt::format("The Hex ID has not been heard. The registration is the only one here with "
                      "self-ID {}, but self-IDs are not unique.",
                      incident.self_id()));
  }
  CompareIdentity(record.facts(), incident);
  CheckStanding(incident);
}

}  // namespace beaconwatch::engine
