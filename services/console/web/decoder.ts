// Decodes what is pasted, and shows each field on its bits. Nothing is stored, and nobody alerted.

import type { BitField, DecodedMessage } from "proto/message";
import { call } from "./api";
import { alertFacts } from "./control_centre";
import {
  attempt,
  type Child,
  facts,
  fill,
  h,
  inTurn,
  labelled,
  problemLine,
  row,
  section,
  table,
} from "./dom";
import { flagList } from "./incident/details";
import type { View } from "./view";
import { beaconType, count, degreesMinutes, join, prefixed, within, word } from "./wording";

export function decodedFacts(message: DecodedMessage): Child {
  const { position, unverified_position: unverified } = message;
  const isBurst = message.corrected_bits !== undefined;
  return [
    facts([
      ["Type", join([beaconType(message.beacon_type), message.protocol])],
      ["Hex ID", message.hex_id],
      ["Country", join([message.country, message.country_code?.toString()])],
      ["MMSI", message.mmsi],
      ["Self-ID", message.self_id ?? prefixed("ends in", message.self_id_digits)],
      ["Name", message.ais?.name],
      ["Call sign", message.call_sign],
      [
        "Aircraft",
        join([
          message.aircraft_marking,
          prefixed("address", message.aircraft_address),
          prefixed("operator", message.aircraft_operator),
        ]),
      ],
      ["Serial number", message.serial_number?.toString()],
      ["Certificate", message.certificate?.toString()],
      ["Text", message.text],
      ["Emergency", message.emergency],
      ["Position", join([degreesMinutes(position), within(position)]) || (isBurst && "none")],
      ...(message.control_centre_alert ? alertFacts(message.control_centre_alert) : []),
      ["Unverified position", unverified && `${degreesMinutes(unverified)}. Do not rely on it.`],
      [
        "Repaired",
        !!message.corrected_bits &&
          `${count(message.corrected_bits, "bit")}, giving ${message.message_hex}`,
      ],
    ]),
    message.flags && flagList(message.flags),
  ];
}

function bitRange({ first_bit, last_bit }: BitField): string {
  return first_bit === last_bit ? `${first_bit}` : `${first_bit}–${last_bit}`;
}

function fieldsOnBits(fields: BitField[]): Child {
  const pairs = fields.map((field) => {
    const bits = h(
      "span",
      { title: field.name },
      h("small", {}, bitRange(field)),
      h("code", {}, field.bits),
      h("small", {}, field.name),
    );
    const line = row([bitRange(field), field.name, h("code", {}, field.bits), field.meaning]);
    for (const element of [bits, line]) {
      for (const type of ["pointerenter", "pointerleave"]) {
        element.addEventListener(type, () => {
          for (const each of [bits, line])
            each.classList.toggle("pointed", type === "pointerenter");
        });
      }
    }
    return { bits, line };
  });
  return [
    h(
      "div",
      { class: "bits", "aria-hidden": "true" },
      pairs.map(({ bits }) => bits),
    ),
    table(
      ["Bits", "Field", "Value", "Meaning"],
      pairs.map(({ line }) => line),
    ),
  ];
}

function describe(message: DecodedMessage): Child {
  const line = `Line ${message.line}`;
  if (message.kind === "KIND_REJECTED") {
    return section(
      `${line}: refused`,
      facts([
        ["Reason", message.reason],
        ["Input", message.raw],
      ]),
    );
  }
  const kind = {
    KIND_FGB: "406 MHz, first generation",
    KIND_SGB: "406 MHz, second generation",
    KIND_AIS: "AIS",
    KIND_SIT185: "a control centre's alert",
  }[message.kind as string];
  return section(
    `${line}: ${join([word(message.mode).replace(" ", "-").toUpperCase(), kind ?? "Hex ID"])}`,
    decodedFacts(message),
    message.fields && fieldsOnBits(message.fields),
  );
}

export const decoderView: View = ({ page }) => {
  const text = h("textarea", { name: "message", rows: "3", class: "figures", spellcheck: "false" });
  const problem = problemLine();
  const results = h("div");
  page.append(
    h("h1", {}, "Decoder"),
    labelled(
      "406 MHz messages in hex, Hex IDs or AIS sentences, one a line, or SIT 185 text. Nothing is stored, and nobody is alerted",
      text,
    ),
    problem,
    results,
  );
  const decode = async () => {
    let messages: DecodedMessage[] = [];
    await attempt(problem, async () => {
      messages = (await call("Decode", { text: text.value })).messages;
    });
    fill(results, messages.map(describe));
  };
  text.addEventListener("input", inTurn(decode));
  text.focus();
};
