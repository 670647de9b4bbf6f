// One incident on a chart. Each kind of thing has a shape of its own, as well as a colour.

import * as L from "leaflet";
import type { Bearing, Incident, VesselReport } from "proto/incident";
import type { Position, Source } from "proto/message";
import { button, fill, h, repeat } from "../dom";
import { ageAndRadius, searchRadius } from "../incident/age";
import { isRejected } from "../incident/corrections";
import { timeToArrive } from "../incident/vessels";
import {
  bearing,
  degreesMinutes,
  distance,
  join,
  likelihood,
  sourceName,
  utc,
  whence,
  within,
} from "../wording";
import { makeChart, placeOf, tip } from "./chart";
import { bearingLine, ellipseOutline } from "./located";
import { fromNearestTown } from "./places";

const SOURCES: Array<[Source, string]> = [
  ["SOURCE_STATION", "station"],
  ["SOURCE_406_MHZ", "mhz406"],
  ["SOURCE_AIS", "ais"],
];
const LEGEND = {
  best: "Best position and uncertainty",
  search: "Search radius",
  candidate: "Candidate",
  bearing: "Bearing",
  mhz406: "406 MHz",
  ais: "AIS",
  station: "Station",
  own: "Its vessel",
  ship: "Other ships",
};
// The line goes through every fix, but only so many are marked.
const MOST_MARKS = 60;
const RADIUS_SECONDS = 2;

function symbol(kind: string): HTMLElement {
  return h("span", { class: `symbol ${kind}` });
}

function describe(position: Position): string {
  return join([degreesMinutes(position), within(position), whence(position)]);
}

function mark(place: L.LatLng, shape: HTMLElement, text: string, zIndexOffset = 0): L.Marker {
  const icon = L.divIcon({ html: shape, className: "mark", iconSize: [24, 24] });
  return L.marker(place, { icon, zIndexOffset, keyboard: false }).bindTooltip(tip(text));
}

function uncertainty(place: L.LatLng, position: Position, kind: string): L.Path {
  const options = { className: `uncertainty ${kind}`, interactive: false };
  return position.ellipse
    ? L.polygon(ellipseOutline(place, position.ellipse), options)
    : L.circle(place, { ...options, radius: position.uncertainty_m ?? 0 });
}

function candidateLayers(candidate: Position, around: number): L.Layer[] {
  const place = placeOf(candidate, around);
  if (!place) return [];
  const chance = likelihood(candidate);
  const labelled = h("span", {}, symbol("candidate"), h("span", { class: "name" }, chance));
  return [
    uncertainty(place, candidate, "candidate"),
    mark(place, labelled, `Candidate, ${chance}: ${describe(candidate)}`, 900),
  ];
}

function bearingLayers(taken: Bearing, around: number): L.Layer[] {
  const place = placeOf(taken.station, around);
  if (!place || !taken.station) return [];
  const text = join([`${bearing(taken.bearing_deg ?? 0)} true`, utc(taken.station.time)]);
  return [
    L.polyline(bearingLine(place, taken), { className: "track bearing", interactive: false }),
    mark(place, symbol("bearing"), `${taken.receiver}: ${text}`),
  ];
}

function isStray(fix: Position, { stray_positions = [] }: Incident): boolean {
  return stray_positions.some(
    (stray) => stray.latitude_deg === fix.latitude_deg && stray.longitude_deg === fix.longitude_deg,
  );
}

function trackLayers(track: Position[], around: number): L.Layer[] {
  return SOURCES.flatMap(([source, kind]) => {
    const fixes = track.flatMap((position) => {
      const place = position.source === source && placeOf(position, around);
      return place ? [{ position, place }] : [];
    });
    const last = fixes.at(-1);
    if (!last) return [];
    const every = Math.ceil(fixes.length / MOST_MARKS);
    return [
      L.polyline(
        fixes.map(({ place }) => place),
        { className: `track ${kind}`, interactive: false },
      ),
      uncertainty(last.place, last.position, kind),
      ...fixes
        .filter((_, index) => (fixes.length - 1 - index) % every === 0)
        .map(({ place, position }) =>
          mark(place, symbol(kind), `${sourceName(source)}: ${describe(position)}`),
        ),
    ];
  });
}

function vesselLayers(vessel: VesselReport | undefined, kind: string, around: number): L.Layer[] {
  const place = placeOf(vessel?.position, around);
  if (!place || !vessel?.position) return [];
  const name = vessel.name ?? `MMSI ${vessel.mmsi}`;
  // A pointed shape would claim a course.
  const shape = symbol(vessel.course_deg === undefined ? `${kind} no-course` : kind);
  shape.style.rotate = `${vessel.course_deg ?? 0}deg`;
  const labelled = h(
    "span",
    {},
    shape,
    h("span", { class: "name" }, join([name, kind === "ship" && timeToArrive(vessel)])),
  );
  return [mark(place, labelled, `${name}: ${describe(vessel.position)}`, 500)];
}

