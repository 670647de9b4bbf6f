// Incidents that are not on the watch list: tests, and those that are closed.

import type { ListIncidentsRequest } from "proto/alerts";
import type { Incident } from "proto/incident";
import { now, pages } from "../api";
import { choice, fill, h, labelled, onSubmit, problemLine, stackingTable } from "../dom";
import { SUMMARY_HEADINGS, summaryCells } from "../incident/summary";
import type { View } from "../view";
import { count, utc } from "../wording";

const HOURS = {
  1: "the last hour",
  24: "the last day",
  168: "the last week",
  720: "the last 30 days",
};
const MOST_SHOWN = 1000;

function pastView(
  title: string,
  request: ListIncidentsRequest,
  wanted: (incident: Incident) => boolean,
): View {
  return ({ page, signal }) => {
    const hours = choice(HOURS, { name: "hours" });
    hours.value = "24";
    const identity = h("input", { type: "search", name: "identity" });
    const total = h("span", { id: "total", class: "aside", role: "status" });
    const problem = problemLine();
    const list = h("div");
    const form = h(
      "form",
      { class: "toolbar" },
      h("h1", {}, title),
      total,
      labelled("Hex ID, MMSI or call sign", identity),
      labelled("Heard in", hours),
      h("button", {}, "Refresh"),
    );
    page.append(form, problem, list);

    onSubmit(form, problem, async () => {
      const asked = now();
      const since_time = new Date(asked - Number(hours.value) * 3_600_000).toISOString();
      let found = 0;
      let latest: Incident[] = [];
      for await (const { incidents = [] } of pages("ListIncidents", {
        ...request,
        since_time,
        identity: identity.value.trim(),
      })) {
        if (signal.aborted) return;
        const more = incidents.filter(wanted);
        found += more.length;
        latest = [...more.reverse(), ...latest].slice(0, MOST_SHOWN);
      }
      fill(
        total,
        found > latest.length && `The latest ${latest.length} of `,
        `${count(found, "incident")} at ${utc(asked).slice(11)}`,
      );
      fill(
        list,
        found > 0
          ? stackingTable(SUMMARY_HEADINGS, latest.map(summaryCells))
          : h("p", { class: "empty" }, "None in that time."),
      );
    });
    hours.addEventListener("change", () => form.requestSubmit());
    form.requestSubmit();
  };
}

export const testsView = pastView("Tests", { all: true }, ({ mode }) => mode !== "MODE_DISTRESS");
export const closedView = pastView("Closed incidents", { states: ["STATE_CLOSED"] }, () => true);
