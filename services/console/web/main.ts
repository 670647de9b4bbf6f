// The frame around the views, and which view each address and role is given.

import "./markup_policy";
import type { Role } from "proto/access";
import { now } from "./api";
import { pasteView } from "./control_centre";
import { decoderView } from "./decoder";
import { button, fill, h } from "./dom";
import { incidentView } from "./incident/view";
import { receiversView } from "./receivers";
import { recipientsView } from "./recipients";
import { importView } from "./registry/import";
import { registrationView } from "./registry/record";
import { registryView } from "./registry/search";
import { currentSession, type Session, signOut } from "./session";
import { signIn } from "./sign_in";
import type { View } from "./view";
import { alarmBanners } from "./watch/alarm";
import { handOverSheetView } from "./watch/hand_over_sheet";
import { LiveIncidents } from "./watch/live_incidents";
import { closedView, testsView } from "./watch/past";
import { watchView } from "./watch/view";
import { join, utc, word } from "./wording";

interface Route {
  name: string;
  view: View;
  /** Without one, it is not in the menu. */
  label?: string;
  /** Besides administrators; by default all. This only tidies the menu: the services decide. */
  roles?: Role[];
}

const ROUTES: Route[] = [
  { name: "watch", view: watchView, label: "Watch", roles: ["ROLE_CENTRE"] },
  { name: "incident", view: incidentView, roles: ["ROLE_CENTRE"] },
  { name: "sheet", view: handOverSheetView, label: "Hand-over sheet", roles: ["ROLE_CENTRE"] },
  { name: "closed", view: closedView, label: "Closed", roles: ["ROLE_CENTRE"] },
  { name: "tests", view: testsView, label: "Tests", roles: ["ROLE_CENTRE"] },
  { name: "paste", view: pasteView, label: "Paste alert", roles: ["ROLE_CENTRE"] },
  { name: "registry", view: registryView, label: "Registry", roles: ["ROLE_REGISTRY"] },
  { name: "registration", view: registrationView, roles: ["ROLE_REGISTRY"] },
  { name: "import", view: importView, roles: ["ROLE_REGISTRY"] },
  {
    name: "receivers",
    view: receiversView,
    label: "Receivers",
    roles: ["ROLE_CENTRE", "ROLE_OPERATOR"],
  },
  { name: "recipients", view: recipientsView, label: "Recipients", roles: ["ROLE_OPERATOR"] },
  { name: "decoder", view: decoderView, label: "Decoder" },
];

function clock(): HTMLElement {
  const element = h("span", { class: "clock" });
  const tick = () => fill(element, utc(now()).slice(11));
  tick();
  setInterval(tick, 1000);
  return element;
}

function dimmer(): HTMLElement {
  const show = () => {
    const dim = document.documentElement.classList.toggle("dim", !!localStorage.getItem("dim"));
    control.setAttribute("aria-pressed", String(dim));
  };
  const control = button("Dim", () => {
    localStorage.setItem("dim", localStorage.getItem("dim") ? "" : "yes");
    show();
  });
  show();
  return control;
}

/** What heads a page on paper, where nothing else says how old it is. */
function printedBy(who: string): HTMLElement {
  const element = h("p", { class: "print-only printed aside" });
  addEventListener("beforeprint", () => {
    fill(element, `Beaconwatch. Printed at ${utc(now())} by ${who}.`);
    for (const fold of document.querySelectorAll("details:has(.telex)"))
      fold.setAttribute("open", "");
  });
  return element;
}

function start({ token, actor }: Session): void {
  const routes = ROUTES.filter(
    ({ roles }) =>
      !roles || token.role === "ROLE_ADMINISTRATOR" || roles.some((role) => role === token.role),
  );
  const live = new LiveIncidents();
  const watches = routes.some(({ name }) => name === "watch");
  const links = routes.flatMap(({ name, label }) =>
    label ? h("a", { href: `#/${name}` }, label) : [],
  );
  const main = h("main", { tabindex: "0" });
  const who = join([actor || token.name, token.centre ?? word(token.role)]);
  // On a telephone the header folds away behind this.
  const menu = button("Menu", () => unfold(menu.getAttribute("aria-expanded") !== "true"), {
    class: "menu",
  });
  const unfold = (open: boolean) => menu.setAttribute("aria-expanded", String(open));
  for (const link of links) link.addEventListener("click", () => unfold(false));
  document.body.replaceChildren(
    h(
      "header",
      {},
      h("strong", {}, "Beaconwatch"),
      menu,
      h("nav", { "aria-label": "Views" }, links),
      clock(),
      h("span", { class: "aside who" }, who),
      dimmer(),
      button("Sign out", signOut),
      printedBy(who),
    ),
    watches ? alarmBanners(live) : "",
    main,
  );
  if (watches) void live.follow();

  let leaving = new AbortController();
  const navigate = () => {
    const [, name, argument = ""] = location.hash.split("/");
    const route = routes.find((each) => each.name === name) ?? routes[0];
    leaving.abort();
    leaving = new AbortController();
    for (const link of links) {
      link.ariaCurrent = link.hash === `#/${route?.name}` ? "page" : null;
    }
    const page = h("div", { class: `${route?.name}-view` });
    const barred = route?.name !== name && ROUTES.some((each) => each.name === name);
    const why = "This token may not open that link. Sign out, and sign in with another.";
    main.replaceChildren(barred ? h("p", { class: "problem", role: "alert" }, why) : "", page);
    unfold(false);
    main.scrollTop = 0;
    main.focus();
    route?.view({ page, signal: leaving.signal, argument, live });
  };
  addEventListener("hashchange", navigate);
  navigate();
}

start(currentSession() ?? (await signIn()));
