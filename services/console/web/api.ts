// Calls the console's server, which passes each call on to the gRPC method of the same name.

import type * as access from "proto/access";
import type * as alerts from "proto/alerts";
import type * as ingest from "proto/ingest";
import type { DecodedMessage, Position } from "proto/message";
import type * as notifier from "proto/notifier";
import type * as registry from "proto/registry";
import { type Credentials, currentSession } from "./session";

// In JSON a field mask is one string.
type Update = Omit<registry.UpdateRegistrationRequest, "update_mask"> & { update_mask: string };

interface Methods {
  WhoAmI: [access.WhoAmIRequest, access.WhoAmIResponse];
  GetIncident: [alerts.GetIncidentRequest, alerts.GetIncidentResponse];
  ListIncidents: [alerts.ListIncidentsRequest, alerts.ListIncidentsResponse];
  AcknowledgeIncident: [alerts.AcknowledgeIncidentRequest, alerts.AcknowledgeIncidentResponse];
  NoteIncident: [alerts.NoteIncidentRequest, alerts.NoteIncidentResponse];
  HandOverIncident: [alerts.HandOverIncidentRequest, alerts.HandOverIncidentResponse];
  CloseIncident: [alerts.CloseIncidentRequest, alerts.CloseIncidentResponse];
  CorrectIncident: [alerts.CorrectIncidentRequest, alerts.CorrectIncidentResponse];
  UndoCorrection: [alerts.UndoCorrectionRequest, alerts.UndoCorrectionResponse];
  RedactNote: [alerts.RedactNoteRequest, alerts.RedactNoteResponse];
  ListCentres: [alerts.ListCentresRequest, alerts.ListCentresResponse];
  ExportIncident: [alerts.ExportIncidentRequest, alerts.ExportIncidentResponse];
  SubmitAlertText: [ingest.SubmitAlertTextRequest, ingest.SubmitAlertTextResponse];
  ListReceivers: [ingest.ListReceiversRequest, ingest.ListReceiversResponse];
  ListRegistrations: [registry.ListRegistrationsRequest, registry.ListRegistrationsResponse];
  GetRegistration: [registry.GetRegistrationRequest, registry.GetRegistrationResponse];
  CreateRegistration: [registry.CreateRegistrationRequest, registry.CreateRegistrationResponse];
  UpdateRegistration: [Update, registry.UpdateRegistrationResponse];
  ListVersions: [registry.ListVersionsRequest, registry.ListVersionsResponse];
  TransferRegistration: [
    registry.TransferRegistrationRequest,
    registry.TransferRegistrationResponse,
  ];
  ErasePersonalData: [registry.ErasePersonalDataRequest, registry.ErasePersonalDataResponse];
  PutRecipient: [notifier.PutRecipientRequest, notifier.PutRecipientResponse];
  ListRecipients: [notifier.ListRecipientsRequest, notifier.ListRecipientsResponse];
  DeleteRecipient: [notifier.DeleteRecipientRequest, notifier.DeleteRecipientResponse];
  TestRecipient: [notifier.TestRecipientRequest, notifier.TestRecipientResponse];
  // The server's own.
  GetTrack: [alerts.ListObservationsRequest, { positions: Position[] }];
  GetTiles: [object, { url: string; attribution: string }];
  Decode: [{ text: string }, { messages: DecodedMessage[] }];
}

const CALL_TIMEOUT_MS = 40_000;
const UNREACHABLE = "The console's server cannot be reached.";

class ApiError extends Error {
  /** `code` is a gRPC status, such as "NOT_FOUND". */
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof ApiError && codes.includes(error.code);
}

let clockErrorMs = 0;

/** By the server's clock, as this device's may be wrong. */
export function now(): number {
  return Date.now() - clockErrorMs;
}

async function post(path: string, body: BodyInit, signal: AbortSignal, as?: Credentials) {
  const credentials = as ?? currentSession();
  const headers = {
    Authorization: `Bearer ${credentials?.secret}`,
    "Beaconwatch-Actor-Bin": btoa(
      String.fromCharCode(...new TextEncoder().encode(credentials?.actor)),
    ),
    "Content-Type": typeof body === "string" ? "application/json" : "application/octet-stream",
  };
  const response = await fetch(`api/${path}`, { method: "POST", headers, body, signal }).catch(
    () => {
      throw new ApiError("UNAVAILABLE", UNREACHABLE);
    },
  );
  const serverTime = Date.parse(response.headers.get("Date") ?? "");
  // The header has whole seconds.
  if (Math.abs(now() - serverTime) > 3000) clockErrorMs = Date.now() - serverTime;
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new ApiError(
    error?.code ?? "UNAVAILABLE",
    error?.message ?? `${UNREACHABLE} (HTTP ${response.status})`,
  );
}

export async function call<Name extends keyof Methods>(
  name: Name,
  request: Methods[Name][0],
  as?: Credentials,
): Promise<Methods[Name][1]> {
  const signal = AbortSignal.timeout(CALL_TIMEOUT_MS);
  return (await post(name, JSON.stringify(request), signal, as)).json();
}

/** Every page of a list, in turn. */
export async function* pages<Name extends "ListIncidents" | "ListReceivers" | "ListVersions">(
  name: Name,
  request: Methods[Name][0],
): AsyncGenerator<Methods[Name][1]> {
  let page_token: string | undefined;
  do {
    const page = await call(name, { ...request, page_size: 500, page_token });
    yield page;
    page_token = page.next_page_token;
  } while (page_token);
}

/** A stream's messages, as many at a time as have come. Each is a line, and so is a failure. */
async function* batches<Message>(path: string, body: BodyInit, signal: AbortSignal) {
  const response = await post(path, body, signal);
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  while (reader) {
    const { value } = await reader.read().catch(() => {
      throw new ApiError("UNAVAILABLE", "The connection to the console's server was lost.");
    });
    if (value === undefined) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    const messages = lines.map((line) => JSON.parse(line));
    const failure = messages.at(-1)?.error && messages.pop().error;
    yield messages as Message[];
    if (failure) throw new ApiError(failure.code, failure.message);
  }
}

export function watchIncidents(request: alerts.WatchIncidentsRequest, signal: AbortSignal) {
  return batches<alerts.WatchIncidentsResponse>("WatchIncidents", JSON.stringify(request), signal);
}

export function importFile(file: File, options: registry.ImportOptions, signal: AbortSignal) {
  const path = `ImportRegistrations?options=${encodeURIComponent(JSON.stringify(options))}`;
  return batches<registry.ImportRegistrationsResponse>(path, file, signal);
}
