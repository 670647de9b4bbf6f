// The range and bearing between two points, picked with a pointer or from the keyboard.

import * as L from "leaflet";
import { button, fill, h } from "../dom";
import { bearing, METRES_PER_NM } from "../wording";
import { between, travel } from "./great_circle";

const SNAP_PX = 14;
const SEGMENTS = 32;

/** The nearest mark, if one is under the finger. The fixes of a track are too many to snap to. */
function snapped(map: L.Map, to: L.LatLng): L.LatLng {
  const point = map.latLngToLayerPoint(to);
  let [best, least] = [to, SNAP_PX];
  map.eachLayer((layer) => {
    const isMark =
      layer instanceof L.Marker
        ? layer.options.zIndexOffset
        : layer instanceof L.CircleMarker && layer.options.interactive;
    if (!isMark) return;
    const at = (layer as L.Marker).getLatLng();
    const apart = map.latLngToLayerPoint(at).distanceTo(point);
    if (apart < least) [best, least] = [at, apart];
  });
  return best;
}

/** Gives its button, and where it writes the answer. */
export function measuringTool(map: L.Map) {
  const drawn = L.layerGroup().addTo(map);
  const answer = h("p", { class: "measurement", role: "status" });
  const control = button("Measure", () => turn(!on), { "aria-pressed": "false" });
  let on = false;
  let start: L.LatLng | undefined;

  function turn(wanted: boolean): void {
    on = wanted;
    start = undefined;
    drawn.clearLayers();
    control.setAttribute("aria-pressed", String(on));
    map.getContainer().classList.toggle("measuring", on);
    fill(answer, on && "Pick a point, or press Enter for the cross.");
    if (on) map.getContainer().focus({ preventScroll: true });
    // Two quick picks are not a double click.
    map.doubleClickZoom[on ? "disable" : "enable"]();
  }

  function draw(from: L.LatLng, to: L.LatLng): void {
    const { metres, courseDeg } = between(from, to);
    const line = Array.from({ length: SEGMENTS + 1 }, (_, step) =>
      travel(from, courseDeg, (metres * step) / SEGMENTS),
    );
    const options = { className: "measured", interactive: false };
    drawn.clearLayers().addLayer(L.polyline(line, options));
    for (const end of [from, to]) drawn.addLayer(L.circleMarker(end, { ...options, radius: 4 }));
    const miles = metres / METRES_PER_NM;
    fill(
      answer,
      from.equals(to)
        ? "Pick the second point."
        : `${miles.toFixed(miles < 10 ? 2 : 1)} NM, ${bearing(courseDeg)} true`,
    );
  }

  function pick(at: L.LatLng): void {
    const point = snapped(map, at);
    draw(start ?? point, point);
    start = start ? undefined : point;
  }

  map.on("click", ({ latlng }) => on && pick(latlng));
  map.on("mousemove", ({ latlng }) => start && draw(start, snapped(map, latlng)));
  map.on("keydown", ({ originalEvent: { key } }) => {
    if (on && key === "Enter") pick(map.getCenter());
    if (on && key === "Escape") turn(false);
  });
  return { control, answer };
}
