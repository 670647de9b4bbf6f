// `incidents`: lists, shows, exports and acts on incidents.
#include <fmt/core.h>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "proto/support/timestamps.h"
#include "services/cli/commands/commands.h"
#include "services/common/api/messages.h"
#include "services/common/formats/text.h"
#include "services/common/formats/track_export.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using AlertsStub = v1::AlertsService::Stub;

Client<v1::AlertsService> Alerts(const Invocation& call) {
  return {call.settings, &Settings::alerts_address};
}

v1::ListIncidentsRequest SearchOf(const Invocation& call) {
  v1::ListIncidentsRequest request;
  request.set_all(call.Has("--all"));
  request.set_identity(call.Text("--identity"));
  request.set_centre(call.Text("--centre"));
  for (const absl::string_view word :
       absl::StrSplit(call.Text("--state"), ',', absl::SkipEmpty())) {
    v1::State state{};
    if (!v1::State_Parse("STATE_" + absl::AsciiStrToUpper(word), &state))
      throw UsageError("--state: use open, acknowledged, silent, cancelled or closed");
    request.add_states(state);
  }
  if (const auto since = call.Time("--since")) *request.mutable_since_time() = StampOf(*since);
  if (const auto until = call.Time("--until")) *request.mutable_until_time() = StampOf(*until);
  if (const std::vector<double> box = call.Numbers("--area", 4, 4); !box.empty()) {
    request.mutable_area()->set_south_deg(box[0]);
    request.mutable_area()->set_west_deg(box[1]);
    request.mutable_area()->set_north_deg(box[2]);
    request.mutable_area()->set_east_deg(box[3]);
  }
  return request;
}

absl::Status ListIncidents(const Invocation& call) {
  bool any = false;
  RETURN_IF_ERROR(
      Alerts(call).ForEachPage(&AlertsStub::ListIncidents, SearchOf(call), [&](const auto& page) {
        for (const v1::Incident& incident : page.incidents())
          call.Print(incident, [&] { return formats::Describe(incident) + '\n'; });
        any |= !page.incidents().empty();
      }));
  if (!any && !call.Has("--json"))
    Out(call.Has("--all") ? "No incidents.\n"
                          : "No incidents. Closed ones and tests are shown with --all.\n");
  return absl::OkStatus();
}

absl::StatusOr<v1::GetIncidentResponse> FetchIncident(const Invocation& call) {
  v1::GetIncidentRequest request;
  request.set_id(call.Text("ID"));
  return Alerts(call).Call(&AlertsStub::GetIncident, request);
}

absl::StatusOr<std::vector<v1::Observation>> FetchObservations(const Invocation& call) {
  v1::ListObservationsRequest request;
  request.set_id(call.Text("ID"));
  std::vector<v1::Observation> observations;
  RETURN_IF_ERROR(
      Alerts(call).ForEachPage(&AlertsStub::ListObservations, request, [&](const auto& page) {
        observations.insert(observations.end(), page.observations().begin(),
                            page.observations().end());
      }));
  return observations;
}

absl::Status ShowIncident(const Invocation& call) {
  ASSIGN_OR_RETURN(const v1::GetIncidentResponse found, FetchIncident(call));
  call.Print(found, [&] {
    return formats::Brief(found.incident(), {found.timeline().begin(), found.timeline().end()});
  });
  return absl::OkStatus();
}

absl::Status ShowObservations(const Invocation& call) {
  ASSIGN_OR_RETURN(const auto observations, FetchObservations(call));
  for (const v1::Observation& observation : observations) {
    const v1::DecodedMessage& message = observation.message();
    call.Print(observation, [&] {
      return fmt::format("{}  {}  {}\n    {}", FormatUtc(TimeOf(message.heard_time())),
                         message.receiver(), message.raw(), formats::Summary(message));
    });
  }
  return absl::OkStatus();
}

