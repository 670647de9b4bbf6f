// One incident's page, read again whenever the stream has news of it.

import type { Incident } from "proto/incident";
import type { Position } from "proto/message";
import { call, hasCode } from "../api";
import { incidentChart } from "../chart/incident";
import { attempt, button, fill, h, inTurn, messageOf, problemLine, repeat, section } from "../dom";
import type { View } from "../view";
import { join } from "../wording";
import { actionButtons, noteForm, type Subject } from "./actions";
import { correctionsSection, redactButton } from "./corrections";
import { details } from "./details";
import { offerSit185 } from "./sit185";
import { badges, kindOf, nameOf } from "./summary";
import { timeline } from "./timeline";
import { vessels } from "./vessels";

// Bursts that change nothing else are not on the stream.
const REFRESH_SECONDS = 30;

export const incidentView: View = ({ page, signal, argument: id, live }) => {
  let incident: Incident | undefined;
  let track: Position[] = [];
  const subject: Subject = { incident: () => incident ?? { id }, refresh: inTurn(load) };
  const title = h("h1", {}, `Incident ${id}`);
  const state = h("span", { id: "state", role: "status" });
  const buttons = h("div", { class: "buttons" });
  const merged = h("p", { class: "banner caution" });
  const [stale, trackProblem, refused] = [problemLine(), problemLine(), problemLine()];
  const [facts, chart, ships, events] = [
    h("div"),
    h("div"),
    h("div"),
    h("div", {}, h("p", {}, "It has not been read yet.")),
  ];
  const history = section("Timeline", noteForm(subject), events, redactButton(page, subject));
  const corrections = h("div");
  const columns = h(
    "div",
    { class: "columns" },
    facts,
    h("div", {}, chart, trackProblem, ships, corrections, history),
  );
  page.append(h("div", { class: "toolbar" }, title, state, buttons), merged, stale, refused);
  let plot: ReturnType<typeof incidentChart> | undefined;

  function show(latest: Incident): void {
    incident = latest;
    fill(title, join([`Incident ${id}`, kindOf(latest), nameOf(latest)], " · "));
    fill(state, badges(latest));
    fill(
      buttons,
      actionButtons(page, refused, subject),
      !latest.merged_into && button("SIT 185…", () => offerSit185(page, id)),
      button("Print", () => print()),
    );
    const into = latest.merged_into;
    fill(
      merged,
      into &&
        h(
          "a",
          { href: `#/incident/${into}` },
          `This has merged into incident ${into}. Follow that one.`,
        ),
    );
    fill(facts, details(latest));
    fill(corrections, correctionsSection(page, subject));
    fill(ships, vessels(latest));
    if (!plot) page.append(columns);
    plot ??= incidentChart(chart, signal);
  }

  // By itself, as a long track is slow to read and nothing else should wait for it.
  const loadTrack = inTurn(async () => {
    await attempt(trackProblem, async () => {
      track = (await call("GetTrack", { id })).positions;
    });
    if (!signal.aborted) plot?.(subject.incident(), track);
  });

  async function load(): Promise<void> {
    if (signal.aborted) return;
    try {
      const answer = await call("GetIncident", { id });
      if (signal.aborted) return;
      show(answer.incident ?? {});
      fill(events, timeline(answer.timeline ?? []));
      fill(stale);
      void loadTrack();
    } catch (error) {
      if (live.open.has(id) && hasCode(error, "NOT_FOUND", "PERMISSION_DENIED")) live.startAfresh();
      if (incident && !signal.aborted) plot?.(incident, track);
      fill(stale, incident && "This page may be out of date. ", messageOf(error));
    }
  }

  // What the stream last gave, so that an officer has the position even if the service is down.
  const known = live.open.get(id);
  if (known) show(known);

  let wasDown = false;
  live.listen((news) => {
    const resumed = wasDown && !live.outage;
    wasDown = !!live.outage;
    if (resumed || news.some((item) => item.incident?.id === id)) void subject.refresh();
  }, signal);
  repeat(signal, REFRESH_SECONDS, subject.refresh);
  void subject.refresh();
};
