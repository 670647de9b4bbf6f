// The open incidents, kept up to date from the distress stream for as long as the page is open.

import type { WatchIncidentsResponse } from "proto/alerts";
import type { Event, Incident } from "proto/incident";
import { hasCode, now, watchIncidents } from "../api";
import { messageOf } from "../dom";

// The service speaks every 2 seconds. The console's server gives up after 10, and says why.
const LONGEST_SILENCE_MS = 12_000;
// The views need not be drawn again for every heartbeat.
const BETWEEN_IDLE_UPDATES_MS = 14_000;
const RETRY_MS = 1000;

/** Is given the messages that have just been applied, which may be none. */
type Listener = (news: WatchIncidentsResponse[]) => void;

/** Whether it calls for an officer anew. */
export function isAlerting(event: Event | undefined): boolean {
  return ["TYPE_OPENED", "TYPE_REOPENED", "TYPE_HANDED_OVER"].includes(event?.type ?? "");
}

export class LiveIncidents {
  /** By id. A changed incident is a new object. */
  readonly open = new Map<string, Incident>();
  /** Present while an alert could not get here. Its cause is empty until something has failed. */
  outage: { since: number; cause: string } | undefined = { since: now(), cause: "" };
  /** What could cost or delay some alerts while others get through, such as a silent receiver. */
  warnings: string[] = [];

  private toldAt = 0;
  private cursor = "";
  private alarms = 0;
  private readonly alarmNumbers = new Map<string | undefined, number>();
  /** Held from before the stream began afresh, and not yet sent again. */
  private unconfirmed = new Set<string>();
  private connection = new AbortController();
  private readonly listeners = new Set<Listener>();

  listen(listener: Listener, until?: AbortSignal): void {
    this.listeners.add(listener);
    until?.addEventListener("abort", () => this.listeners.delete(listener));
  }

  unacknowledged(): Incident[] {
    return [...this.open.values()].filter((incident) => !incident.acknowledged);
  }

  /** Greater for an alarm that reached this page later. */
  alarmNumber({ id }: Incident): number {
    return this.alarmNumbers.get(id) ?? 0;
  }

  /** Asks again for all that is open, as when an action has shown the list to be wrong. */
  startAfresh(): void {
    this.cursor = "";
    this.connection.abort("Reading the open incidents again.");
  }

  async follow(): Promise<never> {
    while (true) {
      const cause = await this.followOnce();
      this.lose(cause);
      this.tell([]);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  /** Returns why it ended. */
  private async followOnce(): Promise<string> {
    const connection = new AbortController();
    this.connection = connection;
    const giveUp = () => connection.abort("The service has stopped answering.");
    let watchdog = setTimeout(giveUp, LONGEST_SILENCE_MS);
    if (!this.cursor) this.unconfirmed = new Set(this.open.keys());
    const request = { cursor: this.cursor, report_path: true };
    try {
      for await (const news of watchIncidents(request, connection.signal)) {
        connection.signal.throwIfAborted();
        clearTimeout(watchdog);
        watchdog = setTimeout(giveUp, LONGEST_SILENCE_MS);
        const before = this.state();
        for (const item of news) this.apply(item);
        const changed = news.some((item) => item.incident) || this.state() !== before;
        if (changed || performance.now() > this.toldAt + BETWEEN_IDLE_UPDATES_MS) this.tell(news);
      }
      return "The stream ended.";
    } catch (error) {
      if (hasCode(error, "OUT_OF_RANGE")) this.cursor = "";
      return messageOf(connection.signal.reason ?? error);
    } finally {
      clearTimeout(watchdog);
      connection.abort();
    }
  }

  private state(): string {
    return JSON.stringify([this.outage, this.warnings, this.open.size]);
  }

  private lose(cause: string): void {
    this.outage = { since: this.outage?.since ?? now(), cause };
  }

  private apply({ incident, event, cursor, path }: WatchIncidentsResponse): void {
    if (incident?.id) {
      this.unconfirmed.delete(incident.id);
      // A new alert makes its neighbours urgent, and they must not then pass for newer than it.
      const anew = isAlerting(event) && event?.alarms?.join() !== "ALARM_URGENT";
      // Those that a fresh stream begins with have no event, and share a number.
      if (anew || !this.open.has(incident.id))
        this.alarmNumbers.set(incident.id, event ? ++this.alarms : this.alarms);
      if (incident.state === "STATE_CLOSED") {
        this.open.delete(incident.id);
        this.alarmNumbers.delete(incident.id);
      } else this.open.set(incident.id, incident);
    } else {
      for (const id of this.unconfirmed) this.open.delete(id);
      this.unconfirmed.clear();
      this.warnings = path?.warnings ?? [];
      if (!path || path.watching) this.outage = undefined;
      else this.lose(`${path.cause?.replace(/^./, (first) => first.toUpperCase())}.`);
    }
    this.cursor = cursor ?? this.cursor;
  }

  // A fault in one view must not stop the stream, or the alarm.
  private tell(news: WatchIncidentsResponse[]): void {
    this.toldAt = performance.now();
    for (const listener of this.listeners) {
      try {
        listener(news);
      } catch (error) {
        reportError(error);
      }
    }
  }
}
