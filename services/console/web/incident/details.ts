// An incident in full, in the order that it would be read over the telephone.

import type { Incident } from "proto/incident";
import type { Flagged, Position } from "proto/message";
import { alertFacts, alertText } from "../control_centre";
import { type Child, facts, h, section } from "../dom";
import {
  bearing,
  count,
  degreesMinutes,
  distance,
  ellipseOf,
  join,
  likelihood,
  prefixed,
  span,
  utc,
  whence,
  within,
  word,
} from "../wording";
import { ageing, dated } from "./age";
import { contacts } from "./contacts";
import { statusFacts } from "./status";
import { isFlagged, relatedLinks } from "./summary";

function place(position: Position | undefined): string {
  return join([degreesMinutes(position), within(position)]);
}

function whereSection(incident: Incident): Child {
  const { position, unverified_position, previous_position, drift, location_error_m } = incident;
  return section(
    "Position",
    h("p", { id: "position", class: "figures" }, degreesMinutes(position) || "NOT KNOWN"),
    position && h("p", {}, join([within(position), whence(position)])),
    position?.source === "SOURCE_OFFICER" &&
      h(
        "p",
        {},
        prefixed(
          "Source:",
          incident.corrections?.findLast((each) => each.entered_position)?.origin,
        ),
      ),
    position?.ellipse && h("p", {}, ellipseOf(position)),
    position && h("p", { id: "age" }, h("strong", {}, ageing(incident))),
    facts([
      ...(incident.candidate_positions ?? []).map((candidate): [string, Child] => [
        "Or may be at",
        join([place(candidate), likelihood(candidate), whence(candidate)]),
      ]),
      [
        "Unverified",
        unverified_position &&
          `${place(unverified_position)}. Do not rely on it; it is not on the chart.`,
      ],
      [
        "Earlier alert",
        previous_position && join([place(previous_position), whence(previous_position)]),
      ],
      [
        "Drift",
        drift && `${bearing(drift.course_deg ?? 0)} true at ${drift.speed_kn?.toFixed(1)} kn`,
      ],
      ["Altitude", incident.altitude],
      ...(incident.homing_signals ?? []).map((signal): [string, Child] => [
        "Homing signal",
        join([
          signal.receiver,
          signal.bearing_deg !== undefined && `${bearing(signal.bearing_deg)} true`,
          prefixed("from", degreesMinutes(signal.receiver_position)),
          dated(signal.heard_time),
        ]),
      ]),
      [
        "Location error",
        location_error_m !== undefined &&
          `${distance(location_error_m)} between the 406 MHz and the independent position`,
      ],
    ]),
  );
}

export function flagList(flags: Flagged[]): HTMLElement {
  // A code from a later release comes as a number.
  const name = ({ code }: Flagged) => word(String(code)).toUpperCase();
  return h(
    "ul",
    { class: "flags" },
    flags.map((flag) => h("li", {}, h("strong", {}, name(flag)), " ", flag.detail)),
  );
}

function beaconSection(incident: Incident): Child {
  const { acknowledged, closed } = incident;
  return section(
    "Beacon",
    facts([
      ["Text", !incident.control_centre_alert && incident.text],
      ["Hex ID", incident.hex_id],
      ["Self-ID", incident.self_id],
      ["MMSI", incident.mmsi],
      ["Call sign", incident.call_sign],
      [
        "Aircraft",
        join([
          incident.aircraft_marking,
          prefixed("address", incident.aircraft_address),
          prefixed("operator", incident.aircraft_operator),
        ]),
      ],
      ...statusFacts(incident.beacon_status),
      ["Country", join([incident.country, incident.country_code?.toString()])],
      ["First heard", dated(incident.first_heard_time)],
      ["Last heard", dated(incident.last_heard_time)],
      [
        "Heard",
        `${count(incident.burst_count ?? 0, incident.control_centre_alert ? "report" : "burst")}, by ${join(incident.receivers ?? [])}`,
      ],
      ["Centre in charge", incident.centre],
      [
        "Also told",
        join(incident.informed_centres?.filter((name) => name !== incident.centre) ?? []),
      ],
      ["Acknowledged", acknowledged && `by ${acknowledged.actor} at ${utc(acknowledged.time)}`],
      ["Closed", closed && `by ${closed.actor} at ${utc(closed.time)}`],
      ["Related", relatedLinks(incident)],
    ]),
  );
}

function controlCentreSection(incident: Incident): Child {
  const { control_centre_alert: alert, control_centre_text: text } = incident;
  return (
    alert &&
    section(
      "Control centre's latest alert",
      facts(alertFacts(alert)),
      alertText(text, isFlagged(incident, "FLAG_UNREADABLE_ALERT")),
    )
  );
}

function falseAlertSection({ false_alert_report: report }: Incident): Child {
  return (
    report &&
    section(
      "False alert report",
      facts([
        ["Began", utc(report.start_time)],
        ["Lasted", span(report.duration_s ?? 0)],
        ["Cause", report.cause],
        ["Switched off", place(report.switch_off_position) || "Position not known"],
      ]),
    )
  );
}

export function details(incident: Incident): Child {
  const unread = isFlagged(incident, "FLAG_UNREADABLE_ALERT");
  return [
    incident.alarm_reason &&
      h(
        "p",
        { id: "alarm-reason", class: "banner alarm" },
        h("strong", {}, "ALARM AGAIN"),
        incident.alarm_reason,
      ),
    unread && controlCentreSection(incident),
    whereSection(incident),
    section("Whom to call", contacts(incident)),
    incident.flags && section("Flags", flagList(incident.flags)),
    !unread && controlCentreSection(incident),
    beaconSection(incident),
    falseAlertSection(incident),
  ];
}
