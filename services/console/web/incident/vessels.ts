// The beacon's own vessel, and those that could help.

import type { Incident, VesselReport } from "proto/incident";
import { type Child, h, section, stackingTable } from "../dom";
import { bearing, degreesMinutes, join, METRES_PER_NM, nauticalMiles, span } from "../wording";
import { dated } from "./age";
import { isFlagged } from "./summary";

// Below this a vessel is lying to the tide, and its speed says nothing of what it could make.
const LEAST_SPEED_KN = 1;

/** In a straight line at its present speed, if it is under way. */
export function timeToArrive({ range_m, speed_kn = 0 }: VesselReport): string {
  if (range_m === undefined || speed_kn < LEAST_SPEED_KN) return "";
  const minutes = Math.max(1, Math.round((60 * range_m) / METRES_PER_NM / speed_kn));
  return minutes < 120 ? `${minutes} min` : span(60 * minutes);
}

function cells(vessel: VesselReport, note?: string): Child[] {
  const { range_m, bearing_deg, speed_kn, course_deg, position } = vessel;
  const stopped = speed_kn !== undefined && speed_kn < LEAST_SPEED_KN;
  return [
    [
      h("div", {}, vessel.name, note),
      h("div", { class: "aside" }, join([`MMSI ${vessel.mmsi}`, vessel.call_sign])),
    ],
    join([
      range_m !== undefined && nauticalMiles(range_m),
      bearing_deg !== undefined && bearing(bearing_deg),
    ]),
    h("strong", {}, timeToArrive(vessel) || (stopped ? "stopped" : "not known")),
    join([
      speed_kn !== undefined && `${speed_kn.toFixed(1)} kn`,
      course_deg !== undefined && bearing(course_deg),
    ]),
    [
      h("div", { class: "figures" }, degreesMinutes(position)),
      h("div", { class: "aside" }, dated(position?.time)),
    ],
  ];
}

export function vessels(incident: Incident): Child {
  const { vessel, nearby_vessels = [] } = incident;
  const role = isFlagged(incident, "FLAG_MAYDAY_RELAY") ? " (relayed it)" : " (its own)";
  const rows = nearby_vessels.map((each) => cells(each));
  if (vessel) rows.unshift(cells(vessel, role));
  const headings = ["Vessel", "From the beacon", "Time to arrive", "Speed, course", "Last report"];
  return (
    rows.length > 0 &&
    section(
      "Vessels",
      stackingTable(headings, rows),
      h(
        "p",
        { class: "aside" },
        "Times are from the last report, at the speed reported, in a straight line that may cross land.",
      ),
    )
  );
}
