import { call } from "./api";
import { h, labelled, onSubmit, problemLine } from "./dom";
import { keepSession, type Session } from "./session";

/** Shows the form until a token is accepted. */
export function signIn(): Promise<Session> {
  const token = h("input", {
    type: "password",
    name: "token",
    required: true,
    autocomplete: "current-password",
  });
  const name = h("input", { name: "actor", maxlength: "60", autocomplete: "username" });
  const problem = problemLine();
  const linked = /^#\/incident\/(\d+)$/.exec(location.hash)?.[1];
  const form = h(
    "form",
    { class: "sign-in" },
    h("h1", {}, "Beaconwatch"),
    linked && h("p", {}, `Sign in to open incident ${linked}.`),
    labelled("Token", token),
    labelled("Your name, for the record (optional)", name),
    problem,
    h("button", { class: "primary" }, "Sign in"),
    h(
      "p",
      { class: "aside" },
      "Nothing is watched until you sign in. An administrator makes tokens with ",
      h("code", {}, "beaconwatch tokens create"),
      ". The one that ",
      h("code", {}, "beaconwatch up"),
      " made is in its client.toml.",
    ),
  );
  document.body.replaceChildren(h("main", {}, form));
  token.focus();
  return new Promise((resolve) => {
    onSubmit(form, problem, async () => {
      // It may have been copied with the quotes around it.
      const secret = token.value.trim().replace(/^"(.*)"$/, "$1");
      if (!/^[!-~]{1,200}$/.test(secret)) throw new Error("That is not a token.");
      const credentials = { secret, actor: name.value.trim() };
      const session = {
        ...credentials,
        token: (await call("WhoAmI", {}, credentials)).token ?? {},
      };
      keepSession(session);
      resolve(session);
    });
  });
}
