// An officer's word against the service's: making a correction, and undoing it.

import * as L from "leaflet";
import type { Correction, Incident } from "proto/incident";
import type { Position } from "proto/message";
import { call, now } from "../api";
import { between } from "../chart/great_circle";
import { askThen, button, type Child, fill, h, labelled, section, tickBox } from "../dom";
import { currentSession } from "../session";
import {
  bearing,
  degreesMinutes,
  join,
  METRES_PER_NM,
  nauticalMiles,
  utc,
  whence,
  within,
} from "../wording";
import { ask, mayAct, noteBox, type Subject } from "./actions";
import { typedAngle } from "./typed_position";

// As the service has it: a receiver that is stuck on a wrong fix scatters by this much.
const SAME_FIX_M = 150;

function wayBetween(from: Position, to: Position) {
  const point = ({ latitude_deg = 0, longitude_deg = 0 }: Position) =>
    L.latLng(latitude_deg, longitude_deg);
  return between(point(from), point(to));
}

export function isRejected(fix: Position, { corrections = [] }: Incident): boolean {
  return corrections.some(
    ({ rejected_position: rejected }) =>
      rejected && rejected.source === fix.source && wayBetween(rejected, fix).metres <= SAME_FIX_M,
  );
}

function described(position: Position): string {
  return join([degreesMinutes(position), within(position), whence(position)]);
}

function correct(
  page: HTMLElement,
  subject: Subject,
  title: string,
  fields: Child,
  read: () => Correction,
) {
  const note = noteBox();
  ask(page, subject, title, [fields, labelled("Note", note)], ({ id, etag }) =>
    call("CorrectIncident", { id, etag, correction: read(), note: note.value }),
  );
}

function enter(page: HTMLElement, subject: Subject): void {
  const input = (name: string, more = {}) => h("input", { name, required: true, ...more });
  const [latitude, longitude] = [input("latitude"), input("longitude")];
  const miles = input("uncertainty", { type: "number", min: "0.001", step: "any" });
  const minutes = input("age", { type: "number", min: "0", max: "100000", value: "0" });
  const origin = input("origin", { maxlength: "200" });
  const place = () => ({
    latitude_deg: typedAngle("Latitude", latitude.value),
    longitude_deg: typedAngle("Longitude", longitude.value),
  });
  // A slip of the finger shows here as a long way.
  const readBack = h("p", { id: "read-back", role: "status" });
  const read = () => {
    try {
      const { position } = subject.incident();
      const way = position && wayBetween(position, place());
      fill(
        readBack,
        h("strong", { class: "figures" }, degreesMinutes(place())),
        way &&
          `, ${nauticalMiles(way.metres)} ${bearing(way.courseDeg)} true from the present position`,
      );
    } catch {
      fill(readBack);
    }
  };
  for (const each of [latitude, longitude]) each.addEventListener("input", read);
  const fields = [
    labelled("Latitude, such as 50 07.4 N", latitude),
    labelled("Longitude, such as 004 34.1 W", longitude),
    readBack,
    labelled("Uncertainty, in nautical miles", miles),
    labelled("How many minutes ago it was there", minutes),
    labelled("Source, such as a lifeboat's radar", origin),
  ];
  correct(page, subject, "Enter the position", fields, () => {
    const ago = Number(minutes.value) * 60_000;
    const time = ago > 0 ? new Date(now() - ago).toISOString() : undefined;
    const uncertainty_m = Number(miles.value) * METRES_PER_NM;
    return { entered_position: { ...place(), uncertainty_m, time }, origin: origin.value };
  });
}

/** One that an officer entered is undone instead. */
function rejectable(incident: Incident): Array<[string, Position]> {
  const all: Array<[string, Array<Position | undefined>]> = [
    ["The position", [incident.position]],
    ["Candidate", incident.candidate_positions ?? []],
    ["Unverified", [incident.unverified_position]],
    ["Stray", incident.stray_positions ?? []],
  ];
  return all.flatMap(([kind, positions]) =>
    positions.flatMap(
      (each): Array<[string, Position]> =>
        each && each.source !== "SOURCE_OFFICER" && !isRejected(each, incident)
          ? [[kind, each]]
          : [],
    ),
  );
}

