#include "services/common/formats/cap_export.h"

#include <fmt/core.h>

#include <pugixml.hpp>
#include <sstream>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/formats/incident_summary.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"

namespace beaconwatch::formats {
namespace {

// CAP 3.3.2 writes UTC as "-00:00", and never as "Z".
std::string CapTime(const google::protobuf::Timestamp& time) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%S-00:00", TimeOf(time), absl::UTCTimeZone());
}

// Nothing for an empty value. XML cannot hold the two characters that are replaced.
void AddElement(pugi::xml_node parent, const char* name, const std::string& value) {
  if (value.empty()) return;
  parent.append_child(name).text() =
      absl::StrReplaceAll(value, {{"\xEF\xBF\xBE", "?"}, {"\xEF\xBF\xBF", "?"}}).c_str();
}

pugi::xml_node BeginAlert(pugi::xml_document& document, const v1::CapMessage& message,
                          const char* status, const char* type) {
  pugi::xml_node declaration = document.append_child(pugi::node_declaration);
  declaration.append_attribute("version") = "1.0";
  declaration.append_attribute("encoding") = "UTF-8";
  pugi::xml_node alert = document.append_child("alert");
  alert.append_attribute("xmlns") = "urn:oasis:names:tc:emergency:cap:1.2";
  AddElement(alert, "identifier", message.identifier());
  AddElement(alert, "sender", message.sender());
  AddElement(alert, "sent", CapTime(message.sent_time()));
  AddElement(alert, "status", status);
  AddElement(alert, "msgType", type);
  AddElement(alert, "scope", "Restricted");
  AddElement(alert, "restriction", "For search and rescue authorities only");
  return alert;
}

std::string Written(const pugi::xml_document& document) {
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

void AddParameters(const v1::Incident& incident, pugi::xml_node info) {
  const auto add = [&](const char* name, const std::string& value) {
    if (value.empty()) return;
    const pugi::xml_node parameter = info.append_child("parameter");
    AddElement(parameter, "valueName", name);
    AddElement(parameter, "value", value);
  };
  add("hex_id", incident.hex_id());
  add("self_id", incident.self_id());
  add("mmsi", incident.mmsi());
  add("state", WordFor(incident.state()));
  if (incident.has_position()) add("position_time", CapTime(incident.position().time()));
  for (const v1::Flagged& flag : incident.flags()) add("flag", WordFor(flag.code()));
}

void AddAreas(const v1::Incident& incident, pugi::xml_node info) {
  const auto add = [&](const std::string& description, const v1::Position& position,
                       double radius_m) {
    const pugi::xml_node area = info.append_child("area");
    AddElement(area, "areaDesc", description + ", " + SourceAndTime(position));
    AddElement(area, "circle",
               fmt::format("{:.5f},{:.5f} {:.3f}", position.latitude_deg(),
                           position.longitude_deg(), radius_m / 1000));
  };
  if (incident.has_position()) {
    add("Search area around " + FormatDegreesMinutes(PlaceOf(incident.position())),
        incident.position(), incident.search_radius_m());
  }
  for (const v1::Position& candidate : incident.candidate_positions()) {
    add("Possible position, " + LikelihoodOf(candidate), candidate, candidate.uncertainty_m());
  }
}

}  // namespace

std::string ToCap(const v1::Incident& incident, const v1::CapMessage& message,
                  const CapMessages& earlier, const std::string& link) {
  const bool over = incident.state() >= v1::STATE_CANCELLED;
  const char* status = HasFlag(incident, v1::FLAG_DRILL)      ? "Exercise"
                       : incident.mode() == v1::MODE_DISTRESS ? "Actual"
                                                              : "Test";
  pugi::xml_document document;
  pugi::xml_node alert = BeginAlert(document, message, status,
                                    earlier.empty() ? "Alert"
                                    : over          ? "Cancel"
                                                    : "Update");
  AddElement(alert, "references",
             absl::StrJoin(earlier, " ", [](std::string* out, const v1::CapMessage& each) {
               *out += fmt::format("{},{},{}", each.sender(), each.identifier(),
                                   CapTime(each.sent_time()));
             }));
  AddElement(alert, "incidents", incident.id());
  const pugi::xml_node info = alert.append_child("info");
  AddElement(info, "language", "en");
  if (IsShipSecurityAlert(incident)) AddElement(info, "category", "Security");
  AddElement(info, "category", "Rescue");
  AddElement(info, "event", Join({ModeInCapitals(incident.mode()), KindOf(incident)}, ": "));
  AddElement(info, "urgency", incident.has_closed() ? "Past" : "Immediate");
  AddElement(info, "severity", over ? "Unknown" : "Extreme");
  AddElement(info, "certainty",
             incident.possible_false_alert() || HasFlag(incident, v1::FLAG_HOMING_ONLY)
                 ? "Possible"
                 : "Observed");
  AddElement(info, "onset", CapTime(incident.first_heard_time()));
  AddElement(info, "senderName", "Beaconwatch, which is not a mission control centre");
  AddElement(info, "headline", Headline(incident));
  AddElement(info, "description", Brief(incident, {}));
  AddElement(info, "instruction",
             HasFlag(incident, v1::FLAG_SHIP_SECURITY) ? "Do not call the vessel." : "");
  AddElement(info, "web", link);
  AddParameters(incident, info);
  AddAreas(incident, info);
  return Written(document);
}

std::string CapTest(const v1::CapMessage& message) {
  pugi::xml_document document;
  AddElement(BeginAlert(document, message, "Test", "Alert"), "note",
             "This is a test of notifications from Beaconwatch.");
  return Written(document);
}

void RememberCapMessage(v1::CapMessage message, CapMessages& earlier) {
  constexpr int kMostReferences = 10;
  earlier.Add(std::move(message));
  if (earlier.size() > kMostReferences) earlier.DeleteSubrange(1, 1);
}

}  // namespace beaconwatch::formats
