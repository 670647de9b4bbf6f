// Courses and distances on a sphere, which are within 0.6 % of those on WGS-84.

import * as L from "leaflet";

const EARTH_RADIUS_M = 6_371_009;
export const RADIANS = Math.PI / 180;

/** Along a great circle. The longitude runs on past 180°. */
export function travel(from: L.LatLng, courseDeg: number, metres: number): L.LatLng {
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

/** The course is true, and is the one at `from`. */
export function between(from: L.LatLng, to: L.LatLng): { metres: number; courseDeg: number } {
  const [here, there, across] = [
    from.lat * RADIANS,
    to.lat * RADIANS,
    (to.lng - from.lng) * RADIANS,
  ];
  const east = Math.cos(there) * Math.sin(across);
  const north =
    Math.cos(here) * Math.sin(there) - Math.sin(here) * Math.cos(there) * Math.cos(across);
  const up = Math.sin(here) * Math.sin(there) + Math.cos(here) * Math.cos(there) * Math.cos(across);
  return {
    metres: EARTH_RADIUS_M * Math.atan2(Math.hypot(east, north), up),
    courseDeg: (Math.atan2(east, north) / RADIANS + 360) % 360,
  };
}
