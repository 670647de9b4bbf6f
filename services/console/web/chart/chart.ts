// What every chart has: the coastline, any tile server's map over it, a grid, towns and controls.

import * as L from "leaflet";
import type { Position } from "proto/message";
import { call } from "../api";
import { button, fill, h } from "../dom";
import { degreesMinutes } from "../wording";
import { Coastline } from "./coastline";
import { addGrid } from "./grid";
import { measuringTool } from "./measure";
import { addPlaces } from "./places";

// The projection ends here, and Leaflet would draw what is beyond at the edge.
const HIGHEST_LATITUDE = 85;

/** With the longitude nearest to `around`, even if that is past 180°. Nothing if it is off the chart. */
export function placeOf(position: Position | undefined, around: number): L.LatLng | undefined {
  const { latitude_deg, longitude_deg } = position ?? {};
  if (latitude_deg === undefined || longitude_deg === undefined) return undefined;
  if (Math.abs(latitude_deg) > HIGHEST_LATITUDE) return undefined;
  return L.latLng(latitude_deg, longitude_deg + 360 * Math.round((around - longitude_deg) / 360));
}

/** Leaflet takes a string for HTML, and an element as it is. */
export function tip(text: string): HTMLElement {
  return h("span", {}, text);
}

/** `fit` is what the Fit button does. The chart lasts until `signal` is aborted. */
export function makeChart(frame: HTMLElement, signal: AbortSignal, fit: () => void): L.Map {
  const canvas = h("div", {
    role: "application",
    "aria-label": "Chart. Arrow keys move it; plus and minus zoom.",
  });
  const pointer = h("span", { class: "figures screen-only" });
  const credit = h(
    "span",
    {},
    "Coastline: Natural Earth. Towns: city-timezones. Not for navigation.",
  );
  const fault = h("strong");
  frame.classList.add("chart");
  frame.append(
    canvas,
    h(
      "div",
      { class: "chart-controls" },
      button("+", () => map.zoomIn(), { "aria-label": "Zoom in" }),
      button("−", () => map.zoomOut(), { "aria-label": "Zoom out" }),
      button("Fit", fit),
    ),
    h("p", { class: "aside" }, credit, fault, pointer),
  );
  const map = L.map(canvas, {
    center: [30, 0],
    zoom: 1,
    maxZoom: 17,
    zoomControl: false,
    attributionControl: false,
    zoomAnimation: false,
    fadeAnimation: false,
  });
  new Coastline()
    // Without it, land would pass for sea.
    .on("tileerror", () => fill(fault, "The coastline could not be loaded."))
    .on("tileload", () => fill(fault))
    .addTo(map);
  addGrid(map);
  addPlaces(map, signal);
  const { control, answer } = measuringTool(map);
  frame.querySelector(".chart-controls")?.append(control);
  canvas.after(answer);
  map.on("mousemove click", (event) => {
    const { lat, lng } = (event as L.LeafletMouseEvent).latlng.wrap();
    fill(pointer, `Pointer ${degreesMinutes({ latitude_deg: lat, longitude_deg: lng })}`);
  });
  call("GetTiles", {}).then(
    ({ url, attribution }) => {
      if (!url || signal.aborted) return;
      L.tileLayer(url, { className: "served-tiles" }).addTo(map);
      credit.prepend(attribution, " ");
    },
    // The coastline does for a chart.
    () => {},
  );
  const resizing = new ResizeObserver(() => {
    if (matchMedia("print").matches) return;
    map.invalidateSize();
    // Nothing can be drawn afresh for paper, so the chart is printed as it is, scaled to fit.
    frame.style.setProperty("--width", String(canvas.offsetWidth));
    frame.style.setProperty("--height", String(canvas.offsetHeight));
  });
  resizing.observe(canvas);
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    map.remove();
  });
  return map;
}
