// Who is signed in. It is kept for this tab alone, and never in a cookie, so that the browser does
// not add it to a request that another site makes, or send it to another port of this host.

import type { Token } from "proto/access";

export interface Credentials {
  secret: string;
  /** The officer's own name, which is recorded beside the token's. */
  actor: string;
}

export interface Session extends Credentials {
  token: Token;
}

const KEY = "session";

export function currentSession(): Session | undefined {
  return JSON.parse(sessionStorage.getItem(KEY) ?? "null") ?? undefined;
}

export function keepSession(session: Session): void {
  sessionStorage.setItem(KEY, JSON.stringify(session));
}

export function signOut(): void {
  sessionStorage.clear();
  location.reload();
}

/** The centre that an incident is left to, if it is not the signed-in one. */
export function otherCentre(incident: { centre?: string }): string | undefined {
  const own = currentSession()?.token.centre;
  return own && incident.centre !== own ? incident.centre : undefined;
}
