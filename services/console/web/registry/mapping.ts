// Shows how a file's columns and values are read. Each change becomes a line of a mapping file.

import type { ImportColumn, ImportLayout, ImportValue } from "proto/registry";
import { type Child, choice, h, row, section, table } from "../dom";

const VALUES: Record<string, string[]> = {
  status: ["active", "sold", "stolen", "disposed"],
  beacon_type: ["epirb", "plb", "elt", "elt_dt", "ship_security", "system"],
};
const OPEN = "?";

/** Takes the part of a rule before its "=", and the part after. */
type Change = (subject: string, meaning: string) => void;

const oneLine = (text = "") => text.replaceAll("\n", " ");
const folded = (text = "") =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

/** The rules, with this one in place of any about the same thing. */
export function withRule(rules: string, subject: string, meaning: string): string {
  const others = rules.split("\n").filter((line) => line && !line.startsWith(`${subject} =`));
  return `${[...others, `${subject} = ${meaning}`].join("\n")}\n`;
}

/** By heading where that names it alone, so that the rule suits the next file too. */
function nameOf(column: ImportColumn, all: ImportColumn[]): string {
  const key = folded(column.heading);
  const alone = all.filter((other) => folded(other.heading) === key).length === 1;
  return alone && /\D/.test(key) ? oneLine(column.heading) : `#${column.number}`;
}

function picker(
  name: string,
  label: string,
  options: Array<[string, string]>,
  chosen: string,
  pick: (value: string) => void,
) {
  const open: Array<[string, string]> = chosen === OPEN ? [[OPEN, "⚠ Choose…"]] : [];
  const control = choice(Object.fromEntries([...open, ...options]), { name, "aria-label": label });
  control.value = chosen;
  control.addEventListener("change", () => control.value !== OPEN && pick(control.value));
  return control;
}

const asOptions = (names: string[] = []) => names.map((name): [string, string] => [name, name]);

function valueRow({ number, field = "" }: ImportColumn, value: ImportValue, change: Change) {
  const text = oneLine(value.text);
  const control = picker(
    `value.${number}.${text}`,
    `What ${text} means`,
    [["", "No value"], ...asOptions(VALUES[field])],
    value.understood ? (value.value ?? "") : OPEN,
    (meaning) => change(`value ${field} ${text}`, meaning),
  );
  return row(["", "", text, h("span", {}, "means ", control)]);
}

export function mappingTable(layout: ImportLayout, change: Change): Child {
  const { columns = [], fields, sheet, heading_row } = layout;
  const rows = columns.flatMap((column) => {
    const control = picker(
      `column.${column.number}`,
      `Field for column ${column.number}`,
      [["ignore", "Not imported"], ...asOptions(fields)],
      column.ambiguous ? OPEN : column.field || "ignore",
      (field) => change(`column ${nameOf(column, columns)}`, field),
    );
    return [
      row([`${column.number}`, column.heading || "(no heading)", column.example, control]),
      ...(column.values ?? []).map((value) => valueRow(column, value, change)),
    ];
  });
  const headings = heading_row ? `The headings are in row ${heading_row}` : "There are no headings";
  return section(
    "How the file is read",
    h(
      "p",
      {},
      `${headings}${sheet ? ` of sheet "${sheet}"` : ""}. A change checks the file again.`,
    ),
    table(["Column", "Heading", "Example", "Field"], rows),
  );
}
