// The form for a registration, new or stored, beside what its Hex ID codes and its history.

import type { Registration } from "proto/registration";
import { call, hasCode } from "../api";
import { decodedFacts } from "../decoder";
import {
  attempt,
  type Child,
  choice,
  fill,
  h,
  inTurn,
  labelled,
  messageOf,
  onSubmit,
  problemLine,
  section,
} from "../dom";
import { registryActions } from "../registry_actions";
import type { View } from "../view";
import { cellOf, type Field, GROUPS, recordOf } from "./fields";
import { historyOf } from "./history";

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

function controlFor({ top, index, key, kind }: Field, value: string): Control {
  const name = key ? `${top}.${index}.${key}` : top;
  // An input would drop the line breaks that an imported cell may hold.
  const control =
    typeof kind === "object"
      ? choice(kind, { name })
      : kind === "lines" || value.includes("\n")
        ? h("textarea", { name, rows: "2" })
        : h("input", { name, placeholder: kind === "date" && "YYYY-MM-DD" });
  if (value) control.value = value;
  return control;
}

async function codingOf(typed: string): Promise<Child> {
  const digits = typed.replace(/[\s-]/g, "");
  const stray = /[^0-9a-f]/i.exec(digits)?.[0];
  if (stray) return `"${stray}" is not a hex digit.${/o/i.test(stray) ? " Is it a zero?" : ""}`;
  if (digits.length !== 15 && digits.length !== 23)
    return `${digits.length} digits so far. A Hex ID has 15 or 23.`;
  const [message = {}] = (await call("Decode", { text: digits })).messages;
  return message.reason ?? decodedFacts(message);
}

/** Sends only the fields that were changed, and is refused if anyone changed the record meanwhile. */
async function update(stored: Registration, cells: Array<[Field, string]>) {
  const changed = cells.filter(([field, text]) => text !== cellOf(stored, field));
  if (changed.length === 0) return stored;
  const paths = changed.map(([{ top }]) =>
    top.replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
  );
  const registration = { ...recordOf(cells), hex_id: stored.hex_id, etag: stored.etag };
  try {
    return (
      await call("UpdateRegistration", { registration, update_mask: [...new Set(paths)].join() })
    ).registration;
  } catch (error) {
    if (!hasCode(error, "ABORTED")) throw error;
    throw new Error(`Not saved: ${messageOf(error)}. Reload the page, and make your change again.`);
  }
}

function show(page: HTMLElement, stored: Registration | undefined, justSaved = false): void {
  const hexId = h("input", {
    name: "hex_id",
    form: "record",
    class: "figures",
    size: "26",
    required: true,
    readonly: !!stored,
    value: stored?.hex_id,
    spellcheck: "false",
  });
  const controls: Array<[Field, Control]> = [];
  const groups = GROUPS.map(({ title, fields, seldom }) => {
    const labels = fields.map((field) => {
      const control = controlFor(field, cellOf(stored ?? {}, field));
      controls.push([field, control]);
      return labelled(field.label, control);
    });
    const open = !seldom || fields.some((field) => cellOf(stored ?? {}, field));
    return h(
      "details",
      { open },
      h("summary", {}, title),
      h("div", { class: "fields", role: "group", "aria-label": title }, labels),
    );
  });
  const problem = problemLine();
  const save = h("button", { class: "primary" }, stored ? "Save" : "Register");
  const saved = h("span", { id: "saved", role: "status" }, justSaved && "✓ Saved.");
  const warnings = stored?.warnings?.map((text) =>
    h("p", { class: "banner caution" }, `Warning: ${text}`),
  );
  const form = h(
    "form",
    { id: "record", autocomplete: "off" },
    groups,
    h("div", { class: "saving" }, warnings, problem, h("div", { class: "buttons" }, save, saved)),
  );
  const coding = h("div", { id: "coding", role: "status" });
  const history = h("div");
  page.replaceChildren(
    h("h1", {}, stored ? `Registration ${stored.hex_id}` : "Register a beacon"),
    labelled("Hex ID", hexId),
    stored ? registryActions(page, stored, (result) => show(page, result, true)) : "",
    h(
      "div",
      { class: "columns" },
      form,
      h("div", {}, section("The Hex ID codes", coding), stored && section("History", history)),
    ),
  );

  const decode = inTurn(async () => fill(coding, await codingOf(hexId.value).catch(messageOf)));
  hexId.addEventListener("input", decode);
  void decode();
  if (stored?.hex_id)
    historyOf(stored.hex_id)
      .catch(messageOf)
      .then((entries) => fill(history, entries));
  form.addEventListener("input", () => fill(saved));
  onSubmit(form, problem, async () => {
    const cells = controls.map(([field, control]): [Field, string] => [field, control.value]);
    const result = stored
      ? await update(stored, cells)
      : (
          await call("CreateRegistration", {
            registration: { ...recordOf(cells), hex_id: hexId.value },
          })
        ).registration;
    if (!page.isConnected) return;
    window.history.replaceState(null, "", `#/registration/${result?.hex_id}`);
    show(page, result, true);
  });
  if (justSaved) save.focus();
  else if (!stored) hexId.focus();
}

export const registrationView: View = ({ page, argument: hex_id }) => {
  if (!hex_id) return show(page, undefined);
  const problem = page.appendChild(problemLine());
  void attempt(problem, async () =>
    show(page, (await call("GetRegistration", { hex_id })).registration),
  );
};
