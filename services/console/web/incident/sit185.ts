// The incident as a SIT 185 message, to be pasted into a telex, a fax or an email.

import { call } from "../api";
import { attempt, button, fill, h, inTurn, problemLine, showDialog, tickBox } from "../dom";

export function offerSit185(page: HTMLElement, id: string): void {
  const personal = h("input", { type: "checkbox", name: "personal_data" });
  const shown = h("textarea", {
    name: "sit185",
    class: "figures",
    rows: "16",
    readonly: true,
    "aria-label": "The message",
  });
  const problem = problemLine();
  const outcome = h("span", { id: "copied", role: "status" });
  // A text area changes the ends of lines.
  let message = "";
  const copy = button("Copy", copyMessage, { class: "primary" });

  async function copyMessage(): Promise<void> {
    try {
      await navigator.clipboard.writeText(message);
      fill(outcome, "✓ Copied.");
    } catch {
      // Without HTTPS a page has no clipboard.
      shown.select();
      fill(outcome, "The browser would not copy it. It is selected, for you to copy.");
    }
  }

  const load = inTurn(async () => {
    message = shown.value = "";
    copy.disabled = true;
    fill(outcome);
    await attempt(problem, async () => {
      const request = { id, format: "FORMAT_SIT185", personal_data: personal.checked } as const;
      message = shown.value = (await call("ExportIncident", request)).text ?? "";
      copy.disabled = false;
    });
  });
  personal.addEventListener("change", load);
  const dialog = showDialog(
    page,
    `SIT 185 for incident ${id}`,
    h(
      "div",
      {},
      tickBox("With the registered vessel, owner and contacts", personal),
      shown,
      problem,
      h(
        "div",
        { class: "buttons" },
        copy,
        button("Done", () => dialog.close()),
        outcome,
      ),
    ),
  );
  dialog.classList.add("wide");
  void load();
}
