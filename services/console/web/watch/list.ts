// The watch's rows. Acknowledging ends an alarm, so it must never fall on the wrong one.

import type { Incident } from "proto/incident";
import { call, hasCode } from "../api";
import { attempt, button, h, row, table } from "../dom";
import { SUMMARY_HEADINGS, summaryCells } from "../incident/summary";
import { otherCentre } from "../session";
import type { LiveIncidents } from "./live_incidents";

// A click this soon after a row took another's place may have been meant for the other.
const REACTION_MS = 800;

/** Moves only the rows that are out of place. Focus in a row that goes passes to its successor. */
function arrange(body: HTMLElement, rows: HTMLElement[]): void {
  const focused = [...body.children].findIndex((old) => old.contains(document.activeElement));
  const address = body.children[focused]?.querySelector("a")?.hash;
  const wasOnLink = document.activeElement instanceof HTMLAnchorElement;
  const wanted = new Set<Element>(rows);
  for (const old of [...body.children]) if (!wanted.has(old)) old.remove();
  let next = body.firstElementChild;
  for (const each of rows) {
    if (each === next) next = next.nextElementSibling;
    else body.insertBefore(each, next);
  }
  if (focused < 0 || body.contains(document.activeElement)) return;
  // Always a link, so that a key pressed twice cannot acknowledge an incident unread.
  const same = wasOnLink && rows.find((each) => each.querySelector("a")?.hash === address);
  (same || (rows[focused] ?? rows.at(-1)))?.querySelector("a")?.focus({ preventScroll: true });
}

function stepWithArrows(event: KeyboardEvent): void {
  const from = (event.target as HTMLElement).closest("tr");
  const to = { ArrowDown: from?.nextElementSibling, ArrowUp: from?.previousElementSibling }[
    event.key
  ];
  if (!to) return;
  event.preventDefault();
  to.querySelector("a")?.focus();
}

/** Failures are shown in `problem`. */
export function incidentList(live: LiveIncidents, problem: HTMLElement) {
  const body = h("tbody");
  body.addEventListener("keydown", stepWithArrows);
  const rows = new WeakMap<Incident, HTMLElement>();
  // The ids of the unacknowledged rows, in order, and when any last took another's place.
  let waiting: Array<string | undefined> = [];
  let movedAt = -Infinity;

  async function acknowledge({ id, etag }: Incident, click: MouseEvent): Promise<void> {
    // `detail` counts the clicks, and is 0 for a key.
    if (click.detail > 1) return;
    if (click.detail === 1 && performance.now() - movedAt < REACTION_MS) {
      throw new Error("The list moved as you pressed, so nothing was acknowledged. Look again.");
    }
    // That the rows will close up is no surprise.
    waiting = waiting.filter((other) => other !== id);
    try {
      await call("AcknowledgeIncident", { id, etag });
    } catch (error) {
      if (hasCode(error, "NOT_FOUND", "PERMISSION_DENIED")) live.startAfresh();
      throw error;
    }
  }

  function rowOf(incident: Incident): HTMLElement {
    const made = rows.get(incident);
    if (made) return made;
    const action =
      incident.acknowledged || otherCentre(incident)
        ? h("span", { class: "aside" }, incident.acknowledged?.actor)
        : button("Acknowledge", (click) => attempt(problem, () => acknowledge(incident, click)), {
            class: "primary",
            "aria-label": `Acknowledge incident ${incident.id}`,
          });
    const fresh = row([...summaryCells(incident), action], {
      class: !incident.acknowledged && "waiting",
    });
    rows.set(incident, fresh);
    return fresh;
  }

  function show(groups: Incident[][]): void {
    for (const group of groups) {
      for (const [place, incident] of group.entries()) {
        const { classList } = rowOf(incident);
        classList.toggle("grouped", group.length > 1);
        classList.toggle("follows", place > 0);
        classList.toggle("followed", place < group.length - 1);
      }
    }
    const incidents = groups.flat();
    const ids = incidents.filter((each) => !each.acknowledged).map(({ id }) => id);
    if (ids.some((id, place) => (waiting[place] ?? id) !== id)) movedAt = performance.now();
    waiting = ids;
    arrange(body, incidents.map(rowOf));
  }

  return { table: table([...SUMMARY_HEADINGS, "Action"], body), show };
}
