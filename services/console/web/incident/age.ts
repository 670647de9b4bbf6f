// A position's age and search radius. Both go on growing after the service has sent them.

import type { Incident } from "proto/incident";
import { now } from "../api";
import { type Child, h } from "../dom";
import { distance, span } from "../wording";

const TICK_MS = 1000;
const shownFor = new WeakMap<Element, Incident>();

function ageSeconds({ position }: Incident): number {
  return Math.max(0, (now() - Date.parse(position?.time ?? "")) / 1000);
}

export function searchRadius(incident: Incident): number {
  const since = Math.max(0, ageSeconds(incident) - (incident.position_age_s ?? 0));
  return (incident.search_radius_m ?? 0) + since * (incident.search_growth_mps ?? 0);
}

/** "12 min old, search radius 1.2 km (0.6 NM)", or nothing without a position. */
export function ageAndRadius(incident: Incident): string {
  if (!incident.position) return "";
  const age = `${incident.position.last_known ? "at least " : ""}${span(ageSeconds(incident))}`;
  return `${age} old, search radius ${distance(searchRadius(incident))}`;
}

/** The same, kept up to date for as long as it is on the page. */
export function ageing(incident: Incident): Child {
  if (!incident.position) return undefined;
  const element = h("span", { class: "ageing", "aria-live": "off" }, ageAndRadius(incident));
  shownFor.set(element, incident);
  return element;
}

setInterval(() => {
  for (const element of document.querySelectorAll(".ageing")) {
    const incident = shownFor.get(element);
    const text = incident && ageAndRadius(incident);
    if (text && text !== element.textContent) element.textContent = text;
  }
}, TICK_MS);
