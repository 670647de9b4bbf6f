// What has happened to an incident, and who did it.

import type { Event } from "proto/incident";
import { type Child, h } from "../dom";
import { count, utc } from "../wording";

const MOST_UPDATES = 50;

export function timelineEntry({ time, actor, text }: Event): HTMLElement {
  return h(
    "li",
    {},
    h("time", { class: "aside" }, utc(time)),
    h("span", {}, actor && h("strong", {}, `${actor}: `), text),
  );
}

/** Newest first. The service's own updates can run to thousands, so the earliest are only printed. */
export function timeline(events: Event[]): Child {
  let updates = 0;
  const entries = events.toReversed().map((event) => {
    const entry = timelineEntry(event);
    if (event.type === "TYPE_UPDATED" && ++updates > MOST_UPDATES) entry.className = "print-only";
    return entry;
  });
  return [
    h("ol", { class: "timeline" }, entries),
    updates > MOST_UPDATES &&
      h(
        "p",
        { class: "aside screen-only" },
        `${count(updates - MOST_UPDATES, "earlier update")} not shown, except in print.`,
      ),
  ];
}
