// The open incidents on one chart: a full disc until acknowledged, and then a ring.

import * as L from "leaflet";
import type { Incident } from "proto/incident";
import type { Position } from "proto/message";
import { ageAndRadius } from "../incident/age";
import { headline } from "../incident/summary";
import { join } from "../wording";
import { makeChart, placeOf, tip } from "./chart";

const WAITING = { radius: 7, color: "#ffd9d4", weight: 1.5, fillColor: "#e5484d", fillOpacity: 1 };
const TAKEN_ON = { radius: 6, color: "#79c0ff", weight: 2, fillOpacity: 0 };

/** A beacon with only candidates is still somewhere: at the likeliest, until it is opened. */
function plotted({ position, candidate_positions }: Incident): Position | undefined {
  return position ?? candidate_positions?.[0];
}

/** The middle of the shortest run of longitude that holds them all. */
function middleOf(incidents: Incident[]): number {
  const longitudes = incidents
    .flatMap((incident) => plotted(incident)?.longitude_deg ?? [])
    .sort((a, b) => a - b);
  let [widest, middle] = [0, 0];
  let west = (longitudes.at(-1) ?? 0) - 360;
  for (const east of longitudes) {
    if (east - west > widest) [widest, middle] = [east - west, (east + west) / 2 + 180];
    west = east;
  }
  return middle;
}

/** Returns what plots the incidents. The chart keeps them all in view until it is moved by hand. */
export function overviewChart(frame: HTMLElement, signal: AbortSignal) {
  const markers = new Map<Incident, L.CircleMarker>();
  const renderer = L.canvas({ tolerance: 8 });
  let following = true;
  let fitting = false;

  function placeAround(longitude: number): L.LatLng[] {
    return [...markers].map(([incident, marker]) => {
      const place = placeOf(plotted(incident), longitude);
      if (place && !place.equals(marker.getLatLng())) marker.setLatLng(place);
      return marker.getLatLng();
    });
  }

  function fit(): void {
    following = fitting = true;
    const places = placeAround(middleOf([...markers.keys()]));
    if (places.length > 0)
      map.fitBounds(L.latLngBounds(places), { maxZoom: 7, padding: [40, 40], animate: false });
    fitting = false;
  }

  const map = makeChart(frame, signal, fit);
  map.on("dragstart zoomstart keydown", () => {
    following &&= fitting;
  });
  map.on("resize", () => following && fit());
  map.on("moveend", () => placeAround(map.getCenter().lng));

  return (incidents: Incident[]): void => {
    const wanted = new Set(incidents);
    let changed = false;
    for (const [incident, marker] of markers) {
      if (wanted.has(incident)) continue;
      marker.remove();
      markers.delete(incident);
    }
    for (const incident of incidents) {
      const place = placeOf(plotted(incident), map.getCenter().lng);
      if (!place || markers.has(incident)) continue;
      const marker = L.circleMarker(place, {
        renderer,
        ...(incident.acknowledged ? TAKEN_ON : WAITING),
      })
        .bindTooltip(() => tip(join([headline(incident), ageAndRadius(incident)])))
        .on("click", () => location.assign(`#/incident/${incident.id}`))
        .addTo(map);
      if (incident.acknowledged) marker.bringToBack();
      markers.set(incident, marker);
      changed = true;
    }
    if (following && changed) fit();
  };
}
