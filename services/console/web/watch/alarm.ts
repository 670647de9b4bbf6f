// What is seen and heard in every view: an unacknowledged distress, a watch that no alert could
// reach, warnings from the service, or no sound.

import type { Incident } from "proto/incident";
import { button, fill, h } from "../dom";
import { ageAndRadius } from "../incident/age";
import { byPriority, headline } from "../incident/summary";
import { otherCentre } from "../session";
import { count, join, utc } from "../wording";
import type { LiveIncidents } from "./live_incidents";
import { Sound } from "./sound";

// These are timed by performance.now(), which no change of clock can stretch.
const HUSH_MS = 60_000;
// Long enough for a service to be restarted.
const QUIET_OUTAGE_MS = 5000;
const ALERTING = ["TYPE_OPENED", "TYPE_REOPENED", "TYPE_HANDED_OVER"];

// Asks the browser not to freeze the tab or let the screen sleep. Each needs HTTPS or loopback.
function stayAwake(): void {
  void navigator.locks?.request("watching", { mode: "shared" }, () => new Promise(() => {}));
  const keepScreenOn = () => navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", keepScreenOn);
  void keepScreenOn();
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
  const hush = button("Hush for a minute", () => {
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
  // Apart from the alert, which would be read out again each time that it changed.
  const age = h("p");
  const alarm = h("div", { id: "alarm", class: "banner alarm" }, distress, age);
  const sound = new Sound(show);

  function isHushed(incident: Incident): boolean {
    const until = hushedUntil.get(incident.id ?? "") ?? 0;
    // It may since have drifted into this centre's charge.
    return until === Infinity ? !!otherCentre(incident) : performance.now() < until;
  }

  function show(): void {
    const waiting = live.unacknowledged().sort(byPriority);
    const [first] = waiting;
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
        h("a", { href: `#/incident/${first.id}` }, headline(first)),
        first.alarm_reason && ` ${first.alarm_reason}`,
      ],
    );
    fill(age, first && ageAndRadius(first));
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
        ALERTING.includes(event?.type ?? "")
      ) {
        hushedUntil.delete(incident?.id ?? "");
      }
    }
    show();
  });
  setInterval(show, 1000);
  stayAwake();
  show();
  return h("div", { class: "banners" }, h("div", {}, outage, alarm, warnings, muted), hush);
}
