// A mission control centre's SIT 185 alert: how it is shown, and the box to paste one into.

import type { Acknowledgement } from "proto/ingest";
import type { ControlCentreAlert, DecodedMessage } from "proto/message";
import { call } from "./api";
import {
  attempt,
  type Child,
  facts,
  fill,
  h,
  inTurn,
  labelled,
  onSubmit,
  problemLine,
  section,
} from "./dom";
import type { View } from "./view";
import { beaconType, degreesMinutes, join, likelihood, prefixed, utc, within } from "./wording";

export function alertFacts(alert: ControlCentreAlert): Array<[string, Child]> {
  return [
    ["Alert", alert.title],
    [
      "Message",
      join([
        alert.centre,
        prefixed("number", alert.number?.toString()),
        prefixed("reference", alert.reference),
      ]),
    ],
    ["Detected", join([utc(alert.last_detected_time), prefixed("by", alert.satellite)], " ")],
    ...(alert.solutions ?? []).map(
      ({ name = "", position = {}, likely_image }): [string, Child] => [
        name,
        join([
          degreesMinutes(position),
          within(position),
          position.probability !== undefined && likelihood(position),
          likely_image && "probably the mirror image",
        ]),
      ],
    ),
  ];
}

export function alertText(text: string | undefined, open: boolean): Child {
  return (
    text &&
    h(
      "details",
      { open },
      h("summary", {}, "The text as it came"),
      h("pre", { class: "telex" }, text),
    )
  );
}

function preview(message: DecodedMessage): Child {
  return section(
    join([beaconType(message.beacon_type), message.hex_id ?? "No Hex ID"], " "),
    facts(alertFacts(message.control_centre_alert ?? {})),
    message.flags?.map(({ detail }) => h("p", { class: "banner caution" }, detail)),
  );
}

function outcome({ disposition, reason, messages = [], warnings = [] }: Acknowledgement): Child {
  const name = messages[0]?.hex_id ?? "The alert";
  const what =
    disposition === "DISPOSITION_REFUSED"
      ? `Not taken: ${reason}.`
      : disposition === "DISPOSITION_DUPLICATE"
        ? `${name}: this message had come already.`
        : `${name} has been taken.`;
  return h("li", {}, join([what, ...warnings], " "));
}

export const pasteView: View = ({ page }) => {
  const text = h("textarea", {
    name: "alert",
    rows: "14",
    class: "figures",
    spellcheck: "false",
    required: true,
  });
  const problem = problemLine();
  const previews = h("div");
  const outcomes = h("div", { id: "outcomes", role: "status" });
  const form = h(
    "form",
    {},
    labelled("One or more SIT 185 messages, as they came from the mission control centre", text),
    problem,
    h("button", { class: "primary" }, "Raise the alert"),
  );
  page.append(h("h1", {}, "Paste an alert"), form, outcomes, previews);
  const read = inTurn(() =>
    attempt(problem, async () => {
      const { messages } = await call("Decode", { text: text.value });
      const alerts = messages.filter(({ kind }) => kind === "KIND_SIT185");
      fill(
        previews,
        alerts.map(preview),
        alerts.length === 0 &&
          text.value.trim() &&
          h(
            "p",
            { class: "banner caution" },
            "No SIT 185 alert is recognised in this. It would be raised as text.",
          ),
      );
    }),
  );
  text.addEventListener("input", read);
  onSubmit(form, problem, async () => {
    const { acknowledgements = [] } = await call("SubmitAlertText", { text: text.value });
    fill(
      outcomes,
      h("ul", {}, acknowledgements.map(outcome)),
      h("a", { href: "#/watch" }, "Go to the watch"),
    );
    form.reset();
    await read();
  });
  text.focus();
};
