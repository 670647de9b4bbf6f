// What is seen and heard in every view: an unacknowledged distress, a watch that no alert could
// reach, warnings from the service, or no sound.

import type { Incident } from "proto/incident";
import { button, fill, h } from "../dom";
import { ageing } from "../incident/age";
import { titleOf, whereabouts } from "../incident/summary";
import { otherCentre } from "../session";
import { count, join, utc } from "../wording";
import { isAlerting, type LiveIncidents } from "./live_incidents";
import { leaders } from "./order";
import { Sound } from "./sound";

// These are timed by performance.now(), which no change of clock can stretch.
const HUSH_MS = 60_000;
// Long enough for a service to be restarted.
const QUIET_OUTAGE_MS = 5000;

// Asks the browser not to freeze the tab or let the screen sleep. Each needs HTTPS or loopback.
function stayAwake(): void {
  void navigator.locks?.request("watching", { mode: "shared" }, () => new Promise(() => {}));
  const keepScreenOn = () => navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", keepScreenOn);
  void keepScreenOn();
}

function named(label: string, incident: Incident): HTMLElement {
  return h(
    "p",
    {},
    label && h("span", { class: "which" }, `${label} `),
    h("a", { href: `#/incident/${incident.id}` }, titleOf(incident)),
    h(
      "span",
      { class: "where" },
      ` ${whereabouts(incident)}`,
      incident.position && ", ",
      ageing(incident),
    ),
    incident.alarm_reason && h("span", { class: "where" }, `. ${incident.alarm_reason}`),
  );
}

export function alarmBanners(live: LiveIncidents): HTMLElement {
  // Until when each incident, and an outage, are kept quiet.
  const hushedUntil = new Map<string, number>();
  let outageHushedUntil = 0;
  let outageQuietUntil: number | undefined;

  const outage = h("p", { id: "outage", class: "banner caution", role: "alert" });
  const warnings = h("p", { id: "warnings", class: "banner caution", role: "status" });
  const muted = h("p", { id: "muted", class: "banner caution", role: "alert" });
  const distress = h("p", { role: "alert" });
  const hush = button("Hush", () => {
    for (const incident of live.unacknowledged()) {
      // Only the centre in charge can end the alarm, so any other may hush it for good.
      hushedUntil.set(
        incident.id ?? "",
        otherCentre(incident) ? Infinity : performance.now() + HUSH_MS,
      );
    }
    outageHushedUntil = live.outage ? performance.now() + HUSH_MS : 0;
    show();
  });
  hush.append(h("span", { class: "roomy" }, " for a minute"));
  // Apart from the alert, which would be read out again each time that an age changed.
  const names = h("div");
  let shown: unknown[] = [];
  const alarm = h("div", { id: "alarm", class: "banner alarm" }, distress, names);
  const sound = new Sound(show);

  function isHushed(incident: Incident): boolean {
    const until = hushedUntil.get(incident.id ?? "") ?? 0;
    // It may since have drifted into this centre's charge.
    return until === Infinity ? !!otherCentre(incident) : performance.now() < until;
  }

  function show(): void {
    const waiting = live.unacknowledged();
    const { newest: first, mostUrgent } = leaders(waiting, live);
    const second = mostUrgent === first ? undefined : mostUrgent;
    const lost = live.outage;
    if (!lost) outageQuietUntil = undefined;
    else if (outageQuietUntil === undefined) {
      outageQuietUntil = performance.now() + QUIET_OUTAGE_MS;
      // A hidden tab's repeating timers can be slowed to one a minute.
      setTimeout(show, QUIET_OUTAGE_MS + 50);
    }
    const tune = !waiting.every(isHushed)
      ? "distress"
      : lost && performance.now() > Math.max(outageQuietUntil ?? 0, outageHushedUntil)
        ? "outage"
        : undefined;
    sound.play(tune);
    hush.hidden = !tune;
    alarm.hidden = !first;
    fill(
      distress,
      first && [
        h("strong", {}, `${count(waiting.length, "distress alert")} NOT ACKNOWLEDGED`),
        h("span", { class: "spoken" }, ` ${titleOf(first)}`),
      ],
    );
    const label =
      waiting.length < 2 ? "" : first === mostUrgent ? "Newest, and most urgent:" : "Newest:";
    // A link that was replaced every second could not be pressed.
    if ([first, second, label].some((each, at) => each !== shown[at])) {
      shown = [first, second, label];
      names.replaceChildren(
        first ? named(label, first) : "",
        second ? named("Most urgent:", second) : "",
      );
    }
    fill(
      outage,
      lost && [
        h("strong", {}, lost.cause ? `NOT WATCHING since ${utc(lost.since)}` : "Connecting…"),
        lost.cause &&
          `New alerts will not show, and these may be out of date. Trying again. ${lost.cause}`,
      ],
    );
    fill(
      warnings,
      live.warnings.length > 0 && [
        h("strong", {}, "WARNING"),
        live.warnings.map((warning) => h("span", {}, warning)),
      ],
    );
    fill(
      muted,
      sound.blocked && [
        h("strong", {}, "NO SOUND"),
        "Click, or press a key, to let the alarm be heard.",
      ],
    );
    document.title = join(
      [first && `(${waiting.length}) DISTRESS`, lost?.cause && "NOT WATCHING", "Beaconwatch"],
      " · ",
    );
  }

  live.listen((news) => {
    for (const { incident, event } of news) {
      if (
        incident?.acknowledged ||
        incident?.state === "STATE_CLOSED" ||
        event?.alarms ||
        isAlerting(event)
      ) {
        hushedUntil.delete(incident?.id ?? "");
      }
    }
    show();
  });
  setInterval(show, 1000);
  stayAwake();
  show();
  return h(
    "aside",
    { class: "banners", "aria-label": "Alarms" },
    h("div", { tabindex: "0" }, outage, alarm, warnings, muted),
    hush,
  );
}
