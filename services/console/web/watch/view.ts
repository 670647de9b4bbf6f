// The open incidents, filtered and in order, as a list and on a chart.

import type { Incident } from "proto/incident";
import { overviewChart } from "../chart/overview";
import { button, choice, fill, h, inTurn, labelled, problemLine } from "../dom";
import { kindOf, nameOf } from "../incident/summary";
import type { View } from "../view";
import { count, join } from "../wording";
import { incidentList } from "./list";
import { byLongestWaiting, byPriority } from "./order";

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

export const watchView: View = ({ page, signal, live }) => {
  const search = h("input", { type: "search", name: "search" });
  const filter = choice(Object.fromEntries(Object.keys(FILTERS).map((name) => [name, name])), {
    name: "show",
  });
  const order = choice({ priority: "Priority", waiting: "Longest waiting" }, { name: "order" });
  const total = h("span", { id: "total", class: "aside" });
  const concealed = h("p", { id: "concealed", class: "banner caution", role: "alert" });
  const problem = problemLine();
  const list = incidentList(live, problem);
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
      labelled("Order", order),
    ),
    h("div", { class: "notices" }, concealed, problem),
    h("div", { class: "incident-list" }, list.table, empty),
    chart,
  );
  const plot = overviewChart(chart, signal);

  function showAll(): void {
    search.value = "";
    filter.value = "All";
    draw();
  }

  function draw(): void {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const shown = [...live.open.values()].filter(
      (each) =>
        FILTERS[filter.value]?.(each) && words.every((word) => searchText(each).includes(word)),
    );
    const hidden = live.unacknowledged().length - shown.filter((each) => !each.acknowledged).length;
    list.show(order.value === "waiting" ? byLongestWaiting(shown) : byPriority(shown, live));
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
  order.addEventListener("change", redraw);
  draw();
};
