// What an officer can do to an incident. Each action carries the etag of the incident as it was on
// the screen, so that it is refused if another officer or a new alert came first.

import type { Incident, Outcome } from "proto/incident";
import { call, hasCode } from "../api";
import {
  askThen,
  attempt,
  button,
  type Child,
  choice,
  h,
  labelled,
  onSubmit,
  problemLine,
} from "../dom";
import { otherCentre } from "../session";
import { isDelivered } from "./summary";

export interface Subject {
  /** As it is on the screen. */
  incident(): Incident;
  refresh(): Promise<void>;
}

async function act(subject: Subject, send: () => Promise<unknown>): Promise<void> {
  try {
    await send();
  } catch (error) {
    if (!hasCode(error, "ABORTED")) throw error;
    throw new Error(
      "Not done: the incident changed meanwhile. Read its timeline, and then try again.",
    );
  } finally {
    await subject.refresh();
  }
}

/** `send` is given the incident as it was when the dialog opened, or when it last failed. */
export function ask(
  within: HTMLElement,
  subject: Subject,
  title: string,
  fields: Child,
  send: (seen: Incident) => Promise<unknown>,
) {
  let seen = subject.incident();
  askThen(within, title, fields, async () => {
    try {
      await act(subject, () => send(seen));
    } finally {
      seen = subject.incident();
    }
  });
}

export function noteBox(): HTMLTextAreaElement {
  return h("textarea", { name: "note", rows: "2" });
}

async function handOver(within: HTMLElement, subject: Subject): Promise<void> {
  const { centres = [] } = await call("ListCentres", {});
  const others = centres.filter(({ name }) => name !== subject.incident().centre);
  if (others.length === 0) throw new Error("There is no other centre to hand over to.");
  const centre = choice({ "": "Choose…" }, { name: "centre", required: true });
  centre.append(...others.map(({ name }) => h("option", { value: name }, name)));
  const note = noteBox();
  ask(
    within,
    subject,
    `Hand over incident ${subject.incident().id}`,
    [labelled("To", centre), labelled("Note", note)],
    ({ id, etag }) =>
      call("HandOverIncident", { id, etag, centre: centre.value, note: note.value }),
  );
}

function close(within: HTMLElement, subject: Subject): void {
  const outcome = choice(
    {
      "": "Choose…",
      OUTCOME_RESCUED: "Rescued",
      OUTCOME_FALSE_ALERT: "False alert",
      OUTCOME_UNKNOWN: "Unknown",
    },
    { name: "outcome", required: true },
  );
  const cause = h("input", { name: "cause", required: true, disabled: true });
  const note = noteBox();
  outcome.addEventListener("change", () => {
    cause.disabled = outcome.value !== "OUTCOME_FALSE_ALERT";
  });
  const fields = [
    labelled("Outcome", outcome),
    labelled("Cause of the false alert", cause),
    labelled("Note", note),
    h("p", { class: "aside" }, "It will alert again if the beacon is still transmitting."),
  ];
  ask(within, subject, `Close incident ${subject.incident().id}`, fields, ({ id, etag }) =>
    call("CloseIncident", {
      id,
      etag,
      outcome: outcome.value as Outcome,
      cause: cause.disabled ? "" : cause.value,
      note: note.value,
    }),
  );
}

export function mayAct(incident: Incident): boolean {
  return incident.state !== "STATE_CLOSED" && isDelivered(incident) && !otherCentre(incident);
}

/** The buttons that apply now. Dialogs open within `page`, and failures go to `problem`. */
export function actionButtons(page: HTMLElement, problem: HTMLElement, subject: Subject): Child {
  const incident = subject.incident();
  if (!mayAct(incident)) return [];
  const acknowledge = () => {
    const { id, etag } = subject.incident();
    return act(subject, () => call("AcknowledgeIncident", { id, etag }));
  };
  return [
    !incident.acknowledged &&
      button("Acknowledge", () => attempt(problem, acknowledge), { class: "primary" }),
    button("Hand over…", () => attempt(problem, () => handOver(page, subject))),
    button("Close…", () => close(page, subject)),
  ];
}

export function noteForm(subject: Subject): HTMLElement {
  const note = noteBox();
  note.required = true;
  const problem = problemLine();
  const form = h(
    "form",
    { class: "note" },
    labelled("Note. Only an administrator can redact it, so keep personal data out of it", note),
    h("button", {}, "Add note"),
    problem,
  );
  onSubmit(form, problem, async () => {
    await call("NoteIncident", { id: subject.incident().id, note: note.value });
    form.reset();
    await subject.refresh();
  });
  return form;
}