/** Returns what draws the incident. Its view is set the first time, and if the beacon leaves it. */
export function incidentChart(frame: HTMLElement, signal: AbortSignal) {
  const beacon = L.featureGroup();
  const ships = L.featureGroup();
  // Apart, so that the view is not fitted to the wide circle of a beacon that has long been silent.
  const search = L.featureGroup();
  let shown: L.LatLng | undefined;
  let fitted = false;
  let drawn: Incident = {};
  let candidatesShown = 0;

  function fit(...groups: L.FeatureGroup[]): boolean {
    const bounds = L.latLngBounds([]);
    for (const group of groups) bounds.extend(group.getBounds());
    if (bounds.isValid()) map.fitBounds(bounds, { maxZoom: 15, padding: [70, 50], animate: false });
    return bounds.isValid();
  }

  const map = makeChart(frame, signal, () => fit(beacon, ships));
  // As when a telephone is turned. A view that the officer has chosen is left alone.
  let touched = false;
  for (const gesture of ["pointerdown", "keydown", "wheel"]) {
    frame.addEventListener(
      gesture,
      () => {
        touched = true;
      },
      { capture: true, passive: true },
    );
  }
  map.on("resize", () => touched || fit(beacon, ships));
  map.addLayer(search).addLayer(beacon).addLayer(ships);
  frame.querySelector(".chart-controls")?.lastElementChild?.before(
    button("Track", () => fit(beacon)),
    button("Radius", () => fit(search)),
  );
  const town = h("p", { id: "town" });
  const radiusKey = h("span");
  const absent = h("p", { class: "banner caution" });
  frame.append(
    absent,
    town,
    h(
      "ul",
      { class: "legend" },
      Object.entries(LEGEND).map(([kind, text]) =>
        h("li", {}, symbol(kind), text, kind === "search" && radiusKey),
      ),
    ),
  );

  function drawSearchRadius(): void {
    const radius = searchRadius(drawn);
    search.clearLayers();
    if (shown)
      search.addLayer(L.circle(shown, { radius, className: "search", interactive: false }));
    fill(radiusKey, shown && distance(radius));
  }
  repeat(signal, RADIUS_SECONDS, drawSearchRadius);

  return (incident: Incident, track: Position[]): void => {
    // Everything is drawn on the same side of 180° as the beacon first was.
    const { candidate_positions: candidates = [], bearings = [] } = incident;
    const around =
      shown?.lng ??
      (incident.position ?? candidates[0] ?? track[0] ?? incident.vessel?.position)
        ?.longitude_deg ??
      0;
    const best = placeOf(incident.position, around);
    const why = incident.position ? "it is beyond 85° of latitude" : "its position is not known";
    fill(
      absent,
      !best &&
        (candidates.length > 0 && !incident.position
          ? "The beacon may be at any of the candidates."
          : `The beacon is not on the chart: ${why}.`),
    );
    beacon.clearLayers();
    ships.clearLayers();
    const onTrack = track.filter((fix) => !isStray(fix, incident) && !isRejected(fix, incident));
    for (const layer of [
      ...trackLayers(onTrack, around),
      ...candidates.flatMap((candidate) => candidateLayers(candidate, around)),
      ...bearings.flatMap((taken) => bearingLayers(taken, around)),
    ]) {
      beacon.addLayer(layer);
    }
    if (best && incident.position) {
      beacon.addLayer(uncertainty(best, incident.position, "best"));
      const text = join([describe(incident.position), ageAndRadius(incident)]);
      beacon.addLayer(mark(best, symbol("best"), `Best position: ${text}`, 1000));
    }
    for (const layer of [
      ...vesselLayers(incident.vessel, "own", around),
      ...(incident.nearby_vessels ?? []).flatMap((vessel) => vesselLayers(vessel, "ship", around)),
    ]) {
      ships.addLayer(layer);
    }
    const inView = (place: L.LatLng) => map.getBounds().contains(place);
    if (
      !fitted ||
      candidates.length > candidatesShown ||
      (best && (!shown || (inView(shown) && !inView(best))))
    )
      fitted = fit(beacon, ships);
    shown = best;
    drawn = incident;
    drawSearchRadius();
    if (!best) fill(town);
    else
      void fromNearestTown(best).then(
        (text) => best === shown && fill(town, text && `Best position: ${text}.`),
      );
    candidatesShown = candidates.length;
  };
}
