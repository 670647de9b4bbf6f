// The graticule with its labels, and a scale in nautical miles.

import * as L from "leaflet";
import { h } from "../dom";
import { METRES_PER_NM } from "../wording";
import { between } from "./great_circle";

const STEPS_MINUTES = [3600, 1800, 600, 300, 120, 60, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1];
const LEAST_SPACING_PX = 110;
const LONGEST_SCALE_PX = 140;
// Room for the controls above, and the longitudes and the scale below.
const [TOP_PX, BOTTOM_PX, LABEL_PX] = [60, 24, 75];

/** "50°10'N", with no more figures than the grid needs. */
function label(minutes: number, step: number, digits: number, sides: string): string {
  const tenths = Math.round(Math.abs(minutes) * 10);
  const degrees = String(Math.floor(tenths / 600)).padStart(digits, "0");
  const rest = ((tenths % 600) / 10).toFixed(step < 1 ? 1 : 0).padStart(step < 1 ? 4 : 2, "0");
  const side = tenths % (180 * 600) === 0 ? "" : sides.charAt(minutes < 0 ? 1 : 0);
  return `${degrees}°${step < 60 ? `${rest}'` : ""}${side}`;
}

function multiples(step: number, fromDeg: number, toDeg: number): number[] {
  const first = Math.ceil((60 * fromDeg) / step);
  const length = Math.floor((60 * toDeg) / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function lines(map: L.Map): HTMLElement[] {
  const view = map.getBounds();
  const size = map.getSize();
  const minutePx = size.x / (60 * (view.getEast() - view.getWest()));
  const step = STEPS_MINUTES.findLast((each) => each * minutePx >= LEAST_SPACING_PX) ?? 5400;
  const meridians = multiples(step, view.getWest(), view.getEast()).map((minutes) => {
    const { x } = map.latLngToContainerPoint([0, minutes / 60]);
    const text = label(60 * L.latLng(0, minutes / 60).wrap().lng, step, 3, "EW");
    const line = h("div", { class: "meridian" }, x < size.x - LABEL_PX && h("span", {}, text));
    line.style.left = `${x}px`;
    return line;
  });
  const [south, north] = [Math.max(-85, view.getSouth()), Math.min(85, view.getNorth())];
  const parallels = multiples(Math.min(step, 1800), south, north).map((minutes) => {
    const { y } = map.latLngToContainerPoint([minutes / 60, 0]);
    const fits = y > TOP_PX && y < size.y - BOTTOM_PX - 20;
    const text = label(minutes, step, 2, "NS");
    const line = h("div", { class: "parallel" }, fits && h("span", {}, text));
    line.style.top = `${y}px`;
    return line;
  });
  return [...meridians, ...parallels];
}

/** True at the middle of the chart. */
function scale(map: L.Map): HTMLElement {
  const middle = map.getSize().divideBy(2);
  const at = (x: number) => map.containerPointToLatLng(middle.add([x, 0]));
  const pixelNm = between(at(0), at(1)).metres / METRES_PER_NM;
  const most = LONGEST_SCALE_PX * pixelNm;
  const power = 10 ** Math.floor(Math.log10(most));
  const miles = power * ([5, 2].find((each) => each * power <= most) ?? 1);
  const bar = h("div", { class: "scale" }, `${miles.toLocaleString("en")} NM`);
  bar.style.width = `${miles / pixelNm}px`;
  return bar;
}

export function addGrid(map: L.Map): void {
  // In a pane, so as to lie over any tiles and under the marks.
  const pane = map.createPane("grid");
  const draw = () => {
    const { x, y } = map.getSize();
    if (x <= 0 || y <= 0) return;
    L.DomUtil.setPosition(pane, map.containerPointToLayerPoint([0, 0]));
    Object.assign(pane.style, { width: `${x}px`, height: `${y}px` });
    pane.replaceChildren(...lines(map), scale(map));
  };
  map.on("move moveend resize", draw);
  draw();
}
