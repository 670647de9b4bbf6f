// Imports a file, but only once a dry run of that file, with those options, has been shown.

import type { Finding, ImportLayout, ImportOptions, ImportProgress } from "proto/registry";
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
import { mappingTable, withRule } from "./mapping";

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
  const sheet = h("input", { name: "sheet", list: "sheets", placeholder: "As the file shows" });
  const sheets = h("datalist", { id: "sheets" });
  const mappingChooser = h("input", { type: "file", name: "mapping_file" });
  const rules = h("textarea", { name: "mapping", rows: "2", spellcheck: "false" });
  const inputs = h(
    "fieldset",
    { class: "fields" },
    labelled("CSV, TSV or xlsx file", chooser),
    labelled("Dates", dateOrder),
    labelled("Encoding, if it is unusual", encoding),
    labelled("Sheet", sheet),
    sheets,
    labelled("Saved mapping, if any", mappingChooser),
    labelled("Mapping rules", rules),
  );
  const status = h(
    "p",
    { id: "progress", role: "status" },
    "Choose a file. It is checked first, and nothing is stored until you say so.",
  );
  const [problem, next, results] = [problemLine(), h("div", { class: "buttons" }), h("div")];
  const mapping = h("div");
  page.append(h("h1", {}, "Import registrations"), inputs, status, problem, next, mapping, results);

  async function change(subject: string, meaning: string): Promise<void> {
    const focused = document.activeElement?.getAttribute("name");
    rules.value = withRule(rules.value, subject, meaning);
    await check();
    [...mapping.querySelectorAll("select")].find(({ name }) => name === focused)?.focus();
  }

  function saveMapping(): void {
    const href = URL.createObjectURL(new Blob([rules.value], { type: "text/plain" }));
    h("a", { href, download: "mapping.txt" }).click();
    URL.revokeObjectURL(href);
  }

  function showLayout(layout: ImportLayout | undefined): void {
    mapping.inert = false;
    // Not filled in place, which would keep a choice that the answer does not bear out.
    mapping.replaceChildren();
    if (!layout) return;
    fill(mapping, mappingTable(layout, change));
    fill(
      sheets,
      layout.sheets?.map((value) => h("option", { value })),
    );
  }

  /** Gives the last counts, or nothing if it failed. */
  async function run(file: File, options: ImportOptions): Promise<ImportProgress | undefined> {
    const doing = options.dry_run ? "Checking…" : "Importing. Stay on this page…";
    const findings: Findings = {};
    let progress: ImportProgress = {};
    let layout: ImportLayout | undefined;
    for (const part of [problem, next, results]) fill(part);
    fill(status, doing);
    inputs.disabled = true;
    mapping.inert = true;
    try {
      for await (const batch of importFile(file, options, signal)) {
        for (const finding of batch.flatMap((news) => news.findings ?? [])) {
          const kept = findings[finding.severity ?? ""] ?? { total: 0, first: [] };
          findings[finding.severity ?? ""] = kept;
          if (++kept.total <= MOST_SHOWN) kept.first.push(finding);
        }
        layout ??= batch.find((news) => news.layout)?.layout;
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
      showLayout(layout);
      fill(results, listed(findings));
    }
  }

  async function check(): Promise<void> {
    const file = chooser.files?.[0];
    if (!file) return fill(next);
    const options = {
      date_order: dateOrder.value as ImportOptions["date_order"],
      encoding: encoding.value.trim(),
      sheet: sheet.value.trim(),
      mapping: rules.value,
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
      rules.value.trim() !== "" && button("Save the mapping", saveMapping),
    );
  }

  inputs.addEventListener("change", async ({ target }) => {
    const saved = target === mappingChooser && mappingChooser.files?.[0];
    if (saved) rules.value = await saved.text();
    await check();
  });
  // The button would store the file by the rules that were checked, not those now shown.
  for (const typed of [rules, sheet, encoding])
    typed.addEventListener("input", () => fill(next, button("Check again", check)));
  // Or choosing the same file again, once it is mended, would be no change.
  chooser.addEventListener("click", () => {
    chooser.value = "";
    fill(next);
    showLayout(undefined);
  });
};