absl::Status ExportAsMessage(const Invocation& call, v1::ExportIncidentRequest::Format format) {
  v1::ExportIncidentRequest request;
  request.set_id(call.Text("ID"));
  request.set_format(format);
  request.set_personal_data(call.Has("--personal-data"));
  ASSIGN_OR_RETURN(const auto response, Alerts(call).Call(&AlertsStub::ExportIncident, request));
  Out(response.text());
  return absl::OkStatus();
}

absl::Status ExportIncident(const Invocation& call) {
  const size_t format = call.Choice("--format", {"geojson", "gpx", "sit185", "cap"}).value_or(0);
  if (format == 2) return ExportAsMessage(call, v1::ExportIncidentRequest::FORMAT_SIT185);
  if (format == 3) return ExportAsMessage(call, v1::ExportIncidentRequest::FORMAT_CAP);
  if (call.Has("--personal-data")) throw UsageError("--personal-data is for sit185 and cap");
  const bool gpx = format == 1;
  ASSIGN_OR_RETURN(const v1::GetIncidentResponse found, FetchIncident(call));
  if (!found.incident().merged_into().empty())
    return absl::FailedPreconditionError("it has merged into incident " +
                                         found.incident().merged_into());
  ASSIGN_OR_RETURN(const auto observations, FetchObservations(call));
  Out((gpx ? formats::ToGpx : formats::ToGeoJson)(
      found.incident(), formats::WithoutStrays(formats::TrackOf(observations), found.incident())));
  return absl::OkStatus();
}

template <typename Request, typename Response>
absl::Status ActOn(const Invocation& call,
                   grpc::Status (AlertsStub::*method)(grpc::ClientContext*, const Request&,
                                                      Response*),
                   Request request = {}) {
  request.set_id(call.Text("ID"));
  request.set_etag(call.Text("--etag"));
  ASSIGN_OR_RETURN(const Response response, Alerts(call).Call(method, request));
  call.Print(response.incident(), [&] { return formats::Describe(response.incident()); });
  return absl::OkStatus();
}

absl::Status NoteIncident(const Invocation& call) {
  v1::NoteIncidentRequest request;
  request.set_note(call.Text("TEXT"));
  return ActOn(call, &AlertsStub::NoteIncident, request);
}

absl::Status HandOver(const Invocation& call) {
  v1::HandOverIncidentRequest request;
  request.set_centre(call.Text("CENTRE"));
  request.set_note(call.Text("--note"));
  return ActOn(call, &AlertsStub::HandOverIncident, request);
}

absl::Status CloseIncident(const Invocation& call) {
  v1::CloseIncidentRequest request;
  request.set_outcome(static_cast<v1::Outcome>(
      1 + call.Choice("OUTCOME", {"rescued", "false-alert", "unknown"}).value()));
  request.set_note(call.Text("--note"));
  request.set_cause(call.Text("--cause"));
  if (const auto place = call.Place("--position"))
    *request.mutable_switch_off_position() = ToProto(*place, v1::SOURCE_UNSPECIFIED, std::nullopt);
  return ActOn(call, &AlertsStub::CloseIncident, request);
}

absl::Status Correct(const Invocation& call, const v1::Correction& correction) {
  v1::CorrectIncidentRequest request;
  *request.mutable_correction() = correction;
  request.set_note(call.Text("--note"));
  return ActOn(call, &AlertsStub::CorrectIncident, request);
}

absl::Status EnterPosition(const Invocation& call) {
  const std::optional<Position> place = call.Place("--position");
  if (!place || place->uncertainty_m <= 0 || !call.Has("--source"))
    throw UsageError("give --position LAT,LON,METRES and --source");
  v1::Correction correction;
  *correction.mutable_entered_position() = ToProto(*place, v1::SOURCE_OFFICER, call.Time("--time"));
  correction.set_origin(call.Text("--source"));
  return Correct(call, correction);
}

