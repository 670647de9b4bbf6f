// Who is notified of incidents, and whether the notifications are getting through.

import type { Recipient, Recipient_Format } from "proto/notifier";
import { call } from "./api";
import {
  askThen,
  attempt,
  badge,
  button,
  type Child,
  choice,
  fill,
  h,
  inTurn,
  labelled,
  problemLine,
  repeat,
  stackingTable,
  tickBox,
} from "./dom";
import { currentSession } from "./session";
import type { View } from "./view";
import { count, join, span, utc } from "./wording";

const REFRESH_SECONDS = 5;
const FORMATS: Record<string, string> = {
  FORMAT_JSON: "JSON",
  FORMAT_CAP: "CAP",
  FORMAT_SIT185: "SIT 185",
  FORMAT_ALERTMANAGER: "Alertmanager",
};

function toldOf({ centre, after_s, personal_data, ship_security }: Recipient): string {
  return join([
    centre ? `Incidents of ${centre}` : "All incidents",
    !!after_s && `only if unacknowledged for ${after_s % 60 ? `${after_s} s` : span(after_s)}`,
    personal_data && "with personal data",
    ship_security && "with ship security alerts",
  ]);
}

function delivery({ failure, waiting_count, oldest_waiting_s = 0, last_delivery_time }: Recipient) {
  return [
    failure && h("div", {}, badge("✕ FAILING", "alarm"), ` ${failure}`),
    !!waiting_count &&
      h(
        "div",
        {},
        `${count(waiting_count, "notification")} waiting, for ${span(oldest_waiting_s)}`,
      ),
    h(
      "div",
      { class: "aside" },
      last_delivery_time ? `Last delivered at ${utc(last_delivery_time)}` : "Nothing delivered yet",
    ),
  ];
}

/** Adds one, or replaces `old`. */
async function edit(page: HTMLElement, old: Recipient | undefined, done: () => Promise<void>) {
  const { centres = [] } = await call("ListCentres", {});
  const name = h("input", { name: "name", required: true, readonly: !!old, value: old?.name });
  const url = h("input", { name: "url", type: "url", required: true, spellcheck: "false" });
  const secret = h("input", { name: "secret", type: "password", autocomplete: "new-password" });
  const format = choice(FORMATS, { name: "format" });
  format.value = old?.format ?? "FORMAT_JSON";
  const centre = choice({ "": "Every centre" }, { name: "centre" });
  // Its centre may have been deleted, and that must not widen what it is told.
  const names = new Set([...centres.map((each) => each.name), old?.centre].filter(Boolean));
  centre.append(...[...names].map((value) => h("option", { value }, value)));
  centre.value = old?.centre ?? "";
  const after = h("input", {
    name: "after_s",
    type: "number",
    min: "0",
    value: `${old?.after_s ?? 0}`,
  });
  const personal = h("input", {
    name: "personal_data",
    type: "checkbox",
    checked: !!old?.personal_data,
  });
  const security = h("input", {
    name: "ship_security",
    type: "checkbox",
    checked: !!old?.ship_security,
  });
  const administers = currentSession()?.token.role === "ROLE_ADMINISTRATOR";
  const fields = [
    labelled("Name", name),
    labelled(old ? "URL, again: it may be a secret, so it is not given back" : "URL", url),
    labelled(`Signing key (optional${old ? "; without one it keeps its own" : ""})`, secret),
    labelled("Format", format),
    labelled("Incidents of", centre),
    labelled("Only if unacknowledged for this many seconds; 0 for at once", after),
    (administers || old?.personal_data) && tickBox("With personal data", personal),
    tickBox("With ship security alerts", security),
  ];
  askThen(page, old ? "Replace the recipient" : "Add the recipient", fields, async () => {
    const recipient = {
      name: old?.name ?? name.value.trim(),
      url: url.value,
      secret: secret.value,
      format: format.value as Recipient_Format,
      centre: centre.value,
      after_s: Number(after.value),
      personal_data: personal.checked,
      ship_security: security.checked,
    };
    const { recipients = [] } = await call("ListRecipients", {});
    if (!old && recipients.some((each) => each.name === recipient.name))
      throw new Error("There is a recipient of that name already.");
    await call("PutRecipient", { recipient });
    await done();
  });
}

export const recipientsView: View = ({ page, signal }) => {
  const [unread, refused] = [problemLine(), problemLine()];
  const tested = h("p", { id: "tested", role: "status" });
  const list = h("div");
  const refresh = inTurn(() => attempt(unread, load));
  const add = button("Add…", () => attempt(refused, () => edit(page, undefined, refresh)));
  page.append(
    h("div", { class: "toolbar" }, h("h1", {}, "Recipients"), h("div", { class: "buttons" }, add)),
    unread,
    refused,
    tested,
    list,
  );

  async function test(name: string | undefined): Promise<void> {
    fill(tested, `Testing ${name}…`);
    const { delivered, failure } = await call("TestRecipient", { name }).finally(() =>
      fill(tested),
    );
    if (!delivered) throw new Error(`The test did not reach ${name}: ${failure}`);
    fill(tested, `✓ The test reached ${name}.`);
  }

  function remove(name: string | undefined): void {
    const warning = h("p", {}, "It will be told nothing more, not even what is waiting for it.");
    askThen(page, `Delete ${name}`, warning, async () => {
      await call("DeleteRecipient", { name });
      await refresh();
    });
  }

  function cells(recipient: Recipient): Child[] {
    const { name, origin, format = "FORMAT_JSON" } = recipient;
    const action = (label: string, work: () => unknown) =>
      button(label, () => attempt(refused, async () => work()), {
        "aria-label": `${label} ${name}`,
      });
    return [
      name,
      join([origin, FORMATS[format]]),
      toldOf(recipient),
      delivery(recipient),
      h(
        "div",
        { class: "buttons" },
        action("Test", () => test(name)),
        action("Change…", () => edit(page, recipient, refresh)),
        action("Delete…", () => remove(name)),
      ),
    ];
  }

  async function load(): Promise<void> {
    const { recipients = [] } = await call("ListRecipients", {}).catch((error) => {
      // With the notifier down, nothing is being delivered, whatever the list said.
      fill(list);
      throw error;
    });
    fill(
      list,
      recipients.length > 0
        ? stackingTable(
            ["Recipient", "Sent to", "Told of", "Delivery", "Actions"],
            recipients.map(cells),
          )
        : h("p", { class: "empty" }, "There is no recipient, so nobody is notified."),
    );
  }

  repeat(signal, REFRESH_SECONDS, refresh);
  void refresh();
};
