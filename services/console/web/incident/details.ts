// An incident in full, in the order that it would be read over the telephone.

import type { Event, Incident, VesselReport } from "proto/incident";
import type { Flagged, Position } from "proto/message";
import type { Registration, Use } from "proto/registration";
import { now } from "../api";
import { alertFacts, alertText } from "../control_centre";
import { type Child, facts, h, row, section, table } from "../dom";
import {
  bearing,
  count,
  degreesMinutes,
  distance,
  ellipseOf,
  join,
  likelihood,
  nauticalMiles,
  prefixed,
  span,
  utc,
  whence,
  within,
  word,
} from "../wording";
import { ageing } from "./age";
import { statusFacts } from "./status";
import { isFlagged } from "./summary";

const MOST_UPDATES = 50;

function dated(time: string | undefined): string {
  if (!time) return "";
  const age = (now() - Date.parse(time)) / 1000;
  return join([utc(time), age >= 120 && `${span(age)} ago`]);
}

function place(position: Position | undefined): string {
  return join([degreesMinutes(position), within(position)]);
}

function whereSection(incident: Incident): Child {
  const { position, unverified_position, previous_position, drift, location_error_m } = incident;
  return section(
    "Position",
    h("p", { id: "position", class: "figures" }, degreesMinutes(position) || "NOT KNOWN"),
    position && h("p", {}, join([within(position), whence(position)])),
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

function telephone(number: string | undefined): Child {
  // Anything but a plain number is only shown: dialling its digits alone might reach someone else.
  if (!number || !/^\+?[\d -]+$/.test(number)) return number;
  return h("a", { href: `tel:${number.replace(/[ -]/g, "")}`, class: "figures" }, number);
}

function person(name: string | undefined, phone: string | undefined): Child {
  return [name, name && phone && " ", telephone(phone)];
}

function craft(use: Use): string {
  return join([
    use.vessel_name,
    prefixed("MMSI", use.mmsi),
    prefixed("call sign", use.call_sign),
    prefixed("IMO", use.imo_number),
    prefixed("aircraft", use.aircraft_marking),
    prefixed("address", use.aircraft_address),
    use.land_use,
    use.vessel_type,
    use.length_m !== undefined && `${use.length_m} m`,
    use.colour,
    use.persons_aboard !== undefined && `${use.persons_aboard} aboard`,
    prefixed("home port", use.home_port),
    prefixed("radios:", use.radios),
  ]);
}

function registered(record: Registration): Child {
  const status = record.status ?? "STATUS_ACTIVE";
  return [
    status !== "STATUS_ACTIVE" &&
      h(
        "p",
        { class: "banner caution" },
        `Registered as ${word(status)}: these people may no longer have it.`,
      ),
    facts([
      ["Owner", person(record.owner_name, record.owner_phone)],
      ...(record.contacts ?? []).map(({ name, relationship, phone }, index): [string, Child] => [
        `Contact ${index + 1}`,
        person(join([name, relationship]), phone),
      ]),
      ["Email", record.owner_email],
      ["Address", record.owner_address],
      ["Registered to", craft(record)],
      ...(record.other_uses ?? []).map((use): [string, Child] => ["Also used on", craft(use)]),
      ["Trip", record.trip_note],
    ]),
  ];
}

function callSection(incident: Incident): Child {
  const { registration, near_matches } = incident;
  const pending = isFlagged(incident, "FLAG_REGISTRY_PENDING");
  return section(
    "Whom to call",
    isFlagged(incident, "FLAG_SHIP_SECURITY") &&
      h(
        "p",
        { class: "banner alarm" },
        h("strong", {}, "Ship security alert: DO NOT CALL THE VESSEL."),
      ),
    registration
      ? registered(registration)
      : h("p", {}, pending ? "The registry has not answered yet." : "No registration was found."),
    near_matches && [
      h("h3", {}, "Near matches, none of which is this beacon's registration"),
      facts(
        near_matches.map((near) => [
          near.hex_id ?? "",
          [craft(near), h("div", {}, person(near.owner_name, near.owner_phone))],
        ]),
      ),
    ],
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
      [
        "Related",
        incident.related_ids?.map((id) => [
          h("a", { href: `#/incident/${id}` }, `Incident ${id}`),
          " ",
        ]),
      ],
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
    callSection(incident),
    incident.flags && section("Flags", flagList(incident.flags)),
    !unread && controlCentreSection(incident),
    beaconSection(incident),
    falseAlertSection(incident),
  ];
}

function vesselRow(vessel: VesselReport, note?: string): HTMLElement {
  const { range_m, bearing_deg, speed_kn, course_deg, position } = vessel;
  return row([
    [
      h("div", {}, vessel.name, note),
      h("div", { class: "aside" }, join([`MMSI ${vessel.mmsi}`, vessel.call_sign])),
    ],
    join([
      range_m !== undefined && nauticalMiles(range_m),
      bearing_deg !== undefined && bearing(bearing_deg),
    ]),
    join([
      speed_kn !== undefined && `${speed_kn.toFixed(1)} kn`,
      course_deg !== undefined && bearing(course_deg),
    ]),
    [
      h("div", { class: "figures" }, degreesMinutes(position)),
      h("div", { class: "aside" }, dated(position?.time)),
    ],
  ]);
}

export function vessels(incident: Incident): Child {
  const { vessel, nearby_vessels = [] } = incident;
  const role = isFlagged(incident, "FLAG_MAYDAY_RELAY") ? " (relayed it)" : " (its own)";
  const rows = nearby_vessels.map((each) => vesselRow(each));
  if (vessel) rows.unshift(vesselRow(vessel, role));
  return (
    rows.length > 0 &&
    section("Vessels", table(["Vessel", "From the beacon", "Speed, course", "Last report"], rows))
  );
}

/** Newest first. The service's own updates can run to thousands, so the earliest are left out. */
export function timeline(events: Event[]): Child {
  let updates = 0;
  const shown = [...events]
    .reverse()
    .filter(({ type }) => type !== "TYPE_UPDATED" || ++updates <= MOST_UPDATES);
  return [
    h(
      "ol",
      { class: "timeline" },
      shown.map(({ time, actor, text }) =>
        h(
          "li",
          {},
          h("time", { class: "aside" }, utc(time)),
          h("span", {}, actor && h("strong", {}, `${actor}: `), text),
        ),
      ),
    ),
    shown.length < events.length &&
      h(
        "p",
        { class: "aside" },
        `${count(events.length - shown.length, "earlier update")} not shown.`,
      ),
  ];
}
