// Whom to call about an incident, with numbers that a telephone can dial.

import type { Incident } from "proto/incident";
import type { Registration, Use } from "proto/registration";
import { type Child, facts, h } from "../dom";
import { join, prefixed, word } from "../wording";
import { isFlagged } from "./summary";

function telephone(number: string | undefined): Child {
  // Anything but a plain number is only shown: dialling its digits alone might reach someone else.
  if (!number || !/^\+?[\d ().-]*\d$/.test(number)) return number;
  // In "+44 (0)1632", the 0 is for those who leave out the +44.
  const digits = number.replace(/^(\+[\d .-]+)\(0\)/, "$1").replace(/[^+\d]/g, "");
  return h("a", { href: `tel:${digits}`, class: "figures" }, number);
}

function person(name: string | undefined, first?: string, others: string[] = []): Child {
  const numbers = [first, ...others].filter(Boolean);
  return [name, numbers.map((each, index) => [index > 0 ? " or " : name && " ", telephone(each)])];
}

function craft(use: Use): string {
  return join([
    use.vessel_name,
    prefixed("MMSI", use.mmsi),
    prefixed("call sign", use.call_sign),
    prefixed("IMO", use.imo_number),
    prefixed("aircraft", use.aircraft_marking),
    prefixed("address", use.aircraft_address),
    use.land_use,
    use.vessel_type,
    use.length_m !== undefined && `${use.length_m} m`,
    use.colour,
    use.persons_aboard !== undefined && `${use.persons_aboard} aboard`,
    prefixed("home port", use.home_port),
    prefixed("radios:", use.radios),
  ]);
}

function registered(record: Registration): Child {
  const status = record.status ?? "STATUS_ACTIVE";
  return [
    status !== "STATUS_ACTIVE" &&
      h(
        "p",
        { class: "banner caution" },
        `Registered as ${word(status)}: these people may no longer have it.`,
      ),
    facts([
      ["Owner", person(record.owner_name, record.owner_phone, record.owner_other_phones)],
      ...(record.contacts ?? []).map((contact, index): [string, Child] => [
        `Contact ${index + 1}`,
        person(join([contact.name, contact.relationship]), contact.phone, contact.other_phones),
      ]),
      ["Email", record.owner_email],
      ["Address", record.owner_address],
      ["Registered to", craft(record)],
      ...(record.other_uses ?? []).map((use): [string, Child] => ["Also used on", craft(use)]),
      ["Trip", record.trip_note],
    ]),
  ];
}

export function contacts(incident: Incident): Child {
  const { registration, near_matches } = incident;
  const pending = isFlagged(incident, "FLAG_REGISTRY_PENDING");
  return [
    isFlagged(incident, "FLAG_SHIP_SECURITY") &&
      h(
        "p",
        { class: "banner alarm" },
        h("strong", {}, "Ship security alert: DO NOT CALL THE VESSEL."),
      ),
    registration
      ? registered(registration)
      : h("p", {}, pending ? "The registry has not answered yet." : "No registration was found."),
    near_matches && [
      h("h3", {}, "Near matches, none of which is this beacon's registration"),
      facts(
        near_matches.map((near) => [
          near.hex_id ?? "",
          [
            craft(near),
            h("div", {}, person(near.owner_name, near.owner_phone, near.owner_other_phones)),
          ],
        ]),
      ),
    ],
  ];
}
