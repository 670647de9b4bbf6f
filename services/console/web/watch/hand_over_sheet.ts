// Everything that is open, with whom to call and what officers have done, for the next watch.

import type { Event, Incident } from "proto/incident";
import { call } from "../api";
import { button, type Child, facts, fill, h, inTurn, messageOf, problemLine } from "../dom";
import { ageing } from "../incident/age";
import { contacts } from "../incident/contacts";
import { badges, identityOf, relatedLinks, titleOf } from "../incident/summary";
import { timelineEntry } from "../incident/timeline";
import type { View } from "../view";
import { count, degreesMinutes, join, likelihood, utc, whence, within, word } from "../wording";
import { byPriority } from "./order";

// A browser has six connections to a server, and the alarm's stream needs one.
const READ_AT_ONCE = 3;
const REDRAW_MS = 500;

function entry(incident: Incident, actions: Child): HTMLElement {
  const { id, position, acknowledged, candidate_positions = [], flags = [] } = incident;
  return h(
    "article",
    {},
    h("h2", {}, h("a", { href: `#/incident/${id}` }, titleOf(incident)), " ", badges(incident)),
    h(
      "div",
      { class: "halves" },
      facts([
        ["Identity", identityOf(incident) || "None"],
        [
          "Position",
          position
            ? [
                h("strong", { class: "figures" }, degreesMinutes(position)),
                h("div", {}, join([within(position), whence(position)])),
                ageing(incident),
              ]
            : "NOT KNOWN",
        ],
        ...candidate_positions.map((each): [string, Child] => [
          "Or may be at",
          join([degreesMinutes(each), within(each), likelihood(each), whence(each)]),
        ]),
        ["First heard", utc(incident.first_heard_time)],
        ["Last heard", utc(incident.last_heard_time)],
        ["In charge", incident.centre],
        ["Acknowledged", acknowledged && `by ${acknowledged.actor} at ${utc(acknowledged.time)}`],
        ["Alarm again", incident.alarm_reason],
        ["Related", relatedLinks(incident)],
        ["Flags", join(flags.map(({ code }) => word(String(code))))],
      ]),
      h("div", {}, contacts(incident)),
    ),
    actions,
  );
}

function officersEntries(timeline: Event[]): Child {
  const signed = timeline.filter(({ actor, type }) => actor && type !== "TYPE_ACKNOWLEDGED");
  return signed.length > 0 && h("ol", { class: "timeline" }, signed.map(timelineEntry));
}

export const handOverSheetView: View = ({ page, signal, live }) => {
  const total = h("span", { id: "total", class: "aside" });
  const problem = problemLine();
  const print = button("Print", () => window.print(), { class: "primary" });
  const list = h("div");
  page.append(
    h(
      "div",
      { class: "toolbar" },
      h("h1", {}, "Hand-over sheet"),
      total,
      h("div", { class: "buttons" }, print),
    ),
    problem,
    list,
    h("p", { class: "print-only signatures" }, "Handed over by", h("span"), "to", h("span")),
  );
  // By the stream's object, which is a new one after any change.
  const entries = new WeakMap<Incident, HTMLElement>();
  const asked = new WeakSet<Incident>();
  const failed = new WeakSet<Incident>();
  const unread = () => [...live.open.values()].filter((each) => !asked.has(each));

  function entryOf(incident: Incident): HTMLElement {
    const made =
      entries.get(incident) ??
      entry(incident, h("p", { class: "aside" }, "Its notes have not been read yet."));
    entries.set(incident, made);
    return made;
  }

  function draw(): void {
    const open = byPriority([...live.open.values()], live).flat();
    const wanted = open.map(entryOf);
    if (wanted.length !== list.children.length || wanted.some((e, at) => list.children[at] !== e))
      list.replaceChildren(...wanted);
    const toRead = unread().length;
    const lacking = open.filter((each) => failed.has(each)).length;
    fill(
      total,
      `${count(open.length, "open incident")}, ${live.unacknowledged().length.toLocaleString("en")} not acknowledged`,
      toRead > 0 && `. Reading the notes of ${toRead}…`,
    );
    fill(problem, lacking > 0 && `The notes of ${count(lacking, "incident")} could not be read.`);
    print.disabled = toRead > 0 && !live.outage;
  }

  async function read(known: Incident): Promise<void> {
    let fresh: HTMLElement;
    try {
      const { incident = known, timeline = [] } = await call("GetIncident", { id: known.id });
      fresh = entry(incident, officersEntries(timeline));
      failed.delete(known);
    } catch (error) {
      const why = `Its notes could not be read. ${messageOf(error)}`;
      fresh = entry(known, h("p", { class: "banner caution" }, why));
      failed.add(known);
    }
    entries.get(known)?.replaceWith(fresh);
    entries.set(known, fresh);
    asked.add(known);
  }

  const redraw = inTurn(async () => {
    if (!signal.aborted) draw();
    await new Promise((resolve) => setTimeout(resolve, REDRAW_MS));
  });
  const readAll = inTurn(async () => {
    const queue = [...live.open.values()].filter((each) => !asked.has(each) || failed.has(each));
    const reader = async () => {
      for (let next = queue.pop(); next && !signal.aborted; next = queue.pop()) {
        await read(next);
        void redraw();
      }
    };
    await Promise.all(Array.from({ length: READ_AT_ONCE }, reader));
  });
  const update = () => void Promise.all([redraw(), readAll()]);
  live.listen(update, signal);
  addEventListener("beforeprint", draw, { signal });
  update();
};
