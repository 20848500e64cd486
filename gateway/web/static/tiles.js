// The headline figures of a day, or of many.

import { seconds } from "./dates.js";
import { el } from "./dom.js";
import { inDoubt, kindOf, sum, totals } from "./totals.js";
import { NO_VALUE, amount, between, number, percent, reasons, say, term, when } from "./words.js";

export const MJ = "MJ/m²";
const BANDS = ["uv", "par", "ir"];

export const badge = (kind, text) => el(`span.badge.${kind}`, {}, el(`i.key.${kind}`), text);
export const estimated = (text, filled) => (filled && text !== NO_VALUE ? `≈\u202f${text}` : text);
export const doubted = (text, doubtful) => (doubtful && text !== NO_VALUE ? `${text}\u202f?` : text);

function tile(name, { title = say(`tile.${name}`), value, unit, filled, doubtful, lines = [] }) {
  return el(`div.tile${filled ? ".estimate" : ""}${doubtful ? ".doubtful" : ""}`, { id: `tile-${name}` },
    el("dt", {}, title, " ", el("small", {}, unit)),
    el(`dd.value${unit == null ? ".word" : ""}`, {}, doubted(estimated(value, filled), doubtful)),
    lines.filter(Boolean).map((line) => el("dd", {}, line)));
}

function bandTiles(days, filled, decimals) {
  return BANDS.map((band) => {
    const total = sum(days, (day) => day[`${band}_mj_m2`]);
    const global = sum(days, (day) => day.global_mj_m2);
    const sensor = days[0][`${band}_measured_mj_m2`];
    const lines = [
      global && total != null && say("tile.share", { share: percent(total / global, 1) }),
      sensor != null && say("tile.sensor", { value: amount(sensor, 2, MJ) }),
    ];
    return tile(band, { value: number(total, decimals), unit: MJ, filled, doubtful: days.some(inDoubt), lines });
  });
}

const sourceOf = (row) =>
  kindOf(row) === "filled" ? say("label.filled_from", { source: term("source", row.global_source) }) : say(`kind.${kindOf(row)}`);

/** The newest interval, and its day's energy so far. */
export function presentTile({ now, day, stale }) {
  const marks = (row) => ({ filled: kindOf(row) === "filled", doubtful: inDoubt(row) });
  return el("dl.present", {},
    tile("present", {
      title: say(stale ? "tile.last_reading" : "tile.present", { time: when(seconds(now.time_end), "clock") }),
      value: number(now.global_w_m2), unit: "W/m²", ...marks(now), lines: [badge(kindOf(now), sourceOf(now))],
    }),
    tile("so_far", { value: number(day.global_mj_m2, 2), unit: MJ, ...marks(day), lines: [badge(kindOf(day), sourceOf(day))] }));
}

export function dayTiles(day) {
  const kind = kindOf(day);
  const filled = kind === "filled";
  return el("dl.tiles", {},
    tile("energy", {
      title: say(day.final ? "tile.energy" : "tile.energy_so_far"),
      value: number(day.global_mj_m2, 2), unit: MJ, filled, doubtful: inDoubt(day),
      lines: [
        badge(kind, sourceOf(day)),
        inDoubt(day) && badge("doubtful", `${say("kind.doubtful")}: ${reasons(day.doubts)}`),
        inDoubt(day) && day.corrected_mj_m2 != null && `${say("label.corrected")}: ${number(day.corrected_mj_m2, 2)}`,
        day.global_low_mj_m2 != null && `${say("label.bounds")}: ${between(day.global_low_mj_m2, day.global_high_mj_m2, 2)}`,
        kind !== "measured" && day.measured_mj_m2 && `${say("label.measured_part")}: ${number(day.measured_mj_m2, 2)}`,
      ],
    }),
    tile("sunshine", {
      value: number(day.sunshine_h, 1), unit: "h", filled: day.sunshine_source === "inferred",
      lines: [term("sunshine", day.sunshine_source), say("tile.daylength", { hours: amount(day.daylength_h, 1, "h") })],
    }),
    tile("sky", {
      value: term("sky", day.sky), filled, doubtful: inDoubt(day),
      lines: [
        day.clearness != null && say("tile.clearness", { value: number(day.clearness, 2) }),
        day.eto_mm != null && say("tile.eto", { value: amount(day.eto_mm, 1, "mm") }),
        day.rain_mm != null && say("tile.rain", { value: amount(day.rain_mm, 1, "mm") }),
      ],
    }),
    bandTiles([day], filled, 2));
}

/** Over the finished days that have both a value and a normal. */
function againstNormal(days) {
  const both = days.filter((day) => day.final && day.normal != null && day.global_mj_m2 != null);
  if (!both.length) return say("tile.no_normal");
  const share = sum(both, (day) => day.global_mj_m2) / sum(both, (day) => day.normal) - 1;
  return say("tile.normal", { share: amount(100 * share, 0, "%", true), n: Math.min(...both.map((day) => day.normal_years)) });
}

export function periodTiles(days) {
  const found = totals(days);
  const filled = found.days.filled > 0;
  const sunny = days.filter((day) => day.sunshine_h != null);
  const inferred = sunny.filter((day) => day.sunshine_source === "inferred").length;
  const counts = Object.entries(found.days).filter(([, n]) => n);
  return el("dl.tiles", {},
    tile("energy", {
      value: number(found.sum.global), unit: MJ, filled, doubtful: found.doubtful,
      lines: [
        found.doubtful && badge("doubtful", `${say("days.doubtful", { n: found.doubtful })}: ${reasons(found.doubts)}`),
        found.sum.corrected != null && `${say("label.corrected")}: ${number(found.sum.corrected)}`,
        found.sum.low != null && `${say("label.summed_bounds")}: ${between(found.sum.low, found.sum.high, 0)}`,
        say("tile.mean", { value: amount(found.mean.global, 1, MJ) }),
        "normal" in days[0] && againstNormal(days),
        found.days.missing && badge("missing", say("tile.lacking", { n: found.days.missing })),
      ],
    }),
    tile("coverage", {
      value: number(found.coverage * 100, 1), unit: "%",
      lines: counts.map(([kind, n]) => badge(kind, say(`days.${kind}`, { n }))),
    }),
    tile("sunshine", {
      value: number(sum(sunny, (day) => day.sunshine_h)), unit: "h", filled: inferred > 0,
      lines: [say("tile.on_days", { n: sunny.length }), inferred && say("tile.inferred", { n: inferred })],
    }),
    bandTiles(days, filled, 0));
}
