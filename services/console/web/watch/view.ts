// The list of open incidents, beside a chart of them.

import type { Incident } from "proto/incident";
import { call, hasCode } from "../api";
import { overviewChart } from "../chart/overview";
import {
  attempt,
  button,
  choice,
  fill,
  h,
  inTurn,
  labelled,
  problemLine,
  row,
  table,
} from "../dom";
import { byPriority, kindOf, nameOf, SUMMARY_HEADINGS, summaryCells } from "../incident/summary";
import { otherCentre } from "../session";
import type { View } from "../view";
import { count, join } from "../wording";

const FILTERS: Record<string, (incident: Incident) => unknown> = {
  All: () => true,
  Unacknowledged: (incident) => !incident.acknowledged,
  Acknowledged: (incident) => incident.acknowledged,
  Urgent: (incident) => incident.urgent,
  Silent: (incident) => incident.state === "STATE_SILENT",
  "Possible false alerts": (incident) => incident.possible_false_alert,
};
const REDRAW_MS = 200;

function searchText(incident: Incident): string {
  const { id, hex_id, self_id, mmsi, call_sign, country, centre, registration } = incident;
  const registered = [registration?.mmsi, registration?.call_sign, registration?.owner_name];
  const words = [id, hex_id, self_id, mmsi, call_sign, country, centre, ...registered];
  return join([...words, nameOf(incident), kindOf(incident)], " ").toLowerCase();
}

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

export const watchView: View = ({ page, signal, live }) => {
  const search = h("input", { type: "search", name: "search" });
  const filter = choice(Object.fromEntries(Object.keys(FILTERS).map((name) => [name, name])), {
    name: "show",
  });
  const total = h("span", { id: "total", class: "aside" });
  const concealed = h("p", { id: "concealed", class: "banner caution", role: "alert" });
  const problem = problemLine();
  const body = h("tbody");
  const empty = h("p", { class: "empty" });
  const chart = h("div");
  page.append(
    h(
      "div",
      { class: "toolbar" },
      h("h1", {}, "Open incidents"),
      total,
      labelled("Search", search),
      labelled("Show", filter),
    ),
    h("div", { class: "notices" }, concealed, problem),
    h("div", { class: "incident-list" }, table([...SUMMARY_HEADINGS, "Action"], body), empty),
    chart,
  );
  const plot = overviewChart(chart, signal);

  async function acknowledge({ id, etag }: Incident): Promise<void> {
    try {
      await call("AcknowledgeIncident", { id, etag });
    } catch (error) {
      if (hasCode(error, "NOT_FOUND", "PERMISSION_DENIED")) live.startAfresh();
      throw error;
    }
  }

  const rows = new WeakMap<Incident, HTMLElement>();
  function rowOf(incident: Incident): HTMLElement {
    const made = rows.get(incident);
    if (made) return made;
    const action =
      incident.acknowledged || otherCentre(incident)
        ? h("span", { class: "aside" }, incident.acknowledged?.actor)
        : button("Acknowledge", () => attempt(problem, () => acknowledge(incident)), {
            class: "primary",
            "aria-label": `Acknowledge incident ${incident.id}`,
          });
    const fresh = row([...summaryCells(incident), action], {
      class: !incident.acknowledged && "waiting",
    });
    rows.set(incident, fresh);
    return fresh;
  }

  function showAll(): void {
    search.value = "";
    filter.value = "All";
    draw();
  }

  function draw(): void {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const shown = [...live.open.values()]
      .filter(
        (each) =>
          FILTERS[filter.value]?.(each) && words.every((word) => searchText(each).includes(word)),
      )
      .sort(byPriority);
    const hidden = live.unacknowledged().length - shown.filter((each) => !each.acknowledged).length;
    arrange(body, shown.map(rowOf));
    fill(
      total,
      shown.length < live.open.size && `${shown.length} of `,
      count(live.open.size, "incident"),
    );
    fill(
      concealed,
      hidden > 0 && [
        h("strong", {}, `This filter hides ${count(hidden, "unacknowledged distress alert")}.`),
        button("Show all", showAll),
      ],
    );
    const nothing = live.open.size > 0 ? "None fits the filter." : "No incident is open.";
    fill(empty, shown.length === 0 && !live.outage && nothing);
    plot(shown);
  }

  // At once, and then no more than a few times a second however many changes come.
  const redraw = inTurn(async () => {
    if (!signal.aborted) draw();
    await new Promise((resolve) => setTimeout(resolve, REDRAW_MS));
  });
  live.listen(redraw, signal);
  search.addEventListener("input", redraw);
  filter.addEventListener("change", redraw);
  body.addEventListener("keydown", stepWithArrows);
  draw();
};