function reject(page: HTMLElement, subject: Subject): void {
  const options = rejectable(subject.incident()).map(([kind, position]) => {
    const radio = h("input", { type: "radio", name: "rejected", required: true });
    return { position, radio, label: tickBox(`${kind}: ${described(position)}`, radio) };
  });
  const fields = [
    options.map(({ label }) => label),
    h("p", { class: "aside" }, "Whatever its source says of that place will be passed over."),
  ];
  correct(page, subject, "Reject the position", fields, () => ({
    rejected_position: options.find(({ radio }) => radio.checked)?.position,
  }));
}

function relate(page: HTMLElement, subject: Subject, change: "related_id" | "unrelated_id"): void {
  const { related_ids = [] } = subject.incident();
  const relating = change === "related_id";
  const other = h("input", {
    name: "other",
    required: true,
    inputmode: "numeric",
    value: !relating && related_ids.length === 1 && related_ids[0],
  });
  const fields = [
    !relating && h("p", {}, `It is related to ${join(related_ids)}.`),
    labelled("The other incident's number", other),
  ];
  const title = relating ? "Relate the incidents" : "Unrelate the incidents";
  correct(page, subject, title, fields, () => ({ [change]: other.value.trim() }));
}

function wording(correction: Correction): string {
  const { entered_position: entered, rejected_position: rejected, related_id, origin } = correction;
  if (entered)
    return `Entered ${degreesMinutes(entered)}, ${within(entered)} at ${utc(entered.time)}, from ${origin}`;
  if (rejected) return `Rejected ${described(rejected)}`;
  return related_id
    ? `Related to incident ${related_id}`
    : `Not related to incident ${correction.unrelated_id}`;
}

function undo(page: HTMLElement, subject: Subject, correction: Correction): void {
  const note = noteBox();
  const fields = [h("p", {}, wording(correction)), labelled("Note", note)];
  ask(page, subject, "Undo the correction", fields, ({ id, etag }) =>
    call("UndoCorrection", { id, etag, correction_id: correction.id, note: note.value }),
  );
}

/** Those in force, and the buttons that make more. Dialogs open within `page`. */
export function correctionsSection(page: HTMLElement, subject: Subject): Child {
  const incident = subject.incident();
  const { corrections = [] } = incident;
  const editable = mayAct(incident);
  if (!editable && corrections.length === 0) return undefined;
  const items = corrections.map((each) =>
    h(
      "li",
      {},
      h(
        "div",
        {},
        wording(each),
        h("div", { class: "aside" }, `${each.signature?.actor} at ${utc(each.signature?.time)}`),
      ),
      editable &&
        button("Undo…", () => undo(page, subject, each), {
          "aria-label": `Undo correction ${each.id}`,
        }),
    ),
  );
  const element = section(
    "Corrections",
    items.length > 0 && h("ul", { class: "corrections" }, items),
    editable &&
      h(
        "div",
        { class: "buttons" },
        button("Enter a position…", () => enter(page, subject)),
        rejectable(incident).length > 0 &&
          button("Reject a position…", () => reject(page, subject)),
        button("Relate…", () => relate(page, subject, "related_id")),
        incident.related_ids && button("Unrelate…", () => relate(page, subject, "unrelated_id")),
      ),
  );
  element.classList.toggle("screen-only", items.length === 0);
  return element;
}

/** For an administrator. It starts from whatever is selected on the page. */
export function redactButton(page: HTMLElement, subject: Subject): Child {
  if (currentSession()?.token.role !== "ROLE_ADMINISTRATOR") return undefined;
  return button("Redact…", () => {
    const text = h(
      "textarea",
      { name: "text", rows: "2", required: true },
      String(getSelection() ?? ""),
    );
    const fields = [
      labelled("The text to remove, exactly as it was written", text),
      h(
        "p",
        {},
        "It is removed wherever officers wrote it in this incident. This cannot be undone.",
      ),
    ];
    askThen(page, "Redact the text", fields, async () => {
      await call("RedactNote", { id: subject.incident().id, text: text.value });
      await subject.refresh();
    });
  });
}