absl::Status RejectPosition(const Invocation& call) {
  v1::Correction correction;
  if (const std::optional<Position> place = call.Place("--position")) {
    *correction.mutable_rejected_position() = ToProto(*place, v1::SOURCE_UNSPECIFIED, std::nullopt);
    return Correct(call, correction);
  }
  ASSIGN_OR_RETURN(const v1::GetIncidentResponse found, FetchIncident(call));
  if (!found.incident().has_position())
    return absl::FailedPreconditionError("it has no position; name a candidate with --position");
  *correction.mutable_rejected_position() = found.incident().position();
  return Correct(call, correction);
}

absl::Status Relate(bool related, const Invocation& call) {
  v1::Correction correction;
  *(related ? correction.mutable_related_id() : correction.mutable_unrelated_id()) =
      call.Text("OTHER");
  return Correct(call, correction);
}

absl::Status UndoCorrection(const Invocation& call) {
  v1::UndoCorrectionRequest request;
  request.set_correction_id(call.Text("CORRECTION"));
  request.set_note(call.Text("--note"));
  return ActOn(call, &AlertsStub::UndoCorrection, request);
}

absl::Status RedactNote(const Invocation& call) {
  v1::RedactNoteRequest request;
  request.set_id(call.Text("ID"));
  request.set_text(call.Text("TEXT"));
  ASSIGN_OR_RETURN(const auto response, Alerts(call).Call(&AlertsStub::RedactNote, request));
  call.Print(response, [&] {
    return fmt::format("Removed from {} of the timeline's entries.\n", response.entry_count());
  });
  return absl::OkStatus();
}

absl::Status AnnounceTest(const Invocation& call) {
  v1::AnnounceTestRequest request;
  v1::TestWindow& window = *request.mutable_window();
  const absl::Time start = call.Time("--start").value_or(absl::Now());
  const absl::Time end = start + call.Span("--duration").value_or(absl::Minutes(30));
  window.set_beacon_id(call.Text("BEACON"));
  window.set_reason(call.Text("--reason"));
  *window.mutable_start_time() = StampOf(start);
  *window.mutable_end_time() = StampOf(end);
  ASSIGN_OR_RETURN(const auto response, Alerts(call).Call(&AlertsStub::AnnounceTest, request));
  call.Print(response.window(), [&] {
    return fmt::format("Announced for {} to {}. An alert will still be delivered, with a flag.\n",
                       FormatUtc(start), FormatUtc(end));
  });
  return absl::OkStatus();
}

}  // namespace

