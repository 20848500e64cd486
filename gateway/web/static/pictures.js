// The pyranometer against a clear sky, by day and hour and by the sun's position. Shade, a lean and a wrong clock show here.

import { chart } from "./chart.js";
import { DAY_S, dateOf, seconds } from "./dates.js";
import { el } from "./dom.js";
import { amount, date, say } from "./words.js";

const EDGES_PCT = [30, 50, 70, 85, 105];
const [AZIMUTH_STEP, HEIGHT_STEP] = [6, 4];

/** One layer for each step of brightness. */
function layers(cells) {
  const steps = [...EDGES_PCT, Infinity].map((edge, step) => {
    const label = !step ? `< ${edge}` : edge === Infinity ? `≥ ${EDGES_PCT.at(-1)}` : `${EDGES_PCT[step - 1]}–${edge}`;
    return { shape: "cells", ink: `light${step}`, label, points: [] };
  });
  for (const cell of cells) steps[EDGES_PCT.filter((edge) => cell.value >= edge).length].points.push(cell);
  return steps;
}

/** For the read-out: each upright strip, with its darkest and brightest cell. */
function strips(cells) {
  const found = new Map();
  for (const { from, to, value } of cells) {
    const { least = value, most = value } = found.get(from) ?? {};
    found.set(from, { from, to, least: Math.min(least, value), most: Math.max(most, value) });
  }
  return [...found.values()].sort((a, b) => a.from - b.from);
}

function picture(id, cells, first, more) {
  const rows = strips(cells);
  const extremes = ["least", "most"].map((key) => [say(`column.${key}`), (row) => amount(row[key], 0, "%")]);
  return chart({
    id, title: say(`chart.${id}`), unit: say("chart.of_clear_sky"), note: say(`chart.${id}_note`),
    span: [rows[0].from, rows.at(-1).to], layers: layers(cells), rows, columns: [first, ...extremes], ...more,
  });
}

export function pictures({ first_date, by_day, by_position }) {
  if (!by_position.length) return null;
  const hours = by_day.flatMap((slots, day) => {
    const from = seconds(first_date) + day * DAY_S;
    return slots.map((value, slot) => ({ from, to: from + DAY_S, low: slot / 4, high: (slot + 1) / 4, value }));
  }).filter((cell) => cell.value >= 0);
  const places = by_position.map(([from, low, value]) => ({ from, to: from + AZIMUTH_STEP, low, high: low + HEIGHT_STEP, value }));
  return el("div.pair", {},
    picture("by_hour", hours, [say("scale.day"), (row) => date(dateOf(row.from))], { covers: [11, 13] }),
    picture("by_position", places, [say("chart.azimuth"), (row) => amount(row.from, 0, "°")], { across: say("chart.azimuth") }));
}
