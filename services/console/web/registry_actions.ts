// Giving a beacon a new owner, and erasing its personal data. Both carry the record's etag.

import type { Registration } from "proto/registration";
import { call } from "./api";
import { askThen, button, h, labelled } from "./dom";
import { type Field, recordOf } from "./registry/fields";

type Done = (stored: Registration | undefined) => void;

const NEW_OWNER: Field[] = [
  { top: "owner_name", label: "New owner's name" },
  { top: "owner_phone", label: "Telephone" },
  { top: "owner_email", label: "Email" },
  { top: "vessel_name", label: "Vessel name" },
  { top: "mmsi", label: "MMSI" },
  { top: "call_sign", label: "Call sign" },
];

function transfer(page: HTMLElement, { hex_id, etag }: Registration, done: Done): void {
  const inputs = NEW_OWNER.map((field) => ({
    field,
    input: h("input", { name: field.top, required: field.top === "owner_name" }),
  }));
  const fields = [
    h(
      "p",
      {},
      "The record keeps only what describes the beacon itself, and its expiry dates. ",
      "Afterwards, add the new owner's contacts and other details to it.",
    ),
    inputs.map(({ field, input }) => labelled(field.label, input)),
  ];
  askThen(page, `Transfer ${hex_id}`, fields, async () => {
    const typed = recordOf(inputs.map(({ field, input }) => [field, input.value]));
    const registration = { ...typed, hex_id, etag };
    done((await call("TransferRegistration", { registration })).registration);
  });
}

function erase(page: HTMLElement, { hex_id, etag }: Registration, done: Done): void {
  const typed = h("input", { name: "confirmation", class: "figures", required: true });
  const fields = [
    h(
      "p",
      {},
      h("strong", {}, "This cannot be undone. "),
      "The personal data goes from the record, its history and every incident's copy of it. ",
      "A rescue centre will then have nobody to call.",
    ),
    labelled("Type the Hex ID to confirm", typed),
  ];
  askThen(page, `Erase the personal data of ${hex_id}`, fields, async () => {
    if (typed.value.replace(/[\s-]/g, "").toUpperCase() !== hex_id)
      throw new Error("That is not this record's Hex ID, so nothing was erased.");
    done((await call("ErasePersonalData", { hex_id, etag })).registration);
  });
}

/** The buttons for a stored record. Dialogs open within `page`, and `done` is given the result. */
export function registryActions(page: HTMLElement, stored: Registration, done: Done): HTMLElement {
  return h(
    "p",
    { class: "buttons" },
    button("Transfer…", () => transfer(page, stored, done)),
    button("Erase personal data…", () => erase(page, stored, done)),
  );
}