Commands IncidentCommands() {
  const Option id = {"ID", "The incident's number"};
  const Option etag = {"--etag ETAG", "Refuse if the incident has changed since it had this etag"};
  const Option other = {"OTHER", "The other incident's number"};
  const Option note = {"--note TEXT", "For the timeline"};
  return {
      {"incidents",
       "List, read and act on incidents",
       {"incidents list", "incidents show 1", "incidents acknowledge 1"}},
      {"incidents list",
       "List the distress incidents that are not closed, or search",
       {"incidents list", "incidents list --all --identity 1D65E7DA60FFBFF",
        "incidents list --state open,silent --area 48,-8,52,-2"},
       kClientSettings,
       {{"--all", "Closed incidents and tests too"},
        {"--identity ID", "A Hex ID, self-ID, MMSI or call sign"},
        {"--state STATES",
         "Any of open, acknowledged, silent, cancelled and closed, separated by commas"},
        {"--since TIME", "Heard at or after this"},
        {"--until TIME", "Heard at or before this"},
        {"--area S,W,N,E", "In this box of degrees, which may cross 180"},
        {"--centre NAME", "Those that this centre is told of"},
        kJson},
       ListIncidents},
      {"incidents show",
       "Print a one-page brief",
       {"incidents show 1"},
       kClientSettings,
       {id, kJson},
       ShowIncident},
      {"incidents observations",
       "Print what was received",
       {"incidents observations 1"},
       kClientSettings,
       {id, kJson},
       ShowObservations},
      {"incidents export",
       "Write it for a map, or as a message for another centre",
       {"incidents export 1 --format gpx > incident.gpx", "incidents export 1 --format sit185"},
       kClientSettings,
       {id,
        {"--format FORMAT", "geojson, the default; gpx, sit185 or cap"},
        {"--personal-data", "In sit185 and cap, give the registered craft, owner and contacts"}},
       ExportIncident},
      {"incidents acknowledge",
       "Say that you have taken it on",
       {"incidents acknowledge 1"},
       kClientSettings,
       {id, etag, kJson},
       [](const Invocation& call) { return ActOn(call, &AlertsStub::AcknowledgeIncident); }},
      {"incidents note",
       "Add to the timeline",
       {"incidents note 1 'Lifeboat launched'"},
       kClientSettings,
       {id, {"TEXT", "The note"}, etag, kJson},
       NoteIncident},
      {"incidents hand-over",
       "Put another centre in charge",
       {"incidents hand-over 1 west"},
       kClientSettings,
       {id, {"CENTRE", "Its name"}, note, etag, kJson},
       HandOver},
      {"incidents close",
       "Close it; it alerts again if the beacon is heard",
       {"incidents close 1 rescued",
        "incidents close 1 false-alert --cause 'Knocked from its bracket'"},
       kClientSettings,
       {id,
        {"OUTCOME", "rescued, false-alert or unknown"},
        {"--cause TEXT", "Of a false alert"},
        {"--position LAT,LON", "Where a false alert was switched off; by default the last known"},
        note,
        etag,
        kJson},
       CloseIncident},
      {"incidents enter-position",
       "Put a position of your own before the service's",
       {"incidents enter-position 1 --position 50.13,-4.55,200 --source 'Lifeboat radar'"},
       kClientSettings,
       {id,
        {"--position LAT,LON,METRES", "With its uncertainty"},
        {"--source TEXT", "Where it comes from"},
        {"--time TIME", "When the beacon was there; by default now"},
        note,
        etag,
        kJson},
       EnterPosition},
      {"incidents reject-position",
       "Say that a position is wrong",
       {"incidents reject-position 1", "incidents reject-position 1 --position 45.68,-123.2"},
       kClientSettings,
       {id,
        {"--position LAT,LON", "A candidate or a stray report; by default the position itself"},
        note,
        etag,
        kJson},
       RejectPosition},
      {"incidents relate",
       "Say that two incidents belong together",
       {"incidents relate 1 2"},
       kClientSettings,
       {id, other, note, etag, kJson},
       std::bind_front(Relate, true)},
      {"incidents unrelate",
       "Say that two incidents do not belong together",
       {"incidents unrelate 1 2"},
       kClientSettings,
       {id, other, note, etag, kJson},
       std::bind_front(Relate, false)},
      {"incidents undo",
       "End a correction",
       {"incidents undo 1 1.2"},
       kClientSettings,
       {id, {"CORRECTION", "Its id, as the incident shows it"}, note, etag, kJson},
       UndoCorrection},
      {"incidents redact",
       "Remove personal data from officers' notes",
       {"incidents redact 1 '+44 1632 960123'"},
       kClientSettings,
       {id, {"TEXT", "Exactly as it was written"}, kJson},
       RedactNote},
      {"incidents announce-test",
       "Say that a beacon will be switched on for a test",
       {"incidents announce-test 1D65E7DA60FFBFF --duration 15m --reason 'Annual survey'"},
       kClientSettings,
       {{"BEACON", "A Hex ID or a self-ID"},
        {"--start TIME", "By default now"},
        {"--duration SPAN", "By default 30m"},
        {"--reason TEXT", "Shown with the flag"},
        kJson},
       AnnounceTest},
  };
}

}  // namespace beaconwatch::cli
