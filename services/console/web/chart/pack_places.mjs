// Run by the build, as `node pack_places.mjs FROM TO`: keeps of each town what the chart needs.

import { readFileSync, writeFileSync } from "node:fs";

const [from, to] = process.argv.slice(2);
const rounded = (degrees) => Math.round(degrees * 1000) / 1000;
const rows = JSON.parse(readFileSync(from, "utf8"))
  .sort((a, b) => b.pop - a.pop)
  .map(({ city, lat, lng }) => [city, rounded(lat), rounded(lng)]);
writeFileSync(to, JSON.stringify(rows));
