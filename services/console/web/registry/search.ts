import type { Registration } from "proto/registration";
import { call } from "../api";
import {
  attempt,
  badge,
  button,
  fill,
  h,
  labelled,
  onSubmit,
  problemLine,
  row,
  table,
} from "../dom";
import type { View } from "../view";
import { count, join, word } from "../wording";

// So that coming back from a record finds the same list. In the address it would stay in the
// browser's history, and it may be a person's name.
let lastQuery = "";

function recordRow(record: Registration): HTMLElement {
  return row([
    h("a", { href: `#/registration/${record.hex_id}`, class: "figures" }, record.hex_id),
    join([record.vessel_name, record.aircraft_marking, record.land_use]),
    join([record.mmsi, record.call_sign]),
    record.owner_name,
    h(
      "span",
      { class: "badges" },
      badge(word(record.status)),
      record.warnings && badge(count(record.warnings.length, "warning"), "caution"),
    ),
  ]);
}

export const registryView: View = ({ page }) => {
  const query = h("input", { type: "search", name: "query", value: lastQuery, size: "30" });
  const problem = problemLine();
  const body = h("tbody");
  const empty = h("p", { class: "empty" });
  const more = button("More", () => attempt(problem, () => list(nextPage)), { hidden: true });
  const form = h(
    "form",
    { class: "toolbar", role: "search" },
    h("h1", {}, "Registry"),
    labelled("Hex ID, MMSI, call sign, vessel or owner", query),
    h("button", { class: "primary" }, "Search"),
    h("a", { href: "#/registration", class: "button" }, "Register a beacon"),
    h("a", { href: "#/import", class: "button" }, "Import a file"),
  );
  page.append(
    form,
    problem,
    table(["Hex ID", "Used on", "MMSI, call sign", "Owner", "Status"], body),
    empty,
    more,
  );

  let nextPage: string | undefined;
  async function list(page_token?: string): Promise<void> {
    const found = await call("ListRegistrations", { query: lastQuery, page_size: 50, page_token });
    if (page_token !== nextPage && page_token) return;
    body.append(...(found.registrations ?? []).map(recordRow));
    nextPage = found.next_page_token;
    more.hidden = !nextPage;
    fill(empty, !body.firstChild && !nextPage && "No registration was found.");
  }

  onSubmit(form, problem, () => {
    lastQuery = query.value;
    nextPage = undefined;
    more.hidden = true;
    fill(body);
    return list();
  });
  form.requestSubmit();
  query.focus();
};
