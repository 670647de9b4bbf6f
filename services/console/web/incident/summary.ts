// An incident in a few words, as lists and banners give it.

import type { Incident } from "proto/incident";
import type { Flag } from "proto/message";
import { badge, type Child, h } from "../dom";
import { otherCentre } from "../session";
import { beaconType, degreesMinutes, join, prefixed, within, word } from "../wording";
import { ageing, sinceHeard } from "./age";

const MOST_RELATED = 3;

export function isFlagged(incident: Incident, code: Flag): boolean {
  return incident.flags?.some((flag) => flag.code === code) ?? false;
}

/** Tests are not on the distress stream, unless they are drills. */
export function isDelivered(incident: Incident): boolean {
  return incident.mode === "MODE_DISTRESS" || isFlagged(incident, "FLAG_DRILL");
}

export function kindOf(incident: Incident): string {
  if (isFlagged(incident, "FLAG_HOMING_ONLY")) return "121.5 MHz homing signal, low confidence";
  if (isFlagged(incident, "FLAG_MAYDAY_RELAY")) return "MAYDAY RELAY on AIS";
  if (isFlagged(incident, "FLAG_DISTRESS_WORDS")) return "Distress text on AIS";
  if (!incident.hex_id && !incident.self_id) {
    return incident.control_centre_alert ? "Control centre's alert, to be read" : "MAYDAY on AIS";
  }
  return beaconType(incident.beacon_type) || "Beacon";
}

export function nameOf({ registration, vessel, ...sent }: Incident): string {
  return (
    registration?.vessel_name ??
    registration?.aircraft_marking ??
    vessel?.name ??
    sent.aircraft_marking ??
    sent.call_sign ??
    registration?.owner_name ??
    ""
  );
}

export function identityOf(incident: Incident): string {
  return (
    incident.hex_id ?? (prefixed("Self-ID", incident.self_id) || prefixed("MMSI", incident.mmsi))
  );
}

function possiblePositions({ position, candidate_positions = [] }: Incident): string {
  const count = candidate_positions.length;
  return count > 0 ? `${count + (position ? 1 : 0)} possible positions` : "";
}

export function titleOf(incident: Incident): string {
  const drill = isFlagged(incident, "FLAG_DRILL") ? "DRILL, " : "";
  return join([`Incident ${incident.id}: ${drill}${kindOf(incident)}`, nameOf(incident)]);
}

export function whereabouts(incident: Incident): string {
  return degreesMinutes(incident.position) || possiblePositions(incident) || "position not known";
}

export function headline(incident: Incident): string {
  return join([titleOf(incident), whereabouts(incident)]);
}

export function relatedLinks({ related_ids = [] }: Incident): Child {
  return related_ids.map((id, at) => [
    at > 0 && ", ",
    h("a", { href: `#/incident/${id}` }, `Incident ${id}`),
  ]);
}

function related({ related_ids: ids = [] }: Incident): string {
  const more = ids.length - MOST_RELATED;
  const named = join(ids.slice(0, MOST_RELATED)) + (more > 0 ? ` and ${more} more` : "");
  return prefixed("related to", named);
}

export function badges(incident: Incident): Child {
  const closed = incident.state === "STATE_CLOSED";
  const centre = otherCentre(incident);
  return h(
    "span",
    { class: "badges" },
    !closed &&
      isDelivered(incident) &&
      (incident.acknowledged ? badge("✓ acknowledged") : badge("NOT ACKNOWLEDGED", "alarm")),
    !closed && incident.alarm_reason && badge("ALARM AGAIN", "alarm"),
    !closed && incident.urgent && badge("▲ URGENT", "alarm"),
    isFlagged(incident, "FLAG_SHIP_SECURITY") && badge("DO NOT CALL THE VESSEL", "caution"),
    !closed && isFlagged(incident, "FLAG_UNREADABLE_ALERT") && badge("READ THE TEXT", "caution"),
    isFlagged(incident, "FLAG_SHARED_IDENTITY") && badge("shared identity", "caution"),
    !closed && isFlagged(incident, "FLAG_IMPOSSIBLE_JUMP") && badge("position jumped", "caution"),
    !closed &&
      isFlagged(incident, "FLAG_POSITION_CONFLICT") &&
      badge("positions conflict", "caution"),
    !closed && isFlagged(incident, "FLAG_OLD_FIX") && badge("old fix", "caution"),
    !closed &&
      isFlagged(incident, "FLAG_CANCELLATION_UNCONFIRMED") &&
      badge("cancellation unconfirmed"),
    isFlagged(incident, "FLAG_DRILL") && badge("DRILL", "caution"),
    incident.mode !== "MODE_DISTRESS" && badge(word(incident.mode).replace(" ", "-")),
    incident.state === "STATE_SILENT" && isDelivered(incident) && badge("silent", "caution"),
    incident.state === "STATE_CANCELLED" && badge("cancelled by the beacon"),
    closed &&
      badge(join([incident.merged_into ? "merged" : "closed", word(incident.outcome)], ": ")),
    !closed && incident.possible_false_alert && badge("possible false alert"),
    !closed && centre && badge(`in the charge of ${centre}`),
    incident.related_ids && badge(related(incident)),
  );
}

export const SUMMARY_HEADINGS = ["Incident", "State", "Who", "Position", "Last heard"];

export function summaryCells(incident: Incident): Child[] {
  const lines = (first: Child, second: Child) => [
    h("div", {}, first),
    h("div", { class: "aside" }, second),
  ];
  const heard = incident.last_heard_time;
  const ofReceiver = incident.position?.source === "SOURCE_RECEIVER";
  return [
    lines(
      h("a", { href: `#/incident/${incident.id}` }, `Incident ${incident.id}`),
      kindOf(incident),
    ),
    [
      badges(incident),
      incident.state !== "STATE_CLOSED" &&
        incident.alarm_reason &&
        h("div", { class: "reason" }, incident.alarm_reason),
    ],
    lines(nameOf(incident) || incident.country, identityOf(incident) || "No identity"),
    [
      lines(
        h("span", { class: "figures" }, degreesMinutes(incident.position) || "NOT KNOWN"),
        join([
          possiblePositions(incident),
          incident.position?.source === "SOURCE_OFFICER" && "entered by an officer",
          ofReceiver && "the receiver's own",
          within(incident.position),
          incident.position?.time?.slice(11, 16).concat(" UTC"),
        ]),
      ),
      h("div", { class: "aside" }, ageing(incident)),
    ],
    lines(
      heard?.slice(11, 19).concat(" UTC"),
      incident.state === "STATE_CLOSED" || !isDelivered(incident)
        ? heard?.slice(0, 10)
        : sinceHeard(incident),
    ),
  ];
}
