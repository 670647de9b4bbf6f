// The outlines of ellipses and bearings, as points on a chart.

import type * as L from "leaflet";
import type { Bearing } from "proto/incident";
import type { Ellipse } from "proto/message";
import { RADIANS, travel } from "./great_circle";

export function ellipseOutline(centre: L.LatLng, ellipse: Ellipse): L.LatLng[] {
  const { semi_major_m = 0, semi_minor_m = 0, azimuth_deg = 0 } = ellipse;
  return Array.from({ length: 72 }, (_, corner) => {
    const along = semi_major_m * Math.cos(5 * corner * RADIANS);
    const across = semi_minor_m * Math.sin(5 * corner * RADIANS);
    return travel(
      centre,
      azimuth_deg + Math.atan2(across, along) / RADIANS,
      Math.hypot(along, across),
    );
  });
}

/** To the end of the receiver's range. */
export function bearingLine(station: L.LatLng, bearing: Bearing): L.LatLng[] {
  const range = bearing.station?.uncertainty_m ?? 0;
  return Array.from({ length: 11 }, (_, step) =>
    travel(station, bearing.bearing_deg ?? 0, (range * step) / 10),
  );
}
