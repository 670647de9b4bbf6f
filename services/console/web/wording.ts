// Quantities as a watch officer would say them. Every time is UTC.

import type { BeaconType, Position, Source } from "proto/message";

export const METRES_PER_NM = 1852;

export function join(parts: Array<string | false | undefined>, separator = ", "): string {
  return parts.filter(Boolean).join(separator);
}

export function prefixed(prefix: string, value: string | undefined): string {
  return value ? `${prefix} ${value}` : "";
}

/** "OUTCOME_FALSE_ALERT" gives "false alert". */
export function word(value: string | undefined): string {
  return (value ?? "")
    .replace(/^[A-Z]+_/, "")
    .replaceAll("_", " ")
    .toLowerCase();
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** "2026-01-31 12:00:00 UTC", or nothing for no time. */
export function utc(time: string | number | undefined): string {
  if (time === undefined) return "";
  return `${new Date(time).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

export function span(seconds: number): string {
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (seconds < 120) return `${Math.max(0, Math.floor(seconds))} s`;
  if (minutes < 120) return `${minutes} min`;
  if (hours < 48) return `${hours} h ${minutes % 60} min`;
  return `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

export function nauticalMiles(metres: number): string {
  return `${(metres / METRES_PER_NM).toFixed(1)} NM`;
}

export function distance(metres: number): string {
  if (metres < 999.5) return `${Math.round(metres)} m`;
  return `${(metres / 1000).toFixed(1)} km (${nauticalMiles(metres)})`;
}

export function bearing(degrees: number): string {
  return `${String(Math.round(degrees) % 360).padStart(3, "0")}°`;
}

// Rounded once, as a whole, so that 59.9996' carries into the degrees.
function angle(degrees: number, digits: number, positive: string, negative: string): string {
  const thousandths = Math.round(Math.abs(degrees) * 60_000);
  const whole = String(Math.floor(thousandths / 60_000)).padStart(digits, "0");
  const minutes = ((thousandths % 60_000) / 1000).toFixed(3).padStart(6, "0");
  return `${whole}°${minutes}'${degrees < 0 && thousandths > 0 ? negative : positive}`;
}

/** "50°07.400'N 004°34.067'W", or nothing for no position. 0, 0 is a place. */
export function degreesMinutes(position: Position | undefined): string {
  if (position?.latitude_deg === undefined || position.longitude_deg === undefined) return "";
  return `${angle(position.latitude_deg, 2, "N", "S")} ${angle(position.longitude_deg, 3, "E", "W")}`;
}

export function within(position: Position | undefined): string {
  return position?.uncertainty_m ? `within ${distance(position.uncertainty_m)}` : "";
}

export function likelihood({ probability }: Position): string {
  return probability === undefined
    ? "overruled by an officer"
    : `${Math.round(100 * probability)} % likely`;
}

export function ellipseOf({ ellipse }: Position): string {
  if (!ellipse) return "";
  const { semi_major_m = 0, semi_minor_m = 0, azimuth_deg = 0 } = ellipse;
  return `95 % ellipse reaching ${distance(semi_major_m)} along ${bearing(azimuth_deg)} true and ${distance(semi_minor_m)} across`;
}

const SOURCES: Partial<Record<Source, string>> = {
  SOURCE_406_MHZ: "406 MHz",
  SOURCE_AIS: "AIS",
  SOURCE_COMPUTED: "receivers' measurements",
  SOURCE_DOPPLER: "a satellite pass (Doppler)",
  SOURCE_OFFICER: "an officer",
  SOURCE_DOA: "several satellites (DOA)",
  SOURCE_MCC_REFERENCE: "the control centre (reference position)",
};

export function sourceName(source: Source | undefined): string {
  return (source && SOURCES[source]) ?? word(source);
}

export function whence(position: Position): string {
  const time = prefixed("at", utc(position.time));
  return join(
    [prefixed("from", sourceName(position.source)), time, position.last_known && "or earlier"],
    " ",
  );
}

export const BEACON_TYPES: Record<Exclude<BeaconType, "BEACON_TYPE_UNSPECIFIED">, string> = {
  BEACON_TYPE_EPIRB: "EPIRB",
  BEACON_TYPE_PLB: "PLB",
  BEACON_TYPE_ELT: "ELT",
  BEACON_TYPE_ELT_DT: "ELT(DT)",
  BEACON_TYPE_SHIP_SECURITY: "Ship security",
  BEACON_TYPE_SART: "AIS-SART",
  BEACON_TYPE_MOB: "Man overboard",
  BEACON_TYPE_SYSTEM: "System beacon",
};

export function beaconType(type: BeaconType | undefined): string {
  return !type || type === "BEACON_TYPE_UNSPECIFIED" ? "" : BEACON_TYPES[type];
}
