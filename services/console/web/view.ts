import type { LiveIncidents } from "./watch/live_incidents";

export interface ViewContext {
  /** Empty, and already in the document. */
  page: HTMLElement;
  /** Aborted when the view is left. */
  signal: AbortSignal;
  /** What follows the view's name in the address, as an incident's id. */
  argument: string;
  live: LiveIncidents;
}

export type View = (context: ViewContext) => void;
