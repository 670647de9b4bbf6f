// Who is heard and who is silent, the silent first.

import type { Receiver } from "proto/ingest";
import { pages } from "./api";
import {
  attempt,
  badge,
  type Child,
  fill,
  h,
  inTurn,
  problemLine,
  repeat,
  stackingTable,
} from "./dom";
import type { View } from "./view";
import { span, utc } from "./wording";

// As in the Prometheus rule BeaconwatchReceiverSilent.
const SILENT_AFTER_S = 1800;
const REFRESH_SECONDS = 5;

function isSilent(receiver: Receiver): boolean {
  return !receiver.last_heard_time || (receiver.silence_s ?? 0) > SILENT_AFTER_S;
}

function receiverRow(receiver: Receiver): Child[] {
  const { name, last_heard_time: heard, silence_s = 0, clock_offset_s: offset = 0 } = receiver;
  return [
    name,
    isSilent(receiver) ? badge(heard ? "✕ SILENT" : "✕ NEVER HEARD", "alarm") : badge("✓ heard"),
    heard && [`${span(silence_s)} ago `, h("span", { class: "aside" }, utc(heard))],
    heard &&
      (receiver.clock_wrong
        ? badge(`WRONG: ${span(Math.abs(offset))} ${offset > 0 ? "ahead" : "behind"}`, "caution")
        : "right"),
  ];
}

export const receiversView: View = ({ page, signal }) => {
  const total = h("span", { id: "total", class: "aside", role: "status" });
  const problem = problemLine();
  const list = h("div");
  page.append(h("div", { class: "toolbar" }, h("h1", {}, "Receivers"), total), problem, list);

  async function load(): Promise<void> {
    const all: Receiver[] = [];
    try {
      for await (const { receivers = [] } of pages("ListReceivers", {})) all.push(...receivers);
    } catch (error) {
      // With ingest down, none is being heard, whatever the list said.
      fill(total);
      fill(list);
      throw error;
    }
    const silent = all.filter(isSilent);
    const heard = all.filter((receiver) => !isSilent(receiver));
    fill(
      total,
      `${heard.length} heard in the last ${span(SILENT_AFTER_S)}, ${silent.length} silent`,
    );
    fill(
      list,
      all.length > 0
        ? stackingTable(
            ["Receiver", "State", "Last heard", "Clock"],
            [...silent, ...heard].map(receiverRow),
          )
        : h("p", { class: "empty" }, "No receiver has been heard, and none has a token."),
    );
  }

  const refresh = inTurn(() => attempt(problem, load));
  repeat(signal, REFRESH_SECONDS, refresh);
  void refresh();
};
