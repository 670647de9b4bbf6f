// The outlines of ellipses and bearings, as points on a chart.

import * as L from "leaflet";
import type { Bearing } from "proto/incident";
import type { Ellipse } from "proto/message";

const EARTH_RADIUS_M = 6_371_009;
const RADIANS = Math.PI / 180;

/** Along a great circle. The longitude runs on past 180°. */
function travel(from: L.LatLng, courseDeg: number, metres: number): L.LatLng {
  const [latitude, course, arc] = [
    from.lat * RADIANS,
    courseDeg * RADIANS,
    metres / EARTH_RADIUS_M,
  ];
  const sine =
    Math.sin(latitude) * Math.cos(arc) + Math.cos(latitude) * Math.sin(arc) * Math.cos(course);
  const east = Math.atan2(
    Math.sin(course) * Math.sin(arc) * Math.cos(latitude),
    Math.cos(arc) - Math.sin(latitude) * sine,
  );
  return L.latLng(Math.asin(sine) / RADIANS, from.lng + east / RADIANS);
}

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
