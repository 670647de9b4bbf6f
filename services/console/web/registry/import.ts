// Imports a file, but only once a dry run of that file, with those options, has been shown.

import type { Finding, ImportOptions, ImportProgress } from "proto/registry";
import { importFile } from "../api";
import {
  button,
  type Child,
  choice,
  fill,
  h,
  labelled,
  messageOf,
  problemLine,
  row,
  section,
  table,
} from "../dom";
import type { View } from "../view";
import { count } from "../wording";

const DATE_ORDERS = {
  DATE_ORDER_UNSPECIFIED: "As the file shows",
  DATE_ORDER_DAY_FIRST: "Day first",
  DATE_ORDER_MONTH_FIRST: "Month first",
};
const SEVERITIES = {
  SEVERITY_ERROR: "error",
  SEVERITY_WARNING: "warning",
  SEVERITY_CHANGE: "change",
};
// Of each severity.
const MOST_SHOWN = 300;

type Findings = Record<string, { total: number; first: Finding[] }>;

function listed(findings: Findings): Child {
  return Object.entries(SEVERITIES).map(([severity, noun]) => {
    const { total = 0, first = [] } = findings[severity] ?? {};
    const rows = first.map((each) => row([each.row?.toString() ?? "file", each.column, each.text]));
    const title =
      count(total, noun) + (total > first.length ? `, of which the first ${first.length}` : "");
    return total > 0 && section(title, table(["Row", "Column", "Finding"], rows));
  });
}

function tally({ rows = 0, created = 0, updated = 0, unchanged = 0, refused = 0 }: ImportProgress) {
  return `${count(rows, "row")}: ${created} new, ${updated} changed, ${unchanged} unchanged, ${refused} refused.`;
}

export const importView: View = ({ page, signal }) => {
  const chooser = h("input", { type: "file", name: "file" });
  const dateOrder = choice(DATE_ORDERS, { name: "date_order" });
  const encoding = h("input", { name: "encoding", placeholder: "such as windows-1251" });
  const inputs = h(
    "fieldset",
    { class: "fields" },
    labelled("CSV, TSV or xlsx file", chooser),
    labelled("Dates", dateOrder),
    labelled("Encoding, if it is unusual", encoding),
  );
  const status = h(
    "p",
    { id: "progress", role: "status" },
    "Choose a file. It is checked first, and nothing is stored until you say so.",
  );
  const [problem, next, results] = [problemLine(), h("div", { class: "buttons" }), h("div")];
  page.append(h("h1", {}, "Import registrations"), inputs, status, problem, next, results);

  /** Gives the last counts, or nothing if it failed. */
  async function run(file: File, options: ImportOptions): Promise<ImportProgress | undefined> {
    const doing = options.dry_run ? "Checking…" : "Importing. Stay on this page…";
    const findings: Findings = {};
    let progress: ImportProgress = {};
    for (const part of [problem, next, results]) fill(part);
    fill(status, doing);
    inputs.disabled = true;
    try {
      for await (const batch of importFile(file, options, signal)) {
        for (const finding of batch.flatMap((news) => news.findings ?? [])) {
          const kept = findings[finding.severity ?? ""] ?? { total: 0, first: [] };
          findings[finding.severity ?? ""] = kept;
          if (++kept.total <= MOST_SHOWN) kept.first.push(finding);
        }
        progress = batch.findLast((news) => news.progress)?.progress ?? progress;
        fill(status, `${doing} ${tally(progress)}`);
      }
      if (!progress.finished) throw new Error("The answer was cut off.");
      return progress;
    } catch (error) {
      fill(
        status,
        options.dry_run
          ? "It could not be checked."
          : "It may not have been stored. Check the file again to see.",
      );
      fill(problem, messageOf(error));
      fill(next, button("Check again", check));
      return undefined;
    } finally {
      inputs.disabled = false;
      fill(results, listed(findings));
    }
  }

  async function check(): Promise<void> {
    const file = chooser.files?.[0];
    if (!file) return fill(next);
    const options = {
      date_order: dateOrder.value as ImportOptions["date_order"],
      encoding: encoding.value.trim(),
    };
    const dry = await run(file, { ...options, dry_run: true, skip_bad_rows: true });
    if (!dry) return;
    fill(status, `Checked; nothing is stored yet. ${tally(dry)}`);
    const changes = (dry.created ?? 0) + (dry.updated ?? 0);
    const store = async () => {
      const done = await run(file, { ...options, skip_bad_rows: !!dry.refused });
      if (done)
        fill(status, `${done.committed ? "✓ Stored." : "NOTHING was stored."} ${tally(done)}`);
    };
    const skipping = dry.refused ? `, and skip the ${dry.refused} refused` : "";
    fill(
      next,
      changes > 0 &&
        button(`Import ${count(changes, "row")}${skipping}`, store, { class: "primary" }),
    );
  }

  inputs.addEventListener("change", check);
  // Or choosing the same file again, once it is mended, would be no change.
  chooser.addEventListener("click", () => {
    chooser.value = "";
    fill(next);
  });
};
