// Builds the page from elements and text nodes. Nothing here parses a string as HTML.

export type Child = Node | string | false | undefined | Child[];
type Attributes = Record<string, string | boolean | undefined>;

function nodesOf(children: Child[]): Array<Node | string> {
  return children.flatMap((child) => (Array.isArray(child) ? nodesOf(child) : child || []));
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  element.append(...nodesOf(children));
  return element;
}

/** Replaces the content, unless it is alike: that would lose a selection, and be read out again. */
export function fill(parent: HTMLElement, ...children: Child[]): void {
  const draft = parent.cloneNode() as HTMLElement;
  draft.append(...nodesOf(children));
  const folds = [...draft.querySelectorAll("details")];
  parent.querySelectorAll("details").forEach((shown, index) => {
    if (shown.open) folds[index]?.setAttribute("open", "");
  });
  if (draft.isEqualNode(parent)) return;
  const controls = () => [...parent.querySelectorAll<HTMLElement>("a, button")];
  const focused = controls().find((control) => control === document.activeElement);
  parent.replaceChildren(...draft.childNodes);
  if (!focused) return;
  const nameOf = (control: HTMLElement) =>
    control.getAttribute("aria-label") ?? control.textContent;
  const successor = controls().find((control) => nameOf(control) === nameOf(focused));
  successor?.focus({ preventScroll: true });
}

export function button(
  label: string,
  act: (click: MouseEvent) => void,
  attributes: Attributes = {},
) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", act);
  return element;
}

export function labelled(label: string, control: HTMLElement): HTMLElement {
  return h("label", {}, h("span", {}, label), control);
}

export function tickBox(label: string, control: HTMLElement): HTMLElement {
  return h("label", { class: "tick" }, control, label);
}

export function choice(options: Record<string, string>, attributes: Attributes = {}) {
  const items = Object.entries(options).map(([value, text]) => h("option", { value }, text));
  return h("select", attributes, items);
}

export function section(title: string, ...children: Child[]): HTMLElement {
  return h("section", { "aria-label": title }, h("h2", {}, title), children);
}

/** Terms with their values. Those without one are left out. */
export function facts(rows: Array<[string, Child]>): HTMLElement {
  const known = rows.filter(([, value]) => nodesOf([value]).length > 0);
  return h(
    "dl",
    {},
    known.map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]),
  );
}

export function row(cells: Child[], attributes: Attributes = {}): HTMLTableRowElement {
  return h(
    "tr",
    attributes,
    cells.map((cell) => h("td", {}, cell)),
  );
}

export function table(headings: string[], body: HTMLElement | HTMLElement[]): HTMLElement {
  const head = h(
    "tr",
    {},
    headings.map((heading) => h("th", { scope: "col" }, heading)),
  );
  return h("table", {}, h("thead", {}, head), Array.isArray(body) ? h("tbody", {}, body) : body);
}

/** On a narrow screen each row becomes a list, with the headings beside the cells. */
export function stackingTable(headings: string[], rows: Child[][]): HTMLElement {
  const lines = rows.map((cells) =>
    h(
      "tr",
      {},
      cells.map((cell, at) => h("td", { "data-heading": headings[at] }, h("span", {}, cell))),
    ),
  );
  const element = table(headings, lines);
  element.className = "stacking";
  return element;
}

export function badge(text: string, tone: "alarm" | "caution" | "plain" = "plain"): HTMLElement {
  return h("span", { class: `badge ${tone}` }, text);
}

/** Where a failure is shown. It takes no room while empty. */
export function problemLine(): HTMLElement {
  return h("p", { class: "problem", role: "alert" });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, and shows in `problem` why it failed. */
export async function attempt(problem: HTMLElement, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
    fill(problem);
  } catch (error) {
    fill(problem, messageOf(error));
  }
}

/** Runs `work` when the form is submitted, but not again until it has finished. */
export function onSubmit(
  form: HTMLFormElement,
  problem: HTMLElement,
  work: () => Promise<unknown>,
) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.hasAttribute("aria-busy")) return;
    form.setAttribute("aria-busy", "true");
    await attempt(problem, work);
    form.removeAttribute("aria-busy");
  });
}

/** It lasts until it is closed, or `within` leaves the page. */
export function showDialog(within: HTMLElement, title: string, content: HTMLElement) {
  const dialog = h("dialog", { "aria-label": title }, h("h2", {}, title), content);
  dialog.addEventListener("close", () => dialog.remove());
  within.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Asks in a dialog, which stays open with what was typed if `work` fails. */
export function askThen(
  within: HTMLElement,
  title: string,
  fields: Child,
  work: () => Promise<unknown>,
): void {
  const problem = problemLine();
  const buttons = [
    h("button", { class: "primary" }, title),
    button("Cancel", () => dialog.close()),
  ];
  const form = h(
    "form",
    { autocomplete: "off" },
    fields,
    problem,
    h("div", { class: "buttons" }, buttons),
  );
  const dialog = showDialog(within, title, form);
  onSubmit(form, problem, async () => {
    await work();
    dialog.close();
  });
}

export function repeat(signal: AbortSignal, seconds: number, work: () => void): void {
  const timer = setInterval(work, seconds * 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
}

/** Makes `work` run one at a time: calls that come meanwhile become one more run after it. */
export function inTurn(work: () => Promise<void>): () => Promise<void> {
  let last = Promise.resolve();
  let waiting = false;
  const run = () => {
    waiting = false;
    return work();
  };
  return () => {
    if (!waiting) last = last.then(run, run);
    waiting = true;
    return last;
  };
}
