// What a beacon says of itself, in words.

import type { BeaconStatus } from "proto/message";
import { count, join, prefixed } from "../wording";

const MOST_HOURS = 63;
const WORDS: Record<string, string> = {
  ACTIVATION_MANUAL: "by hand",
  ACTIVATION_AUTOMATIC: "automatically",
  ACTIVATION_EXTERNAL: "automatically, by other equipment",
  TRIGGER_CREW: "the crew",
  TRIGGER_G_SWITCH: "g-switch or deformation",
  TRIGGER_AVIONICS: "the avionics",
  HOMING_NONE: "none",
  HOMING_121_5_MHZ: "121.5 MHz",
  HOMING_SART: "9 GHz radar transponder",
  HOMING_OTHER: "fitted, not 121.5 MHz",
  HOMING_FITTED: "fitted",
};

function setOff(status: BeaconStatus): string {
  const { automatic_activation_possible: automatic, hours_since_activation: hours } = status;
  const ways = automatic ? "by hand or automatically" : "by hand, which is its only way";
  const running =
    hours === 0
      ? "less than an hour"
      : hours && count(hours, "hour") + (hours === MOST_HOURS ? " or more" : "");
  return join(
    [
      WORDS[status.activation ?? ""] ?? (automatic !== undefined && ways),
      prefixed("trigger:", WORDS[status.trigger ?? ""]),
      prefixed("on for", running || undefined),
    ],
    "; ",
  );
}

function returnLink(status: BeaconStatus): string {
  if (!status.return_link) return status.return_link === false ? "none" : "";
  const automatic = status.automatic_acknowledgement_received;
  const received = status.manual_acknowledgement_received
    ? "a rescue centre's"
    : automatic !== undefined && (automatic ? "the automatic" : "no");
  return join(
    [
      join(["fitted", status.return_link_provider]),
      received && `it has received ${received} acknowledgement`,
    ],
    "; ",
  );
}

export function statusFacts(status: BeaconStatus = {}): Array<[string, string | undefined]> {
  const { battery_min_percent: least = 0, battery_max_percent: most } = status;
  return [
    ["Set off", setOff(status)],
    ["Homer", WORDS[status.homing ?? ""]],
    ["Return link", returnLink(status)],
    ["Battery", most === undefined ? undefined : `${least} to ${most}%`],
  ];
}
