// The order of the watch. A backlog must not bury a new alert, or one that cannot wait.

import type { Incident } from "proto/incident";
import type { LiveIncidents } from "./live_incidents";

// No group may push the most urgent alert further down than this many rows.
const ROWS_IN_VIEW = 3;

/** Urgent, a person in the water, or worse news. Signs of a false alert put nothing lower. */
function isPressing({ urgent, beacon_type, alarm_reason }: Incident): boolean {
  return !!urgent || beacon_type === "BEACON_TYPE_MOB" || !!alarm_reason;
}

function byNewest(live: LiveIncidents) {
  return (a: Incident, b: Incident) =>
    live.alarmNumber(b) - live.alarmNumber(a) || Number(b.id) - Number(a.id);
}

function ranked(incidents: Incident[], live: LiveIncidents): Incident[] {
  const latest = incidents.toSorted(byNewest(live));
  return [...latest.filter(isPressing), ...latest.filter((each) => !isPressing(each))];
}

/** They may be the same one. There is no most urgent if none is pressing. */
export function leaders(waiting: Incident[], live: LiveIncidents) {
  const latest = waiting.toSorted(byNewest(live));
  return { newest: latest[0], mostUrgent: latest.find(isPressing) };
}

/** Each incident with those related to it, directly or through others. Both keep the given order. */
function grouped(incidents: Incident[]): Incident[][] {
  const parents = new Map(incidents.map(({ id }) => [id, id]));
  const rootOf = (id: string | undefined) => {
    let root = id;
    while (parents.get(root) !== root) root = parents.get(root);
    parents.set(id, root);
    return root;
  };
  for (const { id, related_ids = [] } of incidents) {
    for (const other of related_ids) if (parents.has(other)) parents.set(rootOf(other), rootOf(id));
  }
  const groups = new Map<string | undefined, Incident[]>();
  for (const incident of incidents) {
    const root = rootOf(incident.id);
    if (!groups.get(root)?.push(incident)) groups.set(root, [incident]);
  }
  return [...groups.values()];
}

function waitingGroups(waiting: Incident[], live: LiveIncidents): Incident[][] {
  const { newest, mostUrgent } = leaders(waiting, live);
  if (!newest) return [];
  const rest = ranked(waiting, live).filter((each) => each !== newest);
  const groups = grouped([newest, ...rest]);
  const first = groups[0] ?? [];
  const buries = mostUrgent && first.length >= ROWS_IN_VIEW && !first.includes(mostUrgent);
  return buries ? [[newest], ...grouped(rest)] : groups;
}

/** Groups of related incidents. Nothing acknowledged comes above anything that is not. */
export function byPriority(incidents: Incident[], live: LiveIncidents): Incident[][] {
  const waiting = incidents.filter((each) => !each.acknowledged);
  const takenOn = incidents.filter((each) => each.acknowledged);
  return [...waitingGroups(waiting, live), ...grouped(ranked(takenOn, live))];
}

/** For working through a backlog. */
export function byLongestWaiting(incidents: Incident[]): Incident[][] {
  const rank = ({ acknowledged }: Incident) => (acknowledged ? 1 : 0);
  return incidents
    .toSorted((a, b) => rank(a) - rank(b) || Number(a.id) - Number(b.id))
    .map((each) => [each]);
}
