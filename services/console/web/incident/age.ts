// Ages and the search radius, which go on growing after the service has sent them.

import type { Incident } from "proto/incident";
import { now } from "../api";
import { type Child, h } from "../dom";
import { distance, join, span, utc } from "../wording";

const TICK_MS = 1000;
const TICKS_FOR_ALL = 15;
const shownFor = new WeakMap<Element, () => string>();

export function dated(time: string | undefined): string {
  if (!time) return "";
  const age = (now() - Date.parse(time)) / 1000;
  return join([utc(time), age >= 120 && `${span(age)} ago`]);
}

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

/** Text that is kept up to date for as long as it is on the page. */
function ticking(text: () => string): HTMLElement {
  const element = h("span", { class: "ageing", "aria-live": "off" }, text());
  shownFor.set(element, text);
  return element;
}

export function ageing(incident: Incident): Child {
  return incident.position && ticking(() => ageAndRadius(incident));
}

/** The stream does not tell of every burst, so a beacon that is still sending may have been heard since. */
export function sinceHeard({ last_heard_time, state }: Incident): Child {
  if (!last_heard_time) return undefined;
  const age = () => span((now() - Date.parse(last_heard_time)) / 1000);
  const sending = state === "STATE_OPEN" || state === "STATE_ACKNOWLEDGED";
  return ticking(() => (sending ? `in the last ${age()}` : `${age()} ago`));
}

function tick(all: boolean): void {
  // Of a thousand rows, all but a screenful are skipped by the browser, and can wait. They are
  // picked before any is changed, as asking after each change would lay the page out each time.
  const due = [...document.querySelectorAll(".ageing")].filter(
    (element) => all || element.checkVisibility?.({ contentVisibilityAuto: true }) !== false,
  );
  for (const element of due) {
    const text = shownFor.get(element)?.();
    if (text && element.firstChild && text !== element.textContent)
      element.firstChild.nodeValue = text;
  }
}

let ticks = 0;
setInterval(() => tick(++ticks % TICKS_FOR_ALL === 0), TICK_MS);
addEventListener("beforeprint", () => tick(true));
