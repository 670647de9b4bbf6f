// Natural Earth's land, drawn into tiles. Tiles repeat around the world by
// themselves, so the land is whole on both sides of 180°.

import * as L from "leaflet";
import { feature } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";

const TILE = 256;

/** In pixels at zoom 0. It may run past the edge of the world, where it crosses 180°. */
interface Ring {
  points: L.Point[];
  bounds: L.Bounds;
}

function project(latitude: number, longitude: number): L.Point {
  return L.CRS.EPSG3857.latLngToPoint(L.latLng(latitude, longitude), 0);
}

function ringOf(coordinates: number[][]): Ring {
  const start = coordinates[0]?.[0] ?? 0;
  let last = start;
  const points = coordinates.map(([longitude = 0, latitude = 0]) => {
    last = longitude + 360 * Math.round((last - longitude) / 360);
    return project(latitude, last);
  });
  // Antarctica's coast goes once around, and is closed by way of the pole.
  if (Math.abs(last - start) > 180) points.push(project(-90, last), project(-90, start));
  return { points, bounds: L.bounds(points) };
}

let land: Promise<Ring[]> | undefined;

async function fetchLand(): Promise<Ring[]> {
  const world: Topology<{ land: GeometryCollection }> = await (await fetch("land.json")).json();
  const rings = feature(world, world.objects.land).features.flatMap(({ geometry }) =>
    geometry.type === "MultiPolygon" ? geometry.coordinates.flat().map(ringOf) : [],
  );
  // The data has a made-up island at 0°, 0°, which is open sea.
  const nullIsland = L.bounds(project(-0.1, -0.1), project(0.1, 0.1));
  return rings.filter(({ bounds }) => !nullIsland.contains(bounds));
}

// Keeps a point only if it is a pixel from the last, and of a run of points that are all beyond
// one edge of the tile, only its ends.
function trace(pen: CanvasRenderingContext2D, ring: Ring, origin: L.Point, scale: number): void {
  let [lastX, lastY, beyond] = [Number.NaN, Number.NaN, 0];
  let [heldX, heldY] = [0, 0];
  for (const point of ring.points) {
    const x = (point.x - origin.x) * scale;
    const y = (point.y - origin.y) * scale;
    const edges = (x < -2 ? 1 : x > TILE + 2 ? 2 : 0) | (y < -2 ? 4 : y > TILE + 2 ? 8 : 0);
    if (beyond & edges) {
      beyond &= edges;
    } else if (Number.isNaN(lastX)) {
      pen.moveTo(x, y);
      [lastX, lastY, beyond] = [x, y, edges];
    } else if (beyond || Math.abs(x - lastX) + Math.abs(y - lastY) >= 1) {
      if (beyond) pen.lineTo(heldX, heldY);
      pen.lineTo(x, y);
      [lastX, lastY, beyond] = [x, y, edges];
    }
    heldX = x;
    heldY = y;
  }
  pen.lineTo(heldX, heldY);
}

function drawLand(pen: CanvasRenderingContext2D, rings: Ring[], area: L.Bounds, scale: number) {
  pen.beginPath();
  for (const shift of [-TILE, 0, TILE]) {
    const origin = area.getTopLeft().add([shift, 0]);
    const shifted = L.bounds(origin, origin.add(area.getSize()));
    for (const ring of rings) if (ring.bounds.intersects(shifted)) trace(pen, ring, origin, scale);
  }
  pen.fillStyle = "#262f2a";
  pen.strokeStyle = "#55665b";
  pen.fill("evenodd");
  pen.stroke();
}

export class Coastline extends L.GridLayer {
  protected override createTile(coords: L.Coords, done: L.DoneCallback): HTMLElement {
    const tile = document.createElement("canvas");
    tile.width = tile.height = Math.round(TILE * devicePixelRatio);
    const pen = tile.getContext("2d");
    const scale = 2 ** coords.z;
    const area = L.bounds(
      coords.multiplyBy(TILE / scale),
      coords.add([1, 1]).multiplyBy(TILE / scale),
    );
    land ??= fetchLand();
    land.then(
      // Each tile in a task of its own, so that the page answers in between.
      (rings) =>
        setTimeout(() => {
          if (!pen || !tile.isConnected) return;
          pen.scale(tile.width / TILE, tile.width / TILE);
          drawLand(pen, rings, area, scale);
          done(undefined, tile);
        }),
      (error) => {
        land = undefined;
        done(error, tile);
      },
    );
    return tile;
  }
}
