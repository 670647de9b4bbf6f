import type { Registration } from "proto/registration";
import { pages } from "../api";
import { type Child, h, row, table } from "../dom";
import { utc } from "../wording";
import { cellOf, type Field, GROUPS } from "./fields";

function shown(record: Registration, field: Field): string {
  const cell = cellOf(record, field);
  return typeof field.kind === "object" && cell ? (field.kind[cell] ?? cell) : cell;
}

function differences(before: Registration, after: Registration): HTMLElement[] {
  return GROUPS.flatMap(({ title, fields }) =>
    fields
      .filter((field) => cellOf(before, field) !== cellOf(after, field))
      .map((field) => row([`${title}: ${field.label}`, shown(before, field), shown(after, field)])),
  );
}

/** What each version changed, newest first. */
export async function historyOf(hex_id: string): Promise<Child> {
  const all: Registration[] = [];
  for await (const { versions = [] } of pages("ListVersions", { hex_id })) all.push(...versions);
  const entries = all.map((version, index) => {
    const rows = differences(all[index - 1] ?? {}, version);
    return h(
      "details",
      { open: index > 0 && index >= all.length - 3 },
      h("summary", {}, `${utc(version.update_time)}: ${version.change} by ${version.updated_by}`),
      rows.length > 0 && table(["Field", "Was", "Became"], rows),
    );
  });
  return entries.reverse();
}
