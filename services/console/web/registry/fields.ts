// A registration as flat cells of text, for the form and the history.

import type { Contact, Registration, Use } from "proto/registration";
import { BEACON_TYPES } from "../wording";

export interface Field {
  /** The registration's own field, which is what an update's mask names. */
  top: keyof Registration;
  /** In a list: the place in it, and the field there. */
  index?: number;
  key?: keyof Contact | keyof Use;
  label: string;
  kind?: "date" | "decimal" | "whole" | "lines" | "phones" | Record<string, string>;
}

export interface Group {
  title: string;
  fields: Field[];
  /** Folded away while it is empty. */
  seldom?: boolean;
}

const STATUSES = {
  STATUS_ACTIVE: "Active",
  STATUS_SOLD: "Sold",
  STATUS_STOLEN: "Stolen",
  STATUS_DISPOSED: "Disposed of",
};

const OTHER_PHONES = "Other telephones, with ; between";

const USE: Array<[keyof Use, string, Field["kind"]?]> = [
  ["vessel_name", "Vessel name"],
  ["mmsi", "MMSI"],
  ["call_sign", "Call sign"],
  ["imo_number", "IMO number"],
  ["vessel_type", "Vessel type"],
  ["length_m", "Length in metres", "decimal"],
  ["colour", "Colour"],
  ["persons_aboard", "Persons aboard", "whole"],
  ["home_port", "Home port"],
  ["radios", "Radios"],
  ["aircraft_marking", "Aircraft marking"],
  ["aircraft_address", "Aircraft address"],
  ["land_use", "Use on land"],
];
const CONTACT: Array<[keyof Contact, string, Field["kind"]?]> = [
  ["name", "Name"],
  ["phone", "Telephone"],
  ["other_phones", OTHER_PHONES, "phones"],
  ["relationship", "Relationship"],
];

export const GROUPS: Group[] = [
  {
    title: "Beacon",
    fields: [
      { top: "status", label: "Status", kind: STATUSES },
      { top: "beacon_type", label: "Type", kind: { "": "Not given", ...BEACON_TYPES } },
      { top: "self_id", label: "AIS self-ID" },
      { top: "maker", label: "Maker" },
      { top: "model", label: "Model" },
      { top: "serial_number", label: "Serial number" },
      { top: "registration_expiry", label: "Registration expiry", kind: "date" },
      { top: "battery_expiry", label: "Battery expiry", kind: "date" },
      { top: "last_service", label: "Last service", kind: "date" },
    ],
  },
  {
    title: "Owner",
    fields: [
      { top: "owner_name", label: "Name" },
      { top: "owner_phone", label: "Telephone" },
      { top: "owner_other_phones", label: OTHER_PHONES, kind: "phones" },
      { top: "owner_email", label: "Email" },
      { top: "owner_address", label: "Address", kind: "lines" },
      { top: "trip_note", label: "Trip", kind: "lines" },
    ],
  },
  { title: "Main use", fields: USE.map(([top, label, kind]) => ({ top, label, kind })) },
  ...[0, 1, 2, 3].map(
    (index): Group => ({
      title: `Contact ${index + 1}`,
      fields: CONTACT.map(([key, label, kind]) => ({ top: "contacts", index, key, label, kind })),
      seldom: index > 0,
    }),
  ),
  ...[0, 1, 2, 3].map(
    (index): Group => ({
      title: `Use ${index + 2}`,
      fields: USE.map(([key, label, kind]) => ({ top: "other_uses", index, key, label, kind })),
      seldom: true,
    }),
  ),
];

type Cells = Record<string, unknown>;

export function cellOf(record: Registration, { top, index = 0, key }: Field): string {
  const places = top === "contacts" ? record.contact_places : record.other_use_places;
  const entry = places?.length ? places.indexOf(index + 1) : index;
  const value = key ? (record[top] as Cells[] | undefined)?.[entry]?.[key] : record[top];
  return Array.isArray(value) ? value.join("; ") : String(value ?? "");
}

function parsed({ kind, label }: Field, text: string): string | string[] | number {
  if (kind === "phones") return text.split(";");
  if (kind !== "decimal" && kind !== "whole") return text;
  if ((kind === "whole" ? /^\d{1,9}$/ : /^\d+(\.\d+)?$/).test(text)) return Number(text);
  throw new Error(`${label}: "${text}" is not a ${kind === "whole" ? "whole " : ""}number.`);
}

/** Empty cells are left out. An empty contact or use holds the place of those after it. */
export function recordOf(cells: Array<[Field, string]>): Registration {
  const record: Cells = {};
  const lists: Record<string, Cells[]> = {};
  for (const [field, text] of cells) {
    const { top, index = 0, key } = field;
    if (text.trim() === "") continue;
    const value = parsed(field, text.trim());
    if (key) {
      lists[top] ??= [];
      lists[top][index] = { ...lists[top][index], [key]: value };
    }
    record[top] = key ? Array.from(lists[top] ?? [], (entry) => entry ?? {}) : value;
  }
  return record;
}
