// The names of towns: the largest that there is room for.

import * as L from "leaflet";
import { h } from "../dom";
import { bearing, nauticalMiles } from "../wording";
import { between } from "./great_circle";

interface Place {
  name: string;
  at: L.LatLng;
}

const PIXELS_FOR_EACH = 22_000;
const [LETTER_PX, LINE_PX] = [8, 26];

let loading: Promise<Place[]> | undefined;

/** Largest first. There are none while the list cannot be had; a chart does without. */
function places(): Promise<Place[]> {
  loading ??= fetch("places.json")
    .then((response) => response.json())
    .then((rows: Array<[string, number, number]>) =>
      rows.map(([name, latitude, longitude]) => ({ name, at: L.latLng(latitude, longitude) })),
    )
    .catch(() => {
      loading = undefined;
      return [];
    });
  return loading;
}

function names(map: L.Map, all: Place[]): HTMLElement[] {
  const [view, size, middle] = [map.getBounds(), map.getSize(), map.getCenter().lng];
  const taken: L.Bounds[] = [];
  const shown: HTMLElement[] = [];
  for (const { name, at } of all) {
    if (shown.length * PIXELS_FOR_EACH >= size.x * size.y) break;
    const near = L.latLng(at.lat, at.lng + 360 * Math.round((middle - at.lng) / 360));
    if (!view.contains(near)) continue;
    const point = map.latLngToLayerPoint(near);
    const room = L.bounds(point, point.add([LETTER_PX * (name.length + 3), LINE_PX]));
    if (taken.some((other) => other.intersects(room))) continue;
    taken.push(room);
    const element = h("span", { class: "place" }, name);
    L.DomUtil.setPosition(element, point);
    shown.push(element);
  }
  return shown;
}

export function addPlaces(map: L.Map, signal: AbortSignal): void {
  const pane = map.createPane("places");
  const draw = async () => {
    const all = await places();
    if (!signal.aborted) pane.replaceChildren(...names(map, all));
  };
  map.on("moveend", draw);
  void draw();
}

/** "22.1 NM, 225° true from Plymouth", of the nearest town that is known. */
export async function fromNearestTown(to: L.LatLng): Promise<string> {
  let nearest: { name: string; metres: number; courseDeg: number } | undefined;
  for (const { name, at } of await places()) {
    const way = between(at, to);
    if (!nearest || way.metres < nearest.metres) nearest = { name, ...way };
  }
  if (!nearest) return "";
  return `${nauticalMiles(nearest.metres)}, ${bearing(nearest.courseDeg)} true from ${nearest.name}`;
}
