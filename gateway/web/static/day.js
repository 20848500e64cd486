// One day: its figures, and its curve under the clear-sky and extraterrestrial ones.

import { get, rows } from "./api.js";
import { chart } from "./chart.js";
import { HOUR_S, spanOf } from "./dates.js";
import { card, note } from "./dom.js";
import { dayTiles, doubted, estimated } from "./tiles.js";
import { dayRows, inDoubt, kindOf } from "./totals.js";
import { amount, between, reasons, say, term, when } from "./words.js";

const W = "W/m²";
const DETAIL = ["clearness", "sky", "daylength_h", "uv_measured_mj_m2", "par_measured_mj_m2", "eto_mm", "rain_mm"];

/** Bounds exist for hours only. Each hour's are shared among its filled intervals, in proportion to their values. */
function bounds(interval, hours) {
  const hour = hours.get(Math.ceil(interval.to / HOUR_S));
  const measured = hour?.measured_mj_m2 ?? 0;
  if (kindOf(interval) !== "filled" || inDoubt(hour) || hour?.global_low_mj_m2 == null || hour.global_mj_m2 <= measured) return {};
  const share = (bound) => (interval.global_w_m2 * Math.max(0, bound - measured)) / (hour.global_mj_m2 - measured);
  return { low: share(hour.global_low_mj_m2), high: share(hour.global_high_mj_m2) };
}

/** The hours with sun or light, and one either side. */
function daylight(date, lit) {
  const [start, end] = spanOf(date);
  if (!lit.length) return [start, end];
  const [first, last] = [Math.min(...lit), Math.max(...lit)].map((at) => at / HOUR_S);
  return [Math.max(start, Math.floor(first - 1) * HOUR_S), Math.min(end, Math.ceil(last + 1) * HOUR_S)];
}

function curve(date, found, hours, sky, offset_s, plane) {
  const byHour = new Map(hours.map((hour) => [Math.round((hour.time_s + offset_s) / HOUR_S), hour]));
  const intervals = found.map((row, index) => {
    const length_s = index ? row.time_s - found[index - 1].time_s : (found[1]?.time_s ?? row.time_s + 300) - row.time_s;
    const interval = { ...row, from: row.time_s + offset_s - length_s, to: row.time_s + offset_s, y: row.global_w_m2 };
    return { ...interval, ...bounds(interval, byHour) };
  });
  const model = (name) => sky.time_s.map((at, index) => ({ from: at + offset_s, to: at + offset_s, y: sky[name][index] }));
  const [top, clear] = [model("extraterrestrial_w_m2"), model("clear_sky_w_m2")];
  const span = daylight(date, [...top.filter(({ y }) => y > 0), ...intervals.filter(({ y }) => y > 20)].map(({ to }) => to));
  const only = (kind) => intervals.map((row) => (kindOf(row) === kind ? row : null));
  const banded = intervals.map((row) => (row.low == null ? null : row));
  const horizontal = [
    { shape: "line", ink: "top", label: say("layer.top"), points: top },
    { shape: "line", ink: "clear", label: say("layer.clear"), points: clear },
  ];
  return chart({
    id: "curve", title: say(plane ? "chart.curve_plane" : "chart.curve", { plane }), unit: W, span, covers: [0, 100],
    note: banded.some(Boolean) && say("chart.curve_note"),
    layers: [
      { shape: "spans", ink: "incomplete", label: say("kind.missing"), points: only("missing").map((row) => row && { from: row.from, to: row.to }) },
      { shape: "spans", ink: "alarm", label: say("kind.doubtful"), points: intervals.map((row) => (inDoubt(row) ? { from: row.from, to: row.to } : null)) },
      { shape: "area", ink: "measured", label: say("kind.measured"), points: only("measured") },
      { shape: "area", ink: "filled", label: say("kind.filled"), points: only("filled") },
      { shape: "band", ink: "filled", label: say("label.bounds"), points: banded },
      ...(plane ? [] : horizontal),
    ],
    rows: intervals.filter((row) => row.to > span[0] && row.from < span[1]),
    columns: [
      [say("column.time"), (row) => `${when(row.from, "clock")}–${when(row.to, "clock")}`],
      [say("column.global"), (row) => doubted(estimated(amount(row.y, 0, W), kindOf(row) === "filled"), inDoubt(row))],
      [say("column.source"), (row) => term("source", row.global_source)],
      [say("label.bounds"), (row) => between(row.low, row.high, 0)],
      [say("column.flags"), (row) => row.flags],
      [say("column.doubts"), (row) => reasons(row.doubts)],
    ],
  });
}

export async function dayView(status, date, plane) {
  const query = { from: date, to: date, plane };
  const [[day], hours, intervals, sky] = await Promise.all([
    dayRows(query, DETAIL),
    rows("hour", query, ["global_mj_m2", "global_low_mj_m2", "global_high_mj_m2", "measured_mj_m2", "quality"]),
    rows("interval", query, ["global_w_m2", "global_source", "flags", "quality", "doubts"]),
    get("api/sky", { date }),
  ]);
  if (!day) return note(say("history.nothing"));
  return [
    dayTiles(day),
    intervals.length
      ? curve(date, intervals, hours, sky, status.place.utc_offset * HOUR_S, plane)
      : card(say("chart.curve"), note(say("chart.no_curve"))),
  ];
}
