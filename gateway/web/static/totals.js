// What a row's value is, and what several days add up to.

import { get, rows } from "./api.js";
import { DAY_S, seconds } from "./dates.js";

const DAY_COLUMNS = [
  "global_mj_m2", "global_source", "global_low_mj_m2", "global_high_mj_m2", "measured_mj_m2", "coverage",
  "extraterrestrial_mj_m2", "sunshine_h", "sunshine_source", "uv_mj_m2", "par_mj_m2", "ir_mj_m2", "final",
  "quality", "doubts", "corrected_mj_m2",
];

/** "measured", "filled" or "missing". */
export function kindOf(row) {
  const source = row?.global_source ?? "missing";
  return source === "measured" || source === "missing" ? source : "filled";
}

export const inDoubt = (row) => row?.quality === "doubtful";

/** Only a filled or doubtful day keeps its bounds. */
export async function dayRows(query, moreColumns = []) {
  const days = await rows("day", query, [...DAY_COLUMNS, ...moreColumns]);
  for (const day of days) if (kindOf(day) !== "filled" && !inDoubt(day)) day.global_low_mj_m2 = day.global_high_mj_m2 = null;
  return days;
}

/** Each day gains `normal`, the energy that is usual on its date, and the number of years behind that. */
export async function withNormals(days, plane) {
  const { clearness, years } = await get("api/normal", { plane });
  for (const day of days) {
    const place = Math.round((seconds(day.date) - seconds(day.date.slice(0, 4))) / DAY_S);
    day.normal = day.final && clearness[place] != null ? clearness[place] * day.extraterrestrial_mj_m2 : null;
    day.normal_years = years[place];
  }
  return days;
}

/** The part of a day's value that is a measurement. */
export const measuredPart = (day) =>
  kindOf(day) === "measured" ? day.global_mj_m2 : Math.min(day.measured_mj_m2 ?? 0, day.global_mj_m2 ?? Infinity);

/** Null if no day has a value. */
export function sum(days, value) {
  const known = days.map(value).filter((each) => each != null);
  return known.length ? known.reduce((total, each) => total + each) : null;
}

/** Sums are over the days that have a value. Means leave out the running day, which would lower them. */
export function totals(days) {
  const count = (kind) => days.filter((day) => kindOf(day) === kind).length;
  const valued = days.filter((day) => kindOf(day) !== "missing");
  const finished = valued.filter((day) => day.final);
  const judged = days.length > 1 ? days.filter((day) => day.final) : days;
  const sums = (chosen) => {
    const bounded = chosen.some((day) => day.global_low_mj_m2 != null);
    return {
      global: sum(chosen, (day) => day.global_mj_m2),
      measured: sum(chosen, measuredPart),
      corrected: chosen.some(inDoubt) ? sum(chosen, (day) => day.corrected_mj_m2) : null,
      low: bounded ? sum(chosen, (day) => day.global_low_mj_m2 ?? day.global_mj_m2) : null,
      high: bounded ? sum(chosen, (day) => day.global_high_mj_m2 ?? day.global_mj_m2) : null,
    };
  };
  const means = Object.entries(sums(finished)).map(([name, total]) => [name, total && total / finished.length]);
  return {
    days: { measured: count("measured"), filled: count("filled"), missing: count("missing") },
    doubtful: days.filter(inDoubt).length,
    doubts: [...new Set(days.flatMap((day) => (day.doubts ? day.doubts.split("|") : [])))].join("|"),
    sum: sums(valued),
    mean: Object.fromEntries(means),
    coverage: sum(judged, (day) => day.coverage ?? 0) / judged.length,
  };
}

/** A map from each month or year, as named by the first `length` characters of a date, to its days. */
export function grouped(days, length) {
  const groups = new Map();
  for (const day of days) {
    const period = day.date.slice(0, length);
    if (!groups.has(period)) groups.set(period, []);
    groups.get(period).push(day);
  }
  return groups;
}
